using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace;

/// <summary>What all the refits of one fit share: its estimates, taken as the truth, and how to simulate from them.</summary>
internal sealed class FitAsTruth
{
    public FitAsTruth(LaplaceFit fit)
    {
        Fit = fit;
        var model = fit.Model;
        var estimates = LaplaceEstimate.AllOf(fit);
        Tested = Array.FindAll(
            fit.Problem.Functions,
            function => estimates[function.Quantity] is { IsIdentifiable: true } estimate && double.IsFinite(estimate.Reported.Value)
        );
        Truths = Array.ConvertAll(Tested, function => estimates[function.Quantity].Reported.Value);
        int[] nodes = Array.ConvertAll(Tested, function => model.Network.Quantities[function.Quantity].Node);
        Scales = ValueErrors.ScalesOf(model.Network.Graph, nodes);

        var graph = model.Network.WithDataDrawn();
        HiddenNodes = Array.ConvertAll(model.Hidden, site => graph.Apply(site.Forms.Stretch.Free, [.. site.Arguments, site.Node]));
        DataNodes = [.. model.Network.Measurements.Select(measurement => measurement.Node)];
        var request = new TapeRequest(graph, [.. model.Parameters.Select(each => each.Node)]) { Watched = [.. HiddenNodes, .. DataNodes] };
        Simulation = TapePlan.Of(request, model.Library.Forms);
    }

    public LaplaceFit Fit { get; }

    /// <summary>
    /// The quantities that have one true value. Those that depend on a hidden value have a new one in each data set.
    /// </summary>
    public ParameterFunction[] Tested { get; }

    public double[] Truths { get; }

    /// <summary>Those on which their intervals are even, where these come from standard errors.</summary>
    public ParameterScale[] Scales { get; }

    /// <summary>Draws the hidden values and then the data, given the parameters.</summary>
    public TapePlan Simulation { get; }

    /// <summary>The hidden values' coordinates.</summary>
    public int[] HiddenNodes { get; }

    public int[] DataNodes { get; }
}
