using Salmon.Estimation.Search;
using Salmon.Models.Densities.Networks;

namespace Salmon.Estimation.Regression;

/// <summary>
/// The distribution of a new observation: Student's t on the error's scale, which is the log scale if <paramref name="IsLog"/>.
/// <paramref name="Scale"/> joins the uncertainty of the parameters with the error; <paramref name="Freedom"/> may be infinite.
/// </summary>
internal sealed record Predictive(double Location, double Scale, double Freedom, double Sigma, bool IsLog)
{
    /// <summary>Beyond this, Student's t is the normal distribution for any practical purpose.</summary>
    public const int MostFreedom = 1000;

    /// <summary>Fits a regression of one response by maximum likelihood, and predicts it for a row.</summary>
    /// <returns>The distribution, or else why there is none.</returns>
    public static (Predictive? Distribution, string? Reason) Of(RegressionDesign design, EvidenceRow target, int starts)
    {
        if (design.Sample.Observations.Length == 0)
        {
            return (null, "there are no rows to fit");
        }

        var engine = new LeastSquaresEngine(design);
        var optima = new Starts(engine.Surface).Search(0, engine.Surface.Unknowns.Length == 0 ? 1 : starts);
        if (SearchResult.BestOf(engine.Surface, optima) is not { } best)
        {
            return (null, "the model is undefined at every start");
        }

        var fit = engine.FitAt(best);
        var model = design.Plan.Model;
        var place = model.Observe(0, 0, target.Time, name => target.Given[name]);
        var probe = Probe.At(new Sample(model, [place]), best.Point);
        var tangent = probe.TangentOf(0);
        double sigma = place.Spread * fit.Sigmas[model.Responses[0].Error];
        double scale = Portable.Hypot(fit.ErrorOf(tangent.Gradient), sigma);
        return probe switch
        {
            { IsFinite: false } => (null, "the fitted model is undefined for that year"),
            _ when !double.IsFinite(scale) => (null, "there are too few rows to judge the error"),
            _ when !fit.Determines(tangent.Gradient) => (null, "the earlier rows do not determine that year's prediction"),
            _ => (new Predictive(tangent.Value, scale, fit.Rule.Freedom, sigma, model.Responses[0].IsLog), null),
        };
    }
}
