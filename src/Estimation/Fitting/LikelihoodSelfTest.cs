using Salmon.Estimation.Checks;
using Salmon.Estimation.Intervals;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Fitting;

/// <summary>Takes a maximum-likelihood fit as the truth, and fits data that are simulated from it.</summary>
internal sealed class LikelihoodSelfTest
{
    // In standard errors. The fall of a pulled quantity then differs from its profile's by a ten-thousandth.
    private const double PullStep = 0.1;

    // A refit costs about as much as this many searches.
    private const int SearchesInARefit = 4;

    private readonly EngineFit truth;
    private readonly FitResult result;
    private readonly FitSettings settings;
    private readonly int[] tested;
    private readonly double[] truths;
    private readonly bool needsWholeFit;

    public LikelihoodSelfTest(SearchedGroup group, FitResult result, FitSettings settings)
    {
        truth = group.Fit!;
        this.result = result;
        this.settings = settings;
        bool IsTestable(int quantity) =>
            group.Engine.HasOneTruth(quantity)
            && result.Estimates[quantity] is { IsIdentifiable: true, Source: not IntervalSource.None } estimate
            && double.IsFinite(estimate.Value);
        tested = [.. Enumerable.Range(0, result.Estimates.Length).Where(IsTestable)];
        truths = Array.ConvertAll(tested, quantity => result.Estimates[quantity].Value);

        // Otherwise two searches find the peak, and one refit tells whether a profile's interval holds the truth.
        needsWholeFit = settings.Bootstrap > 0 || truth.Surface.Terrain.IsRugged;
    }

    public SelfTestGroup Group() =>
        new(truth.Engine.Problem.Name, Array.ConvertAll(tested, quantity => truth.Engine.Layout.Quantities[quantity]), truths, Refit)
        {
            RefitsInAChunk = needsWholeFit ? 1 : Math.Max(1, truth.Surface.Budget.SearchesInAChunk / SearchesInARefit),
        };

    private SelfTestRefit Refit(int replicate)
    {
        if (truth.Simulated(replicate) is not { } engine)
        {
            return SelfTestRefit.NotSimulated;
        }

        if (needsWholeFit)
        {
            var whole = LikelihoodFitter.Fit(engine, settings);
            return whole.Status == FitStatus.Ok
                ? SelfTestRefit.Of(Array.ConvertAll(tested, quantity => whole.Estimates[quantity]), truths)
                : SelfTestRefit.Failed("no sound peak was found");
        }

        // A likelihood often has one peak with a spread of 0 and another inside, so the job's own start is tried too.
        var surface = engine.Surface;
        double costOfTruth = surface.CostsAt([truth.Optimum.Point], truth.Optimum)[0];
        Climb[] climbs =
        [
            new(truth.Optimum.Point) { Near = truth.Optimum },
            new(Array.ConvertAll(surface.Unknowns, unknown => unknown.Start)) { Near = truth.Optimum, IsFromAfar = true },
        ];
        surface.Run(climbs);
        if (SearchResult.BestOf(surface, Array.ConvertAll(climbs, climb => climb.Result)) is not { Converged: true } best)
        {
            return SelfTestRefit.Failed("did not converge");
        }

        var fit = engine.FitAt(best);
        return new SelfTestRefit(
            Array.ConvertAll(tested, fit.ValueOf),
            [.. tested.Select((quantity, i) => Covers(fit, quantity, truths[i], costOfTruth))]
        );
    }

    private bool? Covers(EngineFit fit, int quantity, double value, double costOfTruth)
    {
        if (result.Estimates[quantity].Source != IntervalSource.Profile)
        {
            return SelfTestRefit.Of([fit.EstimateOf(quantity)], [value]).Covers[0];
        }

        // A profile's interval holds the truth if any point with the true value is within the threshold.
        double highest = fit.Optimum.Cost + fit.Rule.Threshold();
        if (costOfTruth <= highest)
        {
            return true;
        }

        int place = truth.Engine.Places[quantity];
        double[] gradient = truth.TangentOf(place).Gradient;
        double held = truth.TangentOf(place).Value;
        double step = PullStep * (truth.ErrorOf(gradient) is > 0 and double error ? error : Math.Abs(held));
        var refit = new ProfileRefit(fit, place) { LowEnough = highest };
        bool? covers = null;

        // The way from the truth may lead to a lower ridge than the way from the peak.
        foreach (var origin in new[] { truth.Optimum, fit.Optimum }.TakeWhile(_ => covers != true))
        {
            fit.Surface.RunTogether([
                refit.At(held, new ProfilePoint(held, 0, double.PositiveInfinity, origin), Heading.Still, Ruler.Linear, step, slope: 0),
            ]);
            covers = refit.Result.Outcome == RefitOutcome.Converged ? refit.Result.Fit.Cost <= highest : covers;
        }

        return covers;
    }
}
