using Salmon.Estimation.Sensitivity;
using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Sensitivity;

internal static class SensitivityDigest
{
    private const int MostFindings = 3,
        MostRows = 18;
    private const double WideInterval = 0.2;

    /// <summary>For the first grid cell and the last time.</summary>
    public static Digest Build(string question, IndexTable table)
    {
        var rows = table.RowsOf(0).Where(row => double.IsNaN(row.Time) || row.Time == table.Experiment.Times[^1]).ToArray();
        IndexRow[][] ranked =
        [
            .. rows.Where(row => !double.IsNaN(row.Total.Estimate))
                .GroupBy(row => row.Variable)
                .Take(MostFindings)
                .Select(variable => variable.OrderByDescending(row => row.Total.Estimate).ToArray()),
        ];
        string[] conditions =
        [
            .. double.IsNaN(rows[0].Time) ? Array.Empty<string>() : [$"at time {rows[0].Time}"],
            .. table.Grid.Names.Length == 0 ? Array.Empty<string>() : [$"with {table.Grid.Describe(0)}"],
        ];
        string where = string.Concat(conditions.Select(condition => $" {condition}"));
        return ranked.Length == 0
            ? new Digest(question, [$"No recorded variable varies{where}, so there is nothing to rank."], [])
            : new Digest(
                question,
                [.. ranked.Select(variable => Finding(variable, where))],
                [
                    new DigestTable(
                        $"Share of the variance{where}, with 95% intervals",
                        ["variable", "parameter", "first order (alone)", "total (with interactions)"],
                        [
                            .. ranked
                                .SelectMany(variable => variable.Take(MostRows / ranked.Length))
                                .Select(row => new[] { row.Variable, row.Parameter, Show(row.First), Show(row.Total) }),
                        ]
                    ),
                ]
            );
    }

    public static IEnumerable<string> Warnings(IndexTable table)
    {
        string[] constant = [.. table.Rows.Where(row => double.IsNaN(row.Total.Estimate)).Select(row => row.Variable).Distinct()];
        if (constant.Length > 0)
        {
            string sometimes = table.Rows.Any(row => constant.Contains(row.Variable) && !double.IsNaN(row.Total.Estimate))
                ? " at some times or grid cells"
                : "";
            yield return $"{Words.List(constant)}: constant{sometimes}, so there is no variance to share out and the indices are null.";
        }

        static double Width(IndexRow row) => Math.Max(row.First.High - row.First.Low, row.Total.High - row.Total.Low);
        if (table.Rows.Where(row => Width(row) > WideInterval).MaxBy(Width) is { } widest)
        {
            yield return $"Some intervals are too wide to rank by: up to {Width(widest):0.00}, for {widest.Parameter} on {widest.Variable}. "
                + "Raise runs; or if a few huge values dominate, record the logarithm.";
        }
    }

    private static string Show(SobolIndex index) =>
        $"{index.Estimate:0.000;-0.000;0.000} ({index.Low:0.000;-0.000;0.000} to {index.High:0.000;-0.000;0.000})";

    private static string Finding(IndexRow[] ranked, string where)
    {
        static string Percent(double share) => $"{100 * share:0;-0;0}%";
        string[] idle = [.. ranked.Skip(1).Where(row => row.Total.High < 0.01).Select(row => row.Parameter)];
        return $"{ranked[0].Variable}{where} depends most on {ranked[0].Parameter}, which explains {Percent(ranked[0].First.Estimate)} of its variance alone "
            + $"and {Percent(ranked[0].Total.Estimate)} with interactions"
            + (
                ranked is [_, { Total.High: >= 0.01 } second, ..]
                    ? $", then on {second.Parameter} ({Percent(second.First.Estimate)} and {Percent(second.Total.Estimate)})."
                    : "."
            )
            + (idle.Length > 0 ? $" Under 1%: {Words.List(idle)}." : "");
    }
}
