using Salmon.Estimation.Fitting;
using Salmon.Models.Randomness;
using Salmon.Runner.Studies.Fit.SelfTest;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// The self-test of a fit with no hidden values. The estimates are the truth. Each observation that was fitted is
/// replaced by the model's prediction and a new error, and the job's own method then fits those from the job's own
/// starts.
/// </summary>
internal sealed class RegressionSelfTest(FitJob job, IFitMethod method, GroupFit[] fits)
{
    public SelfTestResults Run(IStageRunner runner, SelfTestPlan plan)
    {
        Truth?[] truths = [.. job.Groups.Zip(fits, TruthOf)];
        SelfTestGroup Describe(FitGroup group, Truth? truth) =>
            new(group.Name, [.. (truth?.Tested ?? []).Select(i => job.Quantities.Names[i])], truth?.Values ?? []);

        SelfTestGroup[] groups = [.. job.Groups.Zip(truths, Describe)];
        return plan.Run(runner, groups, (group, replicate) => Refit(job.Groups[group], truths[group]!, replicate));
    }

    // Only a profile leaves one end of an interval open.
    private static Interval WithOpenEnds(Estimate estimate)
    {
        var (low, high) = estimate.Interval;
        return estimate.Method != "profile"
            ? estimate.Interval
            : new Interval(double.IsNaN(low) ? double.NegativeInfinity : low, double.IsNaN(high) ? double.PositiveInfinity : high);
    }

    // An output of fixed parameters alone is a constant, with no interval to test.
    private static bool HasInterval(Estimate estimate) => estimate.Method is not null && estimate.Interval.Low != estimate.Interval.High;

    private bool HasValue(Estimate estimate) => method.Output.IsWorthShowing(estimate) && !estimate.HasTwin;

    /// <summary>Null if there is no sound fit to simulate from.</summary>
    private Truth? TruthOf(FitGroup group, GroupFit fit)
    {
        if (fit.Status != GroupFit.Ok)
        {
            return null;
        }

        var sample = group.Sample!;
        double[] point = [.. job.Quantities.OfKind(QuantityKind.Parameter).Select(i => fit.Estimates[i].Value)];
        double SigmaOf(Response response) => response.Sigma ?? fit.Estimates[Array.IndexOf(job.Quantities.Names, response.SigmaName)].Value;
        double[] sigmas = Array.ConvertAll(job.Model.Responses, SigmaOf);
        var probe = Probe.At(sample, point);
        if (!Vectors.AreFinite(probe.Values) || !Array.TrueForAll(sample.Slots, slot => sigmas[slot.Response] > 0))
        {
            return null;
        }

        // A posterior's median Smsy is not quite the Smsy of its median parameters, so each truth is worked out from the point itself.
        double[] values = job.Quantities.At(sample, probe, sigmas);
        bool IsTestable(int i) => double.IsFinite(values[i]) && HasValue(fit.Estimates[i]) && HasInterval(fit.Estimates[i]);
        int[] tested = [.. Enumerable.Range(0, values.Length).Where(IsTestable)];
        return new Truth(probe.Values, sigmas, tested, Array.ConvertAll(tested, i => values[i]));
    }

    private SelfTestRefit Refit(FitGroup group, Truth truth, int replicate)
    {
        var sample = group.Sample!;
        var random = new RandomStream(job.Job.Seed, $"self-test {group.Name}", replicate);
        double Simulate(Observation each, int slot) =>
            truth.Predicted[slot] + (truth.Sigmas[each.Response] * each.Spread * random.NextNormal());
        var simulated = sample.With([.. sample.Observations.Zip(sample.SlotOf, Simulate)]);

        // The name gives each refit its own starts, chains and bootstrap.
        var fit = method.Refit(group with { Sample = simulated, Name = $"{group.Name} simulated {replicate}" });
        if (fit.Status != GroupFit.Ok)
        {
            return SelfTestRefit.Failed(fit.Status);
        }

        var estimates = Array.ConvertAll(truth.Tested, i => fit.Estimates[i]);
        double[] values = Array.ConvertAll(estimates, estimate => HasValue(estimate) ? estimate.Value : double.NaN);
        return new SelfTestRefit(values, Array.ConvertAll(estimates, WithOpenEnds));
    }

    /// <param name="Predicted">For each slot, on the error's scale.</param>
    /// <param name="Tested">The places of the job's quantities that the fit determines.</param>
    /// <param name="Values">The true value of each of those.</param>
    private sealed record Truth(double[] Predicted, double[] Sigmas, int[] Tested, double[] Values);
}
