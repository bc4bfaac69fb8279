using Salmon.Estimation.Checks;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// What a self-test found: its table, its line of the digest, its warnings and its counts. The measures and their Monte Carlo errors
/// are those of Morris, White and Crowther (2019), "Using simulation studies to evaluate statistical methods".
/// </summary>
internal sealed class SelfTestResults
{
    public const string TableName = "self_test";
    public const double NominalCoverage = 0.95;

    // A warning needs a fault that is large enough to matter, and further from chance than this many Monte Carlo errors.
    private const double ClearOfChance = 3;
    private const double PoorCoverage = 0.9;
    private const double LargeShareOfRmse = 0.5;
    private const int MostNamed = 5;

    private readonly int replicates;
    private readonly IReadOnlyList<SelfTestGroup> groups;
    private readonly SelfTestTally[] tallies;
    private readonly Row[] rows;

    public SelfTestResults(SelfTest test)
    {
        (replicates, groups, tallies) = test;
        rows = [.. tallies.SelectMany(RowsOf)];
    }

    private long Refits => (long)replicates * tallies.Length;

    private long Failures => tallies.Sum(tally => (long)tally.Failures.Values.Sum());

    /// <summary>A study's result with the self-test's table, finding, warnings and counts added.</summary>
    /// <inheritdoc cref="Table"/>
    public StudyResult AddTo(StudyResult result, IReadOnlyList<Column> keys, Func<string[], IEnumerable<Column>>? dimensions = null) =>
        result with
        {
            Tables = [.. result.Tables, Table(keys, dimensions)],
            Digest = result.Digest with { Findings = [.. result.Digest.Findings, Finding()] },
            Warnings = [.. result.Warnings, .. Warnings()],
            Counts = new(result.Counts) { ["self_test_refits"] = Refits, ["self_test_failed"] = Failures },
        };

    /// <param name="keys">The key columns, with a row for each group.</param>
    /// <param name="dimensions">Given each row's parameter, the columns of its labels.</param>
    public ResultTable Table(IReadOnlyList<Column> keys, Func<string[], IEnumerable<Column>>? dimensions = null)
    {
        string[] parameters = Array.ConvertAll(rows, row => row.Parameter);
        return new ResultTable(
            TableName,
            [
                .. keys.Select(key => key.Take(rows.Select(row => row.Group))),
                Column.Text("parameter", parameters),
                .. dimensions?.Invoke(parameters) ?? [],
                Column.Finite("truth", rows, row => row.Truth),
                Column.Finite("mean", rows, row => row.Truth + row.Sums.Bias()),
                Column.Finite("bias", rows, row => row.Sums.Bias()),
                Column.Finite("rmse", rows, row => row.Sums.Rmse()),
                Column.Finite("coverage95", rows, row => row.Sums.Coverage()),
                Column.Integer("count", rows.Select(row => row.Sums.Count)),
                Column.Integer("failed", rows.Select(row => replicates - row.Sums.Count)),
                Column.Finite("bias_se", rows, row => row.Sums.BiasError()),
            ]
        );
    }

    public string Finding()
    {
        if (tallies.Length == 0)
        {
            return "There was no sound fit to simulate from, so there is no self-test.";
        }

        string opening = $"In the self-test, {Refits - Failures:N0} of {Words.Count(Refits, "simulated data set")} could be refitted.";
        double[] coverages = [.. rows.Select(row => row.Sums.Coverage()).Where(double.IsFinite)];
        if (coverages.Length == 0)
        {
            return opening;
        }

        string range = string.Join(" to ", new[] { coverages.Min(), coverages.Max() }.Select(Percent).Distinct());
        var worst = rows.Where(IsBiasClear).MaxBy(BiasShare);
        string bias = worst is null ? "no bias stands out from chance" : $"the clearest bias is in {DescribeBias(worst)}";
        return $"{opening} The 95% intervals held the truth {range} of the time, and {bias}.";
    }

    public IEnumerable<string> Warnings()
    {
        string[] untested = [.. groups.Where(group => group.Parameters.Length == 0).Select(group => $"\"{group.Name}\"")];
        if (untested.Length > 0 && tallies.Length > 0)
        {
            yield return $"There is no self-test for {Words.Some(untested)}, for want of a sound fit to simulate from.";
        }

        if (Failures > 0)
        {
            yield return $"In the self-test, {Failures:N0} of {Words.Count(Refits, "refit")} failed ({FailureReasons()}). "
                + "Bias and coverage describe the others, so they may flatter the model.";
        }

        string[] lacking = [.. rows.Where(row => row.Lacking > 0).Select(row => $"{NameOf(row)} ({row.Lacking:N0})")];
        if (lacking.Length > 0)
        {
            yield return $"In the self-test, some refits did not determine {Words.Some(lacking)}. The column failed counts them.";
        }

        string[] poor = [.. rows.Where(IsCoveragePoor).Select(row => $"{NameOf(row)} ({Percent(row.Sums.Coverage())})")];
        if (poor.Length > 0)
        {
            yield return $"In the self-test, the 95% intervals held the truth too seldom for {Words.Some(poor)}. "
                + "Expect the real ones to miss as often.";
        }

        string[] biased = [.. rows.Where(row => IsBiasClear(row) && BiasShare(row) > LargeShareOfRmse).Select(DescribeBias)];
        if (biased.Length > 0)
        {
            yield return $"In the self-test, bias is a large part of the error in {Words.Some(biased)}. "
                + "Expect the real estimates to lean the same way.";
        }
    }

    /// <summary>The Monte Carlo error of the coverage, if the intervals are right.</summary>
    public static double CoverageError(double count) => Math.Sqrt(NominalCoverage * (1 - NominalCoverage) / count);

    private static string Percent(double share) => $"{100 * share:0.#}%";

    private static double BiasShare(Row row) => Math.Abs(row.Sums.Bias()) / row.Sums.Rmse();

    private static bool IsBiasClear(Row row) => Math.Abs(row.Sums.Bias()) > ClearOfChance * row.Sums.BiasError();

    private static bool IsCoveragePoor(Row row) =>
        row.Sums.Coverage() < Math.Min(PoorCoverage, NominalCoverage - (ClearOfChance * CoverageError(row.Sums.Count)));

    private IEnumerable<Row> RowsOf(SelfTestTally tally)
    {
        var group = groups[tally.Group];
        int succeeded = replicates - tally.Failures.Values.Sum();
        Row RowOf(RecoverySums sums, int i) => new(tally.Group, group.Parameters[i], group.Truths[i], sums, succeeded - sums.Count);
        return tally.Parameters.Select(RowOf);
    }

    private string NameOf(Row row) => groups.Count > 1 ? $"{row.Parameter} of \"{groups[row.Group].Name}\"" : row.Parameter;

    private string DescribeBias(Row row)
    {
        string direction = row.Sums.Bias() > 0 ? "high" : "low";
        return $"{NameOf(row)} ({Words.Number(Math.Abs(row.Sums.Bias()), 2)} too {direction}, for a true {Words.Number(row.Truth, 3)})";
    }

    private string FailureReasons()
    {
        var reasons = tallies
            .SelectMany(tally => tally.Failures)
            .GroupBy(failure => failure.Key, failure => (long)failure.Value)
            .OrderByDescending(reason => reason.Sum())
            .ThenBy(reason => reason.Key, StringComparer.Ordinal);
        return string.Join("; ", reasons.Take(MostNamed).Select(reason => $"{reason.Sum():N0}: {reason.Key}"));
    }

    /// <param name="Lacking">The refits that succeeded but gave no estimate of this parameter.</param>
    private sealed record Row(int Group, string Parameter, double Truth, RecoverySums Sums, int Lacking);
}
