using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The bias and coverage of each parameter, from the table <c>self_test</c>.</summary>
internal static class SelfTestCharts
{
    private const int MostRows = 40;
    private const double NormalCritical = 1.96;

    /// <summary>It has no charts, and so is left out of the report, if there was no self-test.</summary>
    public static Section Of(Source source)
    {
        var all = source.Read(SelfTestResults.TableName);
        double[] counts = all["count"];
        var tested = all.Where(row => counts[row] > 0);
        var rows = Worst(tested);
        string[] parameters = rows.Texts("parameter");
        string[] names = [.. parameters.Select((parameter, row) => Labels.Join(source.Labels.Cell(rows, source.Keys, row), parameter))];
        string omissions = rows.Count < tested.Count ? $" These are the {rows.Count} of {tested.Count:N0} with the lowest coverage." : "";
        return new Section(
            "self-test",
            "Self-test",
            "Data like yours were simulated from the fit, and fitted again. Each dot should be near its dashed line, and each bar shows "
                + $"how far chance alone could move the dot. "
                + $"Bias is a share of the typical error (RMSE), so it lies within ±100%.{omissions}",
            rows.Count == 0 ? [] : [Bias(rows, names), Coverage(rows, names)]
        );
    }

    private static Rows Worst(Rows rows)
    {
        double[] coverages = rows["coverage95"];
        var kept = Enumerable.Range(0, rows.Count).OrderBy(row => coverages[row]).Take(MostRows).ToHashSet();
        return rows.Where(kept.Contains);
    }

    private static Chart Bias(Rows rows, string[] names)
    {
        double[] InPercent(string column) => [.. rows[column].Zip(rows["rmse"], (value, rmse) => rmse > 0 ? 100 * value / rmse : 0)];
        double[] biases = InPercent("bias");
        double[] errors = InPercent("bias_se");
        double[] lows = [.. biases.Zip(errors, (bias, error) => bias - (NormalCritical * error))];
        double[] highs = [.. biases.Zip(errors, (bias, error) => bias + (NormalCritical * error))];
        var scale = new Scale("Mean estimate − truth (% of RMSE)", Spacing.Linear) { Ends = (-105, 105) };
        return Draw(new Chart("Bias", scale, Scale.Of("", names)), biases, lows, highs, ideal: 0);
    }

    private static Chart Coverage(Rows rows, string[] names)
    {
        double[] shares = rows["coverage95"];
        double[] counts = rows["count"];
        double[] Ends(int side) => [.. shares.Zip(counts, (share, count) => 100 * WilsonLimit(share, count, side))];
        var chart = new Chart("Coverage", new Scale("95% intervals that held the truth (%)", Spacing.Linear), Scale.Of("", names));
        return Draw(chart, Array.ConvertAll(shares, share => 100 * share), Ends(-1), Ends(1), 100 * SelfTestResults.NominalCoverage);
    }

    // Wilson's (1927) interval for a proportion, which stays between 0 and 1.
    private static double WilsonLimit(double share, double count, int side)
    {
        double weight = NormalCritical * NormalCritical / count;
        double halfWidth = Math.Sqrt((weight * share * (1 - share)) + (weight * weight / 4));
        return (share + (weight / 2) + (side * halfWidth)) / (1 + weight);
    }

    private static Chart Draw(Chart chart, double[] values, double[] lows, double[] highs, double ideal) =>
        chart
            .Rule(chart.X, ideal)
            .Intervals(chart.Y.Positions, lows, highs, Palette.Blue.Faded(0.55), width: 2.2)
            .Points(values, chart.Y.Positions, Palette.Blue, radius: 3.6);
}
