using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Profiles;
using Salmon.Estimation.Laplace.Search;

namespace Salmon.Estimation.Laplace;

/// <summary>An independent piece of a stage. Its result depends only on the problems and on earlier stages.</summary>
/// <param name="Operations">Roughly its cost.</param>
internal sealed record FitTask<T>(LaplaceFit Fit, double Operations, Func<T> Compute);

/// <summary>Carries out the stages of a fit, on any threads and in any order within a stage.</summary>
internal interface IFitStages
{
    /// <param name="isHeaviest">It is true for exactly one stage.</param>
    T[] Run<T>(string name, IReadOnlyList<FitTask<T>> tasks, bool isHeaviest = false);
}

/// <summary>Fits several problems side by side: searches, probes of the spreads, the Hessian, profiles, and all the errors.</summary>
/// <param name="starts">The least number of searches. There are up to eight times as many while they disagree.</param>
internal sealed class LaplaceFitter(IFitStages stages, int starts)
{
    public const int UsualStarts = 6;

    private const int MostDoublings = 3;

    // The share of a standard error by which a derived quantity may stop short of its target. Its profile is exact in any case.
    private const double PullSlack = 0.1;

    /// <summary>Fits one problem on this thread.</summary>
    public static LaplaceFit Fit(LaplaceProblem problem, int starts = UsualStarts) =>
        new LaplaceFitter(new OneByOne(), starts).Fit([problem])[0];

    public LaplaceFit[] Fit(IEnumerable<LaplaceProblem> problems)
    {
        LaplaceFit[] fits = [.. problems.Select(problem => new LaplaceFit(problem))];
        Search(fits);
        MeasurePeaks("measuring errors", fits);
        Profile("profiling", fits, isHeaviest: true);

        // A profile can stumble on a higher peak. The fit then moves there, once.
        var surpassed = Array.FindAll(fits, fit => HighestRefit(fit) is not null);
        var climbs = surpassed.Select(fit => Task(fit, () => Release(fit, HighestRefit(fit)!)));
        Run("climbing higher", climbs, (fit, end) => fit.OtherEnds.Add(end));
        MeasurePeaks("measuring again", surpassed);
        Profile("profiling again", surpassed, isHeaviest: false);

        var checks = fits.Select(fit => Task(fit, () => ApproximationCheck.Of(fit.Model, fit.Peak, fit.Problem.Stream("check", 0))));
        Run("checking", checks, (fit, check) => fit.Check = check);
        Run("summarising", fits.Select(fit => Task(fit, () => ValuesOf(fit))), (fit, values) => fit.Values = values);
        return fits;
    }

    private static FitTask<T> Task<T>(LaplaceFit fit, Func<T> compute) => new(fit, fit.Problem.SearchOperations, compute);

    private static SearchEnd? HighestRefit(LaplaceFit fit) =>
        fit.Profiles.Values.SelectMany(profile => profile.Sides).Select(side => side.Better).MaxBy(end => end?.LogLikelihood);

    private static SearchEnd SearchAround(LaplaceFit fit, SearchEnd best, int number) =>
        new ScatteredStarts(new PeakSearch(fit.Model), best).Search(number, fit.Problem.Stream("start", number));

    private static SearchEnd Release(LaplaceFit fit, SearchEnd end) =>
        new PeakSearch(fit.Model).From(end.Coordinates, end.Mode, meansFirst: false);

    private static NetworkValues ValuesOf(LaplaceFit fit) =>
        fit.Verdict == LaplaceVerdict.Undefined
            ? NetworkValues.Unknown(fit.Model.Network)
            : ValueErrors.Of(new JointApproximation(fit.Model, fit.Peak), fit.StreamOfDraw);

    private static HalfProfile Walk(LaplaceFit fit, ParameterFunction function, int direction, List<SearchEnd> rivals)
    {
        var peak = fit.Peak.State;
        if (function.Parameter is { } own && peak.End.Holds[own] == (direction < 0 ? Hold.AtLow : Hold.AtHigh))
        {
            return new HalfProfile(fit.Model.Parameters[own].Scale.End(direction), LimitKind.Open, [], [], null);
        }

        var search = new PeakSearch(fit.Model);
        var random = fit.Problem.Stream("limit", (2 * function.Quantity) + Math.Max(direction, 0));
        var scatter = fit.Problem.RestartsAtALimit > 0 ? new ScatteredStarts(search, peak.End) : null;
        double[][] restarts = [.. Enumerable.Range(1, fit.Problem.RestartsAtALimit).Select(i => scatter!.Start((2 * i) + 1, random))];
        return new ProfileWalk(ProfileConstraint.For(function, search, peak, PullSlack), peak, direction).Run(rivals, restarts);
    }

    private static bool HasProfile(LaplaceFit fit, ParameterFunction function) =>
        double.IsFinite(fit.ErrorOf(function))
        && (function.Parameter is not null || double.IsFinite(function.ValueAt(fit.Peak.State.End.Estimates(fit.Model))));

    private void Run<T>(string name, IEnumerable<FitTask<T>> tasks, Action<LaplaceFit, T> keep)
    {
        List<FitTask<T>> all = [.. tasks];
        foreach (var (task, result) in all.Zip(stages.Run(name, all)))
        {
            keep(task.Fit, result);
        }
    }

    private void Search(LaplaceFit[] fits)
    {
        Run("searching", fits.Select(fit => Task(fit, fit.Problem.FirstSearch)), (fit, end) => fit.Searches.Add(end));
        var unsettled = Array.FindAll(fits, fit => fit.Model.Parameters.Length > 0);
        var probed = unsettled.ToDictionary(fit => fit, _ => (SearchEnd?)null);
        for (int doublings = 0; doublings <= (starts > 1 ? MostDoublings : 0) && unsettled.Length > 0; doublings++)
        {
            var peaksBefore = unsettled.ToDictionary(fit => fit, fit => Math.Max(1, fit.PeaksFound));
            var tasks =
                from fit in unsettled
                let best = fit.Best
                from number in Enumerable.Range(fit.Searches.Count, (starts << doublings) - fit.Searches.Count)
                select Task(fit, () => SearchAround(fit, best, number));
            Run($"searching {doublings + 2}", tasks, (fit, end) => fit.Searches.Add(end));

            var moved = Array.FindAll(unsettled, fit => fit.Best != probed[fit]);
            Array.ForEach(moved, fit => probed[fit] = fit.Best);
            Probe($"testing bounds {doublings + 1}", moved);
            bool Disagrees(LaplaceFit fit) => fit.AgreeingStarts < 2 || fit.PeaksFound > peaksBefore[fit];
            unsettled = Array.FindAll(unsettled, fit => fit.Unlimited.Count == 0 && Disagrees(fit));
        }

        Array.ForEach(unsettled, fit => fit.IsUnsettled = starts > 1);
    }

    private void Probe(string name, LaplaceFit[] fits)
    {
        var probes = (
            from fit in fits
            let best = fit.Best
            where double.IsFinite(best.LogLikelihood)
            from probe in fit.Problem.Probes
            select (Probe: probe, Task: Task(fit, () => probe.Run(new PeakSearch(fit.Model), best)))
        ).ToList();
        foreach (var ((probe, task), result) in probes.Zip(stages.Run(name, probes.ConvertAll(each => each.Task))))
        {
            if (result.IsUnlimited)
            {
                task.Fit.Unlimited.Add(probe);
            }
            else if (result.Peak is not null)
            {
                task.Fit.OtherEnds.Add(result.Peak);
            }
        }
    }

    private void MeasurePeaks(string name, LaplaceFit[] fits)
    {
        var tasks = fits.Select(fit => Task(fit, () => new PeakShape(new PeakSearch(fit.Model)).Measure(fit.Best)));
        Run(name, tasks, (fit, peak) => fit.Peak = peak);
    }

    private void Profile(string name, LaplaceFit[] fits, bool isHeaviest)
    {
        var profiled = (
            from fit in fits
            where fit.Peak.IsConcave && fit.Unlimited.Count == 0
            let rivals = fit.Rivals()
            from function in fit.Problem.Profiled
            where HasProfile(fit, function)
            select (Fit: fit, Function: function, Rivals: rivals)
        ).ToList();
        var tasks =
            from each in profiled
            from direction in (int[])[-1, 1]
            let operations = each.Fit.Problem.HalfProfileOperations
            select new FitTask<HalfProfile>(each.Fit, operations, () => Walk(each.Fit, each.Function, direction, each.Rivals));
        var sides = stages.Run(name, [.. tasks], isHeaviest);
        Array.ForEach(fits, fit => fit.Profiles.Clear());
        foreach (var (index, (fit, function, _)) in profiled.Index())
        {
            fit.Profiles[function.Quantity] = new QuantityProfile(sides[2 * index], sides[(2 * index) + 1]);
        }
    }

    private sealed class OneByOne : IFitStages
    {
        public T[] Run<T>(string name, IReadOnlyList<FitTask<T>> tasks, bool isHeaviest = false) =>
            [.. tasks.Select(task => task.Compute())];
    }
}
