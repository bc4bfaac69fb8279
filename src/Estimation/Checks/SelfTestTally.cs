namespace Salmon.Estimation.Checks;

/// <summary>Sums over some of one group's refits, so that memory does not grow with their number.</summary>
/// <param name="Failures">How many refits failed for each reason.</param>
internal sealed record SelfTestTally(int Group, RecoverySums[] Parameters, Dictionary<string, int> Failures)
{
    public static SelfTestTally Of(int group, double[] truths, SelfTestRefit refit)
    {
        if (refit.Failure is { } reason)
        {
            return new SelfTestTally(group, Array.ConvertAll(truths, _ => RecoverySums.None), new() { [reason] = 1 });
        }

        RecoverySums[] sums = [.. truths.Select((truth, i) => RecoverySums.Of(truth, refit.Estimates[i], refit.Covers[i]))];
        return new SelfTestTally(group, sums, []);
    }

    public SelfTestTally Plus(SelfTestTally other)
    {
        var failures = new Dictionary<string, int>(Failures);
        foreach (var (reason, count) in other.Failures)
        {
            failures[reason] = failures.GetValueOrDefault(reason) + count;
        }

        return new SelfTestTally(Group, [.. Parameters.Zip(other.Parameters, (ours, theirs) => ours.Plus(theirs))], failures);
    }
}

/// <summary>How well some refits recovered one parameter. An error is an estimate less the truth.</summary>
/// <param name="Count">The refits that gave an estimate.</param>
/// <param name="Intervals">Those of them that gave an interval.</param>
/// <param name="Covered">Those whose interval held the truth.</param>
internal sealed record RecoverySums(int Count, double Errors, double SquaredErrors, int Intervals, int Covered)
{
    public static readonly RecoverySums None = new(0, 0, 0, 0, 0);

    public static RecoverySums Of(double truth, double estimate, bool? covers)
    {
        double error = estimate - truth;
        if (!double.IsFinite(error))
        {
            return None;
        }

        return new RecoverySums(1, error, error * error, covers is null ? 0 : 1, covers == true ? 1 : 0);
    }

    public RecoverySums Plus(RecoverySums other) =>
        new(
            Count + other.Count,
            Errors + other.Errors,
            SquaredErrors + other.SquaredErrors,
            Intervals + other.Intervals,
            Covered + other.Covered
        );

    public double Bias() => Errors / Count;

    public double Rmse() => Math.Sqrt(SquaredErrors / Count);

    /// <summary>The Monte Carlo error of the bias.</summary>
    public double BiasError() => Count > 1 ? Math.Sqrt(Math.Max(0, SquaredErrors - (Errors * Bias())) / (Count - 1) / Count) : double.NaN;

    public double Coverage() => Intervals > 0 ? (double)Covered / Count : double.NaN;
}
