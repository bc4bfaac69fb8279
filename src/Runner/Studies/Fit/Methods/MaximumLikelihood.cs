using Salmon.Estimation.Fitting;
using Salmon.Models.Input;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>method = "ml"</c>: searches from many starts, then profiles and bootstraps the best fit of each group.</summary>
internal sealed class MaximumLikelihood(FitJob job) : IFitMethod
{
    public static readonly string[] Keys = ["bootstrap"];

    // A profile refits the model about this many times on its two sides, each from close by.
    private const int SearchesInAProfile = 8;

    private readonly Sample?[] samples = [.. job.Groups.Select(group => group.Sample is { } sample && !IsTooShort(sample) ? sample : null)];

    private readonly int starts = job.Observed.ReadStarts(job.Job, 64);
    private readonly int bootstrap = (int)(job.Job["bootstrap"]?.AsInteger(0, Limits.Draws) ?? 0);

    public double DrawsOfAGroup => bootstrap;

    public IMethodOutput Output => new LikelihoodOutput(job, starts, bootstrap);

    private int Profiled => job.Model.Unknowns.Length == 0 ? 0 : job.Model.Unknowns.Length + job.Model.Derived.Length;

    public FitResults Run(IStageRunner runner)
    {
        var optima = new Batches(samples, starts).Run(runner, "searching", Search, isSharded: bootstrap == 0);
        var fits = Array.ConvertAll([.. optima.Index()], each => new Lazy<MaximumFit?>(() => BestOf(each.Index, each.Item)));
        var replicates = new Batches(samples, bootstrap).Run(
            runner,
            "bootstrapping",
            batch => Resample(fits[batch.Group].Value, batch),
            bootstrap > 0
        );
        var profiles = new Batches(samples, Profiled, SearchesInAProfile).Run(runner, "profiling", batch =>
            Walk(fits[batch.Group].Value, batch)
        );
        var groups = runner.Collect("summarising", samples.Length, chunk =>
        {
            int group = (int)chunk.Index;
            return fits[group].Value is { } fit
                ? Summarise(fit, optima[group], profiles[group], replicates[group])
                : new GroupFit(WhyNot(job.Groups[group].Sample));
        });
        return new FitResults(
            groups,
            group => replicates[group].Length > 0 ? [Vectors.Transpose(replicates[group], job.Quantities.Names.Length)] : [],
            profiles
        );
    }

    public double EstimateCoreSeconds()
    {
        double searching = new Batches(samples, starts).CoreSeconds(batch => Search(batch));

        // Replicates and profiles begin near their optimum, and take about a quarter of the steps.
        return searching * (1 + ((bootstrap + (SearchesInAProfile * Profiled)) / (4.0 * starts)));
    }

    private static bool IsTooShort(Sample sample) => sample.Values.Length < sample.Model.Unknowns.Length;

    private static string WhyNot(Sample? sample) =>
        sample is null ? "no usable rows"
        : IsTooShort(sample) ? $"too few rows: {sample.Values.Length} for {sample.Model.Unknowns.Length} parameters"
        : "the model is undefined at every start";

    private static ProfilePair[] Walk(MaximumFit? fit, GroupBatch batch)
    {
        if (fit is null)
        {
            return [];
        }

        Profile[] sides =
        [
            .. Enumerable.Range(2 * batch.First, 2 * batch.Count).Select(side => new Profile(fit, side / 2, side % 2 == 0 ? -1 : 1)),
        ];
        Probe.RunTogether(fit.Sample, sides.Select(side => side.Walk()));
        return [.. sides.Chunk(2).Select(pair => new ProfilePair(pair[0].Result, pair[1].Result))];
    }

    private Likelihood LikelihoodOf(int group) => new(samples[group]!, samples[group]!.Values);

    private Optimum[] Search(GroupBatch batch) =>
        new Starts(LikelihoodOf(batch.Group), job.Job.Seed, job.Groups[batch.Group].Name).Search(batch.First, batch.Count);

    private MaximumFit? BestOf(int group, Optimum[] optima) =>
        optima.Length > 0 && LikelihoodOf(group) is var likelihood && Starts.Best(likelihood, optima) is { } best
            ? new MaximumFit(likelihood, best)
            : null;

    private double[][] Resample(MaximumFit? fit, GroupBatch batch) =>
        fit is not { HasErrors: true }
            ? []
            : Bootstrap.Replicates(fit, job.Quantities, job.Job.Seed, job.Groups[batch.Group].Name, batch.First, batch.Count);

    private GroupFit Summarise(MaximumFit fit, Optimum[] optima, ProfilePair[] profiles, double[][] replicates)
    {
        var none = new ProfileSide([], [], double.NaN, IsOpen: true);
        (ProfileSide, ProfileSide)[] sides =
        [
            .. fit.Quantities().Select((_, i) => i < profiles.Length ? (profiles[i].Lower, profiles[i].Upper) : (none, none)),
        ];
        double tie = fit.Optimum.Cost + 1e-3 + fit.Likelihood.CostNoise(fit.Probe.Values);
        string status =
            !fit.Optimum.Converged ? "did not converge"
            : profiles.SelectMany(pair => pair.Lower.Falls.Concat(pair.Upper.Falls)).Any(fall => fall < -0.01 - (tie - fit.Optimum.Cost))
                ? "a better fit exists: use more starts"
            : GroupFit.Ok;
        return new GroupFit(status, FitScores.Of(fit.Likelihood, fit.Probe.Values, fit.Curvature.Rank), fit.Curvature.Rank)
        {
            Estimates = Estimates.Of(fit, job.Quantities, sides, replicates),
            Fitted = Predictions.Of(Estimates.Fitted(fit, fit.Sample)),
            Curve = Predictions.Of(Curves.For(fit.Sample, job.Observed.Model) is { } curve ? Estimates.Fitted(fit, curve) : []),
            AgreeingStarts = optima.Count(optimum => optimum.Cost <= tie),
            FailedReplicates = replicates.Count(replicate => replicate is [double.NaN, ..]),
        };
    }
}
