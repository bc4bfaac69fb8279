using Salmon.Estimation.Forecasting;
using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The distribution of one unobserved node of a network, with the errors of process, observation and parameters.</summary>
internal sealed class LatentPredictive
{
    private const int Draws = 4000;

    private readonly int node;

    // Null if the forecast has to be drawn.
    private readonly SingleSite? normal;

    public LatentPredictive(Network network, int node)
    {
        this.node = node;
        normal = NormalSite(network, node);

        // A fit profiles every quantity and gives every state its error, so it is asked only for what the forecast needs.
        NamedValue[] wanted = normal is null ? [] : [new("forecast", node), new("spread", normal.Arguments[1])];
        Network = network with { Quantities = [], States = wanted };
    }

    /// <summary>What is to be fitted.</summary>
    public Network Network { get; }

    /// <param name="unit">The returns that one unit of the node stands for.</param>
    public Attempt From(LaplaceFit fit, double unit)
    {
        int needed = fit.Model.Parameters.Length + LinearPrediction.FewestDegreesOfFreedom;
        if (Network.Measurements.Count < needed)
            return Attempt.TooFew(needed, Network.Measurements.Count, "earlier returns");
        if (WhyUnsound(fit) is { } reason)
            return Attempt.Failed(reason);

        bool isDetermined = normal is null ? fit.Peak.Ridges.Length == 0 : double.IsFinite(fit.Values.States[0].Error);
        if (!isDetermined)
            return Attempt.Failed("the earlier years do not determine the model's forecast");
        return normal is null ? ByDrawing(fit, unit) : ByDeltaMethod(fit, unit);
    }

    /// <summary>The node's site, if it and every random term on the way to it from the fit are normal or lognormal.</summary>
    private static SingleSite? NormalSite(Network network, int node)
    {
        if (network.Graph[node] is not DrawnNode { Source: SingleSite site })
            return null;

        var sources = network.Graph.Ancestors([node]).Select(each => network.Graph[each]).OfType<DrawnNode>();
        var fresh = sources.Select(drawn => (Site)drawn.Source).Except(network.NeededSites());
        bool areNormal = fresh.All(each => each is SingleSite { Forms.Stretch.IsNormal: true });
        return areNormal && site.Family.Name is "normal" or "lognormal" ? site : null;
    }

    private static string? WhyUnsound(LaplaceFit fit) =>
        fit.Verdict switch
        {
            LaplaceVerdict.Sound => null,
            LaplaceVerdict.Undefined => "the model's likelihood is undefined at every start",
            LaplaceVerdict.Unlimited => "the model's likelihood grows without limit",
            LaplaceVerdict.NotConverged => "the model's fit did not converge",
            LaplaceVerdict.NotAPeak => "the model's Hessian is not positive definite",
            LaplaceVerdict.PoorlyApproximated => "Laplace's approximation is poor for the model",
            _ => "a better fit of the model exists: use more starts",
        };

    private Attempt ByDeltaMethod(LaplaceFit fit, double unit)
    {
        var forecast = fit.Values.States[0];
        double ownSd = fit.Values.States[1].Value;
        int freedom = Math.Min(Network.Measurements.Count - fit.Rank, ModelMethod.MostFreedom);
        if (normal!.Family.Name == "normal")
            return new Prediction(ReturnScale.Natural, unit * forecast.Value, unit * forecast.Error, freedom, unit * ownSd);

        // By the delta method, the error of a logarithm is the relative error.
        return new Prediction(ReturnScale.Log, Portable.Log(unit * forecast.Value), forecast.Error / forecast.Value, freedom, ownSd);
    }

    private Attempt ByDrawing(LaplaceFit fit, double unit)
    {
        var draws = new ApproximateDraws(new JointApproximation(fit.Model, fit.Peak), Network.Graph, [node], fit.StreamOfDraw);
        double[] returns = new double[Draws];
        for (int draw = 0; draw < Draws; draw++)
        {
            draws.Make(draw);
            if (!double.IsFinite(draws[node]))
                return Attempt.Failed("the model is undefined for some values within its parameters' errors");
            returns[draw] = unit * Math.Max(0, draws[node]);
        }

        Array.Sort(returns);
        return Prediction.OfSorted(returns);
    }
}
