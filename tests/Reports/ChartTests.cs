using CsCheck;
using Salmon.Runner.Reports.Charts;

namespace Salmon.Tests.Reports;

public sealed class ChartTests
{
    private const string Blue = "#0072b2";

    [Theory]
    [InlineData(new[] { 3.0, 17, 48 }, 10, 40, false)]
    [InlineData(new[] { 0.02, 1.7, 4800 }, 1, 1000, true)]
    public void Points_stand_where_the_axis_says(double[] values, double firstTick, double secondTick, bool isLog)
    {
        var picture = Draw(new Chart("", new Scale("x"), new Scale("y")).Points([101, 102, 103], values, Palette.Blue));
        double[] read = [.. picture.Marks(Blue).Select(dot => picture.ValueAt(dot[0].Y, isUp: true, firstTick, secondTick, isLog))];
        Assert.Equal(values, read, (wanted, found) => Math.Abs((found / wanted) - 1) < 0.01);
        Assert.Contains(isLog ? "y, log scale" : "y", picture.Texts);
    }

    [Fact]
    public void A_log_scale_says_that_it_hides_zeros() =>
        Assert.Contains(
            "y, log scale without zeros",
            Draw(
                new Chart("", new Scale("x"), new Scale("y")).Line(
                    [.. Enumerable.Range(0, 10).Select(i => 1.0 * i)],
                    [0, 1, 1, 2, 3, 5, 9, 1e2, 1e3, 1e4],
                    Palette.Blue
                )
            ).Texts
        );

    [Fact]
    public void A_long_series_keeps_its_one_spike()
    {
        double[] times = [.. Enumerable.Range(0, 200_000).Select(i => 1.0 * i)];
        var picture = Draw(
            new Chart("", new Scale("x"), new Scale("y")).Line(
                times,
                Array.ConvertAll(times, time => time == 77_777 ? 5.0 : 1),
                Palette.Blue
            )
        );
        var line = Assert.Single(picture.Marks(Blue));
        Assert.InRange(line.Length, 3, 1000);
        Assert.Equal(5, picture.ValueAt(line.Min(point => point.Y), isUp: true, 1, 4), 0.01);
    }

    [Theory]
    [InlineData(new[] { 0, 0.1, 0.30000000000000004 }, "0 0.1 0.3")]
    [InlineData(new[] { -5e5, 0, 1.5e6 }, "−0.5M 0 1.5M")]
    [InlineData(new[] { 1000.001, 1000.002 }, "1,000.001 1,000.002")]
    [InlineData(new[] { 1e-9, 2.5e-9 }, "10^−9 2.5×10^−9")]
    public void Tick_labels_are_short_and_distinct(double[] ticks, string expected) =>
        Assert.Equal(expected, string.Join(' ', Ticks.Labels(ticks, isLog: false)).Replace(Lettering.Raised, '^'));

    [Fact]
    public void A_histogram_of_whole_numbers_has_a_bar_for_each()
    {
        var picture = Draw(Histogram.Draw("", [1, 1, 1, 1, 1, 1, 2, 3, 3, 3], "x", "%"));
        double[] heights = [.. picture.Marks(Blue, "fill").Select(bar => picture.ValueAt(bar.Min(corner => corner.Y), isUp: true, 20, 40))];
        Assert.Equal([60, 10, 30], heights, (wanted, found) => Math.Abs(wanted - found) < 0.2);
    }

    [Fact]
    public void Stacked_layers_stand_on_one_another()
    {
        (string, double[])[] ages = [("Age 4", [10, 20]), ("Age 5", [30, 5])];
        var chart = new Chart("Run by age", new Scale("Year", Spacing.Whole), new Scale("Fish", Spacing.Linear));
        var picture = Draw(chart.StackedAreas([2001, 2002], ages));
        var corners = picture.Marks("#d55e00", "fill").SelectMany(outline => outline);
        var heights = corners.Select(corner => Math.Round(picture.ValueAt(corner.Y, isUp: true, 10, 40)));
        Assert.Equal([10, 20, 25, 40], heights.Distinct().Order());
    }

    [Fact]
    public void A_point_can_have_a_name_and_error_bars_both_ways()
    {
        var picture = Draw(
            new Chart("", new Scale("x", Spacing.Linear), new Scale("y", Spacing.Linear))
                .Intervals([30], [100], [400], Palette.Blue)
                .IntervalsAcross([200], [10], [50], Palette.Red)
                .Names([30, 50], [200, 400], ["fixed rate", "escapement goal"])
        );
        var ends = Assert.Single(picture.Marks("#d55e00")).Select(end => Math.Round(picture.ValueAt(end.X, isUp: false, 20, 40)));
        Assert.Equal([10, 50], ends);
        Assert.Contains("fixed rate", picture.Texts);
        Assert.Contains("escapement goal", picture.Texts);
    }

    // The expected widths are the sums of the advances in the font DejaVu Sans 2.37.
    [Theory]
    [InlineData("Median", 3.63)]
    [InlineData("harvest = 0.7", 6.83)]
    public void A_label_has_room_in_a_wide_font(string label, double ems) => Assert.InRange(Lettering.Room(label, 1), ems, 1.1 * ems);

    [Fact]
    public void Any_numbers_and_names_give_a_well_formed_chart()
    {
        double[] awkward = [0, 1, 1 + 1e-15, double.NaN, double.MaxValue, double.MinValue, double.Epsilon, double.PositiveInfinity];
        var number = Gen.OneOf(Gen.Double, Gen.Double[-3, 3], Gen.Int[0, awkward.Length - 1].Select(i => awkward[i]));
        Gen.Select(number.Array[0, 6], Gen.String[0, 90], Gen.Enum<Spacing>())
            .Array[300]
            .Seeded()
            .Sample(
                cases => Array.ForEach(cases, each => AssertWellFormed(each.Item1, each.Item2, each.Item3)),
                iter: 1
            );
    }

    private static void AssertWellFormed(double[] values, string name, Spacing spacing)
    {
        double[] places = [.. values.Select((_, i) => 1.0 * i)];
        Chart[] charts =
        [
            new Chart(name, new Scale(name, spacing), new Scale(name, spacing))
                .Line(values, values, Palette.Blue, name)
                .Band(places, values, places, Palette.Red)
                .StackedAreas(places, [(name, values), (name, values)])
                .Names(values, places, [.. values.Select(_ => name)]),
            new Chart(name, new Scale(name, spacing), Scale.Of(name, [name, "b"]))
                .Points(values, places, Palette.Blue)
                .Intervals(places, values, places, Palette.Red),
            HeatMap.Draw(name, new(name, [0, 1], false), new(name, [1, 10], true), [.. values.Concat([1, 2, 3, 4]).Take(4).Chunk(2)], name),
            Histogram.Draw(name, values, name, name),
        ];
        foreach (string svg in charts.OfType<Chart>().Select(chart => Drawing.ToSvg(chart)))
        {
            Assert.NotEmpty(new Picture(svg).Texts);
            Assert.DoesNotMatch(@"=""[^""]*(NaN|Infinity|\d{8})[^""<>]*""", svg);
        }
    }

    private static Picture Draw(Chart chart) => new(Drawing.ToSvg(chart));
}
