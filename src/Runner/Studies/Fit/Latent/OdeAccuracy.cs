using Salmon.Estimation.Hamiltonian;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Runner.Studies.Fit.Latent.Input;

namespace Salmon.Runner.Studies.Fit.Latent;

/// <summary>
/// Checks the fixed steps of an ODE after a fit, by solving it again at the estimates with steps of a third the size.
/// </summary>
internal static class OdeAccuracy
{
    public const string Status = "ODE not solved accurately";

    public const string Warning =
        "Do not trust the fit: even with the finest steps, its ODE was not solved accurately. It may be stiff, or switch on a state. "
        + "A fit with no \"~\" and no jump chooses its own steps, and copes with both.";

    /// <summary>The steps over the whole span, for each try in turn.</summary>
    public static readonly int[] Steps = [100, 500, 2500];

    // Of each observation's expected value, or of a thousandth of the largest of them.
    private const double Tolerance = 1e-4;
    private const double SmallShare = 1e-3;

    // An odd factor, so that a switch that the coarse steps straddle is not straddled alike by the fine ones.
    private const int Refinement = 3;

    public static bool Holds(LatentGroup group, LatentGroupResult result, FormLibrary library)
    {
        if (group.Fitted.Program.Kind != ModelKind.Ode || !group.HasData)
        {
            return true;
        }

        var estimates = group
            .Network.Quantities.Zip(result.Estimates["estimate"].Numbers)
            .ToDictionary(each => each.First.Element, each => each.Second);
        var finer = NetworkBuilder.Build(group.Fitted.Program, group.Evidence with { OdeRefinement = Refinement });
        double[] coarse = Expected(group.Network, group.Fitted.Program, estimates, library);
        double[] fine = Expected(finer, group.Fitted.Program, estimates, library);
        double floor = SmallShare * fine.Max(Math.Abs);
        return coarse
            .Zip(fine)
            .All(pair => Math.Abs(pair.First - pair.Second) <= Tolerance * Math.Max(Math.Abs(pair.Second), floor));
    }

    private static double[] Expected(
        Network network,
        ModelProgram program,
        Dictionary<string, double> estimates,
        FormLibrary library
    )
    {
        var graph = network.Graph.Copy();
        int[] expected =
        [
            .. network.Measurements.Select(measurement => measurement.Site.Expected(graph, measurement.Position)),
        ];
        var parameters = network.Quantities.IntersectBy(
            program.Parameters.Select(parameter => parameter.Name),
            quantity => quantity.Element
        );
        (int, double)[] held =
        [
            .. parameters.DistinctBy(each => each.Node).Select(each => (each.Node, estimates[each.Element])),
        ];
        return new ForwardSampler(graph, held, expected, library).Draw(new RandomStream(0, "unused"));
    }
}
