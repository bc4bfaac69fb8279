using System.Collections.Concurrent;
using System.Diagnostics;
using Salmon.Estimation.Fitting;
using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Search;
using Salmon.Estimation.Laplace.Slopes;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.SelfTest;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

/// <summary>
/// <c>method = "ml"</c>: integrates the hidden values out by Laplace's approximation, and maximises over the
/// parameters.
/// </summary>
internal sealed class LaplaceMethod : ILatentMethod
{
    public static readonly LatentMethodKind Kind = new("ml", ["starts"], Maximises: true, job => new LaplaceMethod(job));

    private const int MostStarts = 100_000;
    private const int NumbersInABatch = 500_000;
    private const int TimedEvaluations = 20;
    private const double LongestTiming = 0.5;
    private const double TimedMove = 0.01;

    private readonly LatentJob job;
    private readonly int starts;

    // Null for a group with no data.
    private readonly LaplaceProblem?[] problems;

    private LaplaceMethod(LatentJob job)
    {
        this.job = job;
        starts = (int)(job.Job["starts"]?.AsInteger(1, MostStarts) ?? LaplaceFitter.UsualStarts);
        var library = new SlopeLibrary(job.Library);
        problems = Array.ConvertAll(
            job.Groups,
            group => group.HasData ? new LaplaceProblem(group.Network, group.Fitted.Starts, library, group.Name, job.Job.Seed) : null
        );
    }

    public string Description =>
        (Posed.Any(each => each.Model.Parameters.Length > 0), Posed.Any(each => each.Model.Hidden.Length > 0)) switch
        {
            (true, true) => "by maximum likelihood, with the hidden values integrated out by Laplace's approximation",
            (true, false) => "by maximum likelihood",
            (false, true) => "with no parameter to maximise over, and the hidden values integrated out by Laplace's approximation",
            _ => "with nothing to estimate, so that it is only scored",
        };

    public long DrawsEach => ApproximateDraws.Count;

    private IEnumerable<LaplaceProblem> Posed => problems.OfType<LaplaceProblem>();

    public double EstimateCoreSeconds()
    {
        int refits = SelfTestPlan.Read(job.Job)?.Replicates ?? 0;
        double operations = Posed.Sum(each =>
            ((starts + each.Probes.Length + refits) * each.SearchOperations) + (2 * each.Profiled.Length * each.HalfProfileOperations)
        );
        var model = Posed.MaxBy(each => each.SearchOperations)!.Model;
        var surface = new LikelihoodSurface(model);
        var point = new SearchPoint(surface.Size);
        model.Start.CopyTo(point.Coordinates, 0);

        // The first evaluation pays for compiling, and for finding the mode from afar.
        surface.Evaluate(point);
        var seconds = new List<double>();
        while (seconds.Count < TimedEvaluations && seconds.Sum() < LongestTiming)
        {
            double factor = seconds.Count % 2 == 0 ? 1 + TimedMove : 1;
            Array.ConvertAll(model.Start, coordinate => factor * coordinate).CopyTo(point.Coordinates, 0);
            long began = Stopwatch.GetTimestamp();
            surface.Evaluate(point);
            seconds.Add(Stopwatch.GetElapsedTime(began).TotalSeconds);
        }

        // Each is so short that one pause of the machine would swamp their mean.
        return seconds.Min() * operations / model.StepOperations;
    }

    public LatentResults Run(IStageRunner runner, SelfTestPlan? selfTest)
    {
        var fitter = new LaplaceFitter(new LaplaceStages(runner, mayShard: selfTest is null), starts);
        var fitted = fitter.Fit(Posed).ToDictionary(fit => fit.Problem);
        var fits = problems.Select(problem => problem is null ? null : fitted[problem]);
        LaplaceGroup[] groups = [.. job.Groups.Zip(fits, (group, fit) => new LaplaceGroup(group, fit))];
        return new LatentResults(Array.ConvertAll(groups, LaplaceTables.Of), (group, nodes) => DrawsOf(groups[group].Fit, nodes))
        {
            Tables = [LaplaceTables.Profiles(job, groups)],
            Findings = [.. LaplaceFindings.Of(groups)],
            Warnings = [.. new LaplaceWarnings(job, groups, starts).All()],
            SelfTest = selfTest is null ? null : SelfTest(runner, selfTest, groups),
        };
    }

    private static IEnumerable<DrawBatch> DrawsOf(LaplaceFit? fit, IReadOnlyList<int> nodes)
    {
        if (fit?.Draws() is not { } draws)
        {
            yield break;
        }

        int batchSize = Math.Max(1, NumbersInABatch / Math.Max(1, nodes.Count));
        foreach (int[] numbers in Enumerable.Range(0, ApproximateDraws.Count).Chunk(batchSize))
        {
            double[][] columns = Vectors.Columns(nodes.Count, numbers.Length);
            foreach (var (row, number) in numbers.Index())
            {
                draws.Make(number);
                for (int i = 0; i < columns.Length; i++)
                {
                    double value = draws[nodes[i]];
                    columns[i][row] = double.IsFinite(value) ? value : double.NaN;
                }
            }

            yield return new DrawBatch(Chain: 1, numbers[0] + 1, numbers.Length, columns);
        }
    }

    private SelfTestResults SelfTest(IStageRunner runner, SelfTestPlan plan, LaplaceGroup[] groups)
    {
        static FitAsTruth? TruthOf(LaplaceGroup group) =>
            group.Fit is { Peak.IsConcave: true, Unlimited: [] } fit ? new FitAsTruth(fit) : null;
        var truths = Array.ConvertAll(groups, TruthOf);
        SelfTestGroup Tested(LaplaceGroup group, FitAsTruth? truth) =>
            new(group.Name, [.. truth?.Tested.Select(each => group.NameOf(each.Quantity)) ?? []], truth?.Truths ?? []);

        // Each thread keeps its tapes for as long as it stays with one group.
        var idle = new ConcurrentDictionary<int, (int Group, SimulatedRefits Refits)>();
        SelfTestRefit Refit(int group, int replicate)
        {
            int thread = Environment.CurrentManagedThreadId;
            var refits = idle.TryGetValue(thread, out var kept) && kept.Group == group
                ? kept.Refits
                : new SimulatedRefits(truths[group]!);
            idle[thread] = (group, refits);
            var result = refits.Run(replicate);
            return result.Failure is { } reason
                ? SelfTestRefit.Failed(reason)
                : new SelfTestRefit(result.Estimates, [.. result.Covers.Zip(truths[group]!.Truths, StandIn)]);
        }

        int inAChunk = (int)Math.Clamp(LaplaceStages.ChunkOperations / Posed.Max(each => each.SearchOperations), 1, 100);
        return plan.Run(runner, [.. groups.Zip(truths, Tested)], Refit, inAChunk);
    }

    // One refit tells whether a profile interval holds the truth without finding its ends, so any interval that says the same will do.
    private static Interval StandIn(bool? covers, double truth) =>
        covers switch
        {
            true => new Interval(truth, truth),
            false => new Interval(double.PositiveInfinity, double.PositiveInfinity),
            null => Interval.None,
        };
}
