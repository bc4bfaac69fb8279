using Salmon.Runner.Results;

namespace Salmon.Tests.Reports;

/// <summary>Each study's main chart, measured against an answer known in closed form.</summary>
public sealed class StudyPictureTests : IDisposable
{
    private const string Blue = "#0072b2";

    private readonly Scratch scratch = new();

    [Fact]
    public void A_fan_has_the_quantiles_of_the_runs()
    {
        var picture = Picture.Open(
            scratch
                .Run(
                    """
                    study = "simulate"
                    equations = "time 0 to 10\nparam a = 1\noutput y = a * t"
                    runs = 4096
                    design = "sobol"
                    parameters.a = "uniform(0, 1)"
                    """
                )
                .Folder,
            "time-y.svg"
        );
        double Top((double X, double Y)[] mark) => picture.ValueAt(mark.Min(point => point.Y), isUp: true, 2, 8);
        Assert.Equal([9.75, 9, 7.5], picture.Marks(Blue, "fill").Select(Top), (wanted, found) =>
            Math.Abs(wanted - found) < 0.02
        );
        Assert.Equal(5, Top(Assert.Single(picture.Marks(Blue))), 0.02);
    }

    [Fact]
    public void A_heat_map_has_the_first_axis_across_and_its_brightest_cell_at_the_peak()
    {
        var picture = Picture.Open(
            scratch
                .Run(
                    """
                    study = "simulate"
                    equations = "param time = 1\nparam mean = 1\noutput y = (time == 8) * (mean == 30)"
                    parameters.time = { grid = [0, 10], points = 11 }
                    parameters.mean = { grid = [0, 100], points = 21 }
                    """
                )
                .Folder,
            "grid-y.svg"
        );
        var cell = Assert.Single(picture.Marks("#fde725", "fill").Skip(1)); // The first is in the colour bar.
        Assert.Equal(8, picture.ValueAt(cell.Average(corner => corner.X), isUp: false, 2, 6), 0.02);
        Assert.Equal(30, picture.ValueAt(cell.Average(corner => corner.Y), isUp: true, 20, 60), 0.2);
    }

    [Fact]
    public void A_yes_or_no_output_is_drawn_as_a_chance()
    {
        var picture = Picture.Open(
            scratch
                .Run(
                    """
                    study = "simulate"
                    equations = "param u = 0\nparam limit = 0\noutput below = u < limit"
                    runs = 1024
                    design = "lhs"
                    parameters.u = "uniform(0, 1)"
                    parameters.limit = { grid = [0, 0.4], points = 21 }
                    """
                )
                .Folder,
            "grid-below.svg"
        );
        Assert.Equal(40, picture.ValueAt(Assert.Single(picture.Marks(Blue))[^1].Y, isUp: true, 10, 30), 0.5);
    }

    [Fact]
    public void Ages_are_stacked_in_a_chart_for_each_stock()
    {
        const string Source =
            "time 0 to 10\ndim stock = [\"A\", \"B\"]\ndim age = 4 to 5\noutput N[stock, age] = if(stock == \"B\", age * t / 10, 1)";
        var picture = Picture.Open(scratch.Run(Jobs.With(Source)).Folder, "n-b.svg");
        double Top(string colour) =>
            picture.ValueAt(picture.Marks(colour, "fill").SelectMany(mark => mark).Min(point => point.Y), isUp: true, 2, 8);
        Assert.Equal(4, Top(Blue), 0.05);
        Assert.Equal(9, Top("#d55e00"), 0.05);
    }

    [Fact]
    public void A_hundred_stocks_are_drawn_together_and_six_of_them_from_lowest_to_highest()
    {
        string folder = scratch
            .Run(Jobs.With("time 0 to 10\ndim stock = 1 to 100\noutput y[stock] = t * mod(37 * stock, 101)"))
            .Folder;
        Assert.Equal(100, Picture.Open(folder, "y-y-over-time.svg").Marks(Blue).Count);

        // 37 × 71 is 1 more than a multiple of 101, and 37 × 30 is 1 less.
        string[] panels = [.. Directory.GetFiles(Path.Combine(folder, "figures"), "y-stock-*").Select(Path.GetFileName)];
        Assert.Equal(6, panels.Length);
        Assert.Subset(panels.ToHashSet(), new HashSet<string> { "y-stock-71.svg", "y-stock-30.svg" });
    }

    [Fact]
    public void A_scenario_stands_at_its_risk_and_its_catch()
    {
        var results = scratch.Run(
            Jobs.With(
                "time 0 to 3\nparam h = 0\nparam u ~ uniform(0, 1)\noutput catch = 10 * h",
                """
                runs = 1000
                design = "lhs"
                scenarios = { light = { h = 0.1 }, heavy = { h = 0.9 } }
                metrics = { gain = { mean = "catch" }, lost = { max = "u < h^2" } }
                """
            )
        );
        var picture = Picture.Open(results.Folder, "trade-off-gain-against-lost.svg");
        var heavy = picture.Marks(Blue).Select(mark => mark[0]).MaxBy(point => point.X);
        Assert.Equal(81, picture.ValueAt(heavy.X, isUp: false, 20, 60), 0.5);
        Assert.Equal(9, picture.ValueAt(heavy.Y, isUp: true, 2, 8), 0.05);
        Assert.Contains("heavy", picture.Texts);
    }

    [Fact]
    public void A_bifurcation_diagram_marks_the_fixed_point_stable_below_e_squared()
    {
        var picture = Picture.Open(
            scratch
                .Run(
                    """
                    study = "stability"
                    model = "ricker"
                    parameters.B = { grid = [2, 20], points = 181 }
                    """
                )
                .Folder,
            "bifurcation-adults-x.svg"
        );
        var stable = picture
            .Marks(Blue)
            .Select(dot =>
                (B: picture.ValueAt(dot[0].X, isUp: false, 5, 15), X: picture.ValueAt(dot[0].Y, isUp: true, 0.2, 0.8))
            )
            .ToList();
        Assert.Equal(7.3, stable.Max(point => point.B), 0.02);
        Assert.All(stable, point => Assert.Equal(Math.Log(point.B) / 7, point.X, 0.002));
    }

    [Fact]
    public void Sobol_bars_are_ranked_and_as_long_as_the_indices()
    {
        var picture = Picture.Open(
            scratch
                .Run(
                    """
                    study = "sensitivity"
                    equations = "param a = 0\nparam b = 0\noutput y = a + 2 * b"
                    runs = 4096
                    parameters = { a = "uniform(0, 1)", b = "uniform(0, 1)" }
                    """
                )
                .Folder,
            "indices-y.svg"
        );
        var downwards = picture
            .Marks(Blue, "fill")
            .OrderBy(bar => bar[0].Y)
            .Select(bar => picture.ValueAt(bar.Max(corner => corner.X), isUp: false, 0.2, 0.6));
        Assert.Equal([0.8, 0.2], downwards, (wanted, found) => Math.Abs(wanted - found) < 0.01);
        Assert.Equal(["b", "a"], picture.Texts.Intersect(["a", "b"]));
    }

    [Fact]
    public void A_forecast_chart_shows_the_history_and_next_years_median()
    {
        scratch.Write(
            "data.csv",
            "year,fish\n" + string.Concat(Enumerable.Range(0, 20).Select(i => $"{2000 + i},{10 + (7 * i % 31)}\n"))
        );
        var picture = Picture.Open(
            scratch
                .Run(
                    """
                    study = "forecast"
                    returns = "fish"
                    methods = ["last"]
                    data = { file = "data.csv", year = "year" }
                    """
                )
                .Folder,
            "forecast-fish.svg"
        );
        Assert.Equal(20, picture.Marks("#1f2933").Count);
        var diamond = Assert.Single(picture.Marks("#d55e00", "fill"));
        Assert.Equal(2020, picture.ValueAt(diamond.Average(corner => corner.X), isUp: false, 2005, 2015), 0.02);
        Assert.Equal(10 + (7 * 18 % 31), picture.ValueAt(diamond.Average(corner => corner.Y), isUp: true, 20, 40), 0.05);
    }

    [Fact]
    public void A_thousand_stocks_give_a_small_page_that_says_how_many_it_shows()
    {
        scratch.Write(
            "data.csv",
            "stock,year,fish\n"
                + string.Concat(Enumerable.Range(0, 10_000).Select(i => $"s{i / 10},{2000 + (i % 10)},{10 + (7 * i % 31)}\n"))
        );
        string page = PageTests.PageOf(
            scratch
                .Run(
                    """
                    study = "forecast"
                    returns = "fish"
                    methods = ["last"]
                    data = { file = "data.csv", year = "year", by = "stock" }
                    """
                )
                .Folder
        );
        Assert.InRange(page.Length, 50_000, 1_000_000);
        Assert.Contains("the first 48 of 1,000 groups", page);
    }

    [Fact]
    public void The_last_stock_drawn_has_its_whole_backtest_though_that_is_stored_in_several_batches()
    {
        const int Years = 300;
        var rows = Enumerable.Range(0, 120 * Years).Select(i => $"s{i / Years:000},{1700 + (i % Years)},{10 + (7 * (i % Years) % 31)}\n");
        scratch.Write("data.csv", "stock,year,fish\n" + string.Concat(rows));
        string folder = scratch
            .Run(
                """
                study = "forecast"
                returns = "fish"
                methods = ["last"]
                data = { file = "data.csv", year = "year", by = "stock" }
                """
            )
            .Folder;

        // Every stock has the same returns, so only the name may differ.
        string Chart(string stock) => File.ReadAllText(Directory.GetFiles(Path.Combine(folder, "figures"), $"*{stock}.svg").Single());
        Assert.True(StoredStudy.Open(folder).Batches("backtest").Count() > 2);
        Assert.Equal(Chart("s000").Split("<path").Length, Chart("s047").Split("<path").Length);
        Assert.Equal(Chart("s000").Length, Chart("s047").Length, tolerance: 20.0);
    }

    public void Dispose() => scratch.Dispose();
}
