using Salmon.Estimation.Fitting;
using Salmon.Models.Input;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>method = "ml"</c>: searches from many starts, then profiles and bootstraps the best fit of each group.</summary>
internal sealed class MaximumLikelihood : IFitMethod
{
    public static readonly string[] Keys = ["bootstrap"];

    // A profile refits the model about this many times on its two sides, each from close by.
    private const int SearchesInAProfile = 8;

    // Each chunk of replicates that goes to disk is a file, so they are made longer, though still no longer than a block.
    private const int StretchOnDisk = 8;

    // A profile that finds a log likelihood this much above the best has found a better peak.
    private const double ClearGain = 0.01;

    private readonly FitJob job;
    private readonly Sample?[] samples;
    private readonly int starts;
    private readonly int bootstrap;

    public MaximumLikelihood(FitJob job)
    {
        this.job = job;
        samples = [.. job.Groups.Select(group => group.Sample is { } sample && !IsTooShort(sample) ? sample : null)];
        starts = job.Observed.ReadStarts(job.Job, 64);
        bootstrap = (int)(job.Job["bootstrap"]?.AsInteger(0, Limits.Draws) ?? 0);
        Output = new LikelihoodOutput(job, starts, bootstrap);
    }

    public double DrawsOfAGroup => bootstrap;

    public IMethodOutput Output { get; }

    private int Profiled => job.Model.Unknowns.Length == 0 ? 0 : job.Model.Unknowns.Length + job.Model.Derived.Length;

    private Searches Searches => new(samples, group => StartsOf(job.Groups[group]), starts);

    public FitResults Run(IStageRunner runner, DrawStore store, bool isSharded)
    {
        var searches = Searches.Run(runner, isSharded && bootstrap == 0);
        var fits = searches.Select((search, group) => new Lazy<MaximumFit?>(() => BestOf(samples[group], search))).ToArray();

        DrawRun[] Resample(GroupBatch batch, IChunk chunk)
        {
            if (fits[batch.Group].Value is not { HasErrors: true } fit)
            {
                return [];
            }

            double[][] replicates = BootstrapOf(fit, job.Groups[batch.Group]).Replicates(batch.First, batch.Count);
            return [store.Put(chunk, new DrawRun(batch.Group, Chain: 0, batch.First), [replicates])];
        }

        var resampling = new Batches(samples, bootstrap, stretch: store.IsOnDisk ? StretchOnDisk : 1);
        var draws = resampling.Run(runner, "bootstrapping", Resample, isSharded && bootstrap > 0);
        var profiling = new Batches(samples, Profiled, SearchesInAProfile);
        var profiles = profiling.Run(runner, "profiling", batch => Walk(fits[batch.Group].Value, batch.First, batch.Count));

        GroupFit SummariseGroup(IChunk chunk)
        {
            int group = (int)chunk.Index;
            IEnumerable<double> Replicates(int quantity) =>
                draws[group].SelectMany(run => store.Read(run, quantity)).SelectMany(some => some);
            return fits[group].Value is { } fit
                ? WithPredictions(Summarise(fit, searches[group], profiles[group], Replicates), fit)
                : new GroupFit(WhyNot(job.Groups[group].Sample));
        }

        return new FitResults(runner.Collect("summarising", samples.Length, SummariseGroup), [.. draws.SelectMany(runs => runs)]);
    }

    public GroupFit Refit(FitGroup group)
    {
        var search = StartsOf(group).SearchUntilSettled(starts);
        if (BestOf(group.Sample, search) is not { } fit)
        {
            return new GroupFit(WhyNot(group.Sample));
        }

        double[][] replicates = BootstrapOf(fit, group).Replicates(0, fit.HasErrors ? bootstrap : 0);
        return Summarise(fit, search, Walk(fit, 0, Profiled), quantity => replicates[quantity]);
    }

    // Replicates and profiles begin near their optimum, and take about a quarter of the steps.
    public double EstimateCoreSeconds() =>
        Searches.EstimateCoreSeconds() * (1 + ((bootstrap + (SearchesInAProfile * Profiled)) / (4.0 * starts)));

    private static bool IsTooShort(Sample sample) => sample.Values.Length < sample.Model.Unknowns.Length;

    private static string WhyNot(Sample? sample) =>
        sample switch
        {
            null => GroupFit.NoRows,
            _ when IsTooShort(sample) => $"too few rows: {sample.Values.Length} for {sample.Model.Unknowns.Length} parameters",
            _ => "the model is undefined at every start",
        };

    private static MaximumFit? BestOf(Sample? sample, SearchResult search)
    {
        if (sample is null)
        {
            return null;
        }

        var likelihood = new Likelihood(sample, sample.Values);
        return Starts.Best(likelihood, search.All()) is { } best ? new MaximumFit(likelihood, best) : null;
    }

    private static ProfilePair[] Walk(MaximumFit? fit, int first, int count)
    {
        if (fit is null)
        {
            return [];
        }

        Profile[] lower = [.. Enumerable.Range(first, count).Select(quantity => new Profile(fit, quantity, -1))];
        Profile[] upper = [.. Enumerable.Range(first, count).Select(quantity => new Profile(fit, quantity, 1))];
        Probe.RunTogether(fit.Sample, lower.Concat(upper).Select(side => side.Walk()));
        return [.. lower.Zip(upper, (below, above) => new ProfilePair(below.Result, above.Result))];
    }

    private static (string Status, string Advice) Verdict(MaximumFit fit, SearchResult search, ProfilePair[] profiles, double sameHeight)
    {
        const string SearchHarder = "Try more starts, or tighter bounds.";
        if (!fit.Optimum.Converged)
        {
            return ("did not converge", SearchHarder);
        }

        if (profiles.SelectMany(pair => pair.Lower.Points.Concat(pair.Upper.Points)).Any(point => point.Fall < -ClearGain - sameHeight))
        {
            return ("a better fit exists: use more starts", SearchHarder);
        }

        return search.IsSettled ? (GroupFit.Ok, "") : (Searches.Unsettled, Searches.AdviceIfUnsettled(search));
    }

    private Starts StartsOf(FitGroup group) => new(new Likelihood(group.Sample!, group.Sample!.Values), job.Job.Seed, group.Name);

    private Bootstrap BootstrapOf(MaximumFit fit, FitGroup group) => new(fit, job.Quantities, job.Job.Seed, group.Name);

    /// <param name="replicates">Gives the bootstrap's values of any of the job's quantities.</param>
    private GroupFit Summarise(MaximumFit fit, SearchResult search, ProfilePair[] walked, Func<int, IEnumerable<double>> replicates)
    {
        var rivals = Rivals.Among(fit, search.All());
        ProfilePair[] unreviewed = [.. fit.Quantities().Select((_, i) => walked.ElementAtOrDefault(i) ?? ProfilePair.None)];
        var profiles = new ProfileReview(fit, unreviewed, rivals.Select(rival => rival.Optimum)).Profiles;
        rivals = Array.FindAll(rivals, rival => Rivals.IsSeparate(rival, fit, profiles));

        double sameHeight = PeakCensus.SameHeight + fit.Likelihood.CostNoise(fit.Probe.Values);
        var (status, advice) = Verdict(fit, search, profiles, sameHeight);
        return new GroupFit(status, FitScores.Of(fit.Likelihood, fit.Probe.Values, fit.Curvature.Rank), fit.Curvature.Rank)
        {
            Advice = advice,
            Estimates = Estimates.Of(fit, job.Quantities, profiles, rivals, replicates),
            Profiles = Array.ConvertAll(profiles, ProfileCurve.Of),
            Starts = search.FromStarts.Length,
            AgreeingStarts = search.FromStarts.Count(optimum => optimum.Cost <= fit.Optimum.Cost + sameHeight),
            FailedReplicates = job.Quantities.Names.Length == 0 ? 0 : replicates(0).Count(double.IsNaN),
        };
    }

    private GroupFit WithPredictions(GroupFit summary, MaximumFit fit) =>
        summary with
        {
            Fitted = Predictions.Of(Estimates.Fitted(fit, fit.Sample)),
            Curve = Predictions.Of(Curves.For(fit.Sample, job.Observed.Model) is { } curve ? Estimates.Fitted(fit, curve) : []),
        };
}
