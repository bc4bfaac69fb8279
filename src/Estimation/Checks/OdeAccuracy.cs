using Salmon.Estimation.Posterior.Hamiltonian;
using Salmon.Estimation.Problem;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Checks;

/// <summary>Checks the fixed steps of an ODE in a network, by solving it again at the estimates with steps of a third the size.</summary>
internal static class OdeAccuracy
{
    /// <summary>The steps over the whole span, for each try in turn.</summary>
    public static readonly int[] Steps = [100, 500, 2500];

    // Of each observation's expected value, or of a thousandth of the largest of them.
    private const double Tolerance = 1e-4;
    private const double SmallShare = 1e-3;

    // An odd factor, so that a switch that the coarse steps straddle is not straddled alike by the fine ones.
    private const int Refinement = 3;

    /// <param name="estimates">Of each of the network's quantities.</param>
    public static bool Holds(FitProblem problem, IEnumerable<double> estimates, FormLibrary library)
    {
        var program = problem.Program.Statements;
        double[] Expected(Evidence evidence)
        {
            var network = NetworkBuilder.Build(program, evidence);
            var graph = network.Graph.Copy();
            int[] expected = [.. network.Measurements.Select(measurement => measurement.Site.Expected(graph, measurement.Position))];
            var parameters = network
                .Quantities.Zip(estimates)
                .IntersectBy(program.Parameters.Select(each => each.Name), each => each.First.Element);
            (int, double)[] held = [.. parameters.DistinctBy(each => each.First.Node).Select(each => (each.First.Node, each.Second))];
            return new ForwardSampler(graph, held, expected, library).Draw(problem.Stream("unused"));
        }

        double[] coarse = Expected(problem.Evidence);
        double[] fine = Expected(problem.Evidence with { OdeRefinement = Refinement });
        double floor = SmallShare * fine.Max(Math.Abs);
        return coarse.Zip(fine).All(pair => Math.Abs(pair.First - pair.Second) <= Tolerance * Math.Max(Math.Abs(pair.Second), floor));
    }
}
