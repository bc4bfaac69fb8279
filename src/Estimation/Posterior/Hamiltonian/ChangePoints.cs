using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>
/// An unknown that acts only through a switch has no gradient, and meets a cliff at each step. So trajectories leave it where it is,
/// and it is moved between them by slice sampling, which needs no tuning (Neal, 2003).
/// </summary>
internal static class ChangePoints
{
    // In the coordinate's scales. Each halving of too wide an interval costs only about one evaluation.
    private const double SliceWidth = 100;
    private const int MostShrinkings = 200;

    /// <summary>Their places among the unknowns.</summary>
    public static int[] Among(Network network, SingleSite[] unknowns)
    {
        var graph = network.Graph;
        HashSet<int> smooth = [.. network.ObservedSites.Concat(unknowns).SelectMany(site => site.Arguments).Select(graph.Original)];
        var slots = new Dictionary<Expr, int[]>();
        foreach (int node in Enumerable.Reverse(graph.Ancestors([.. smooth], node => graph[node] is DrawnNode)))
        {
            if (smooth.Contains(node) && graph[node] is FormulaNode(var form, var inputs))
            {
                smooth.UnionWith(SmoothSlots(form, slots).Select(slot => graph.Original(inputs[slot])));
            }
        }

        return [.. Enumerable.Range(0, unknowns.Length).Where(unknown => !smooth.Contains(graph.Original(unknowns[unknown].Node)))];
    }

    /// <summary>Draws one coordinate of the point afresh, given the others.</summary>
    public static void Move(IGradientDensity density, Span<double> point, int coordinate, double scale, RandomStream random)
    {
        double[] gradient = new double[point.Length];
        double level = density.Evaluate(point, gradient) + Portable.Log(random.NextUniform());
        double origin = point[coordinate];
        double width = SliceWidth * Math.Max(1, scale);
        double low = origin - (width * random.NextUniform());
        double high = low + width;
        for (int shrinkings = 0; shrinkings < MostShrinkings; shrinkings++)
        {
            point[coordinate] = low + ((high - low) * random.NextUniform());
            if (density.Evaluate(point, gradient) >= level)
            {
                return;
            }

            (low, high) = point[coordinate] < origin ? (point[coordinate], high) : (low, point[coordinate]);
        }

        point[coordinate] = origin;
    }

    private static int[] SmoothSlots(Expr form, Dictionary<Expr, int[]> known)
    {
        if (!known.TryGetValue(form, out int[]? slots))
        {
            var followed = form.Args.Where((_, place) => Derivative.Follows(form, place));
            slots =
                form.Op == Op.Variable ? [Form.IndexOf(form.Name)] : [.. followed.SelectMany(part => SmoothSlots(part, known)).Distinct()];
            known[form] = slots;
        }

        return slots;
    }
}
