using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>
/// Some draws of an attempt that failed, in free coordinates. The next takes each chain up where it was, so that no peak is
/// forgotten, and tunes each on the draws of all, since a chain that has not seen a tail is badly tuned to enter it.
/// </summary>
internal sealed class EarlierDraws
{
    public const int Wanted = 400;

    private readonly double[][] points;

    /// <param name="columns">For each of the posterior's unknowns, its values at even spaces through one chain after another.</param>
    public EarlierDraws(JointPosterior posterior, double[][] columns)
    {
        var graph = posterior.Network.Graph.Copy();
        int[] nodes = Array.ConvertAll(posterior.Unknowns, site => site.Node);
        int[] free = Array.ConvertAll(posterior.Unknowns, site => graph.Apply(site.Forms.Stretch.Free, [.. site.Arguments, site.Node]));
        var tape = new Tape(TapePlan.Of(new TapeRequest(graph, nodes) { Watched = free }, posterior.Library), withSlopes: false);
        points = new double[columns[0].Length][];
        for (int draw = 0; draw < points.Length; draw++)
        {
            Array.ConvertAll(columns, column => column[draw]).CopyTo(tape.Inputs);
            tape.Forward();
            points[draw] = tape.ValuesOf(free);
        }
    }

    /// <summary>Null if every draw of the chain was rounded onto a bound.</summary>
    public double[]? LastOf(int chain, int chains) =>
        Array.FindLast(points[(chain * points.Length / chains)..((chain + 1) * points.Length / chains)], IsFinite);

    /// <summary>The draws to tune on; none if the chains kept to separate places.</summary>
    public double[][] Pooled(Convergence outcome, Scouting scouting) =>
        outcome.RHat > Convergence.SeparatedRHat || scouting.Restarts > 0 ? [] : Array.FindAll(points, IsFinite);

    private static bool IsFinite(double[] point) => Array.TrueForAll(point, double.IsFinite);
}
