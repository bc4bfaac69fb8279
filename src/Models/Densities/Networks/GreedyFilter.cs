using Salmon.Models.Densities.Tapes;

namespace Salmon.Models.Densities.Networks;

/// <summary>A log density with some terms that may be impossible. Fewer of those is better, whatever the others add up to.</summary>
internal readonly record struct PartialDensity(int Impossible, double LogDensity)
{
    public PartialDensity Plus(double term) =>
        double.IsFinite(term) ? this with { LogDensity = LogDensity + term } : this with { Impossible = Impossible + 1 };

    public bool Beats(PartialDensity other) =>
        Impossible == other.Impossible ? LogDensity > other.LogDensity : Impossible < other.Impossible;
}

/// <summary>
/// Takes an array's hidden values in turn, and puts each where it best explains the observations that no later one bears on.
/// It tries values of every size, since a gradient cannot lead off a floor, or out of a region where the data have no chance.
/// </summary>
/// <param name="terms">The nodes of the observations' log densities.</param>
internal sealed class GreedyFilter(Graph graph, int[] terms)
{
    /// <summary>In place of a coordinate that the data give no reason to move. NaN would spread through a formula's test.</summary>
    public const double Unheld = double.PositiveInfinity;

    private const double SmallestTrial = 0.1;
    private const double TrialRatio = 1.4;
    private const int TrialSizes = 80;
    private const int Refinements = 10;
    private const double PullToCentre = 0.01;
    private const int NoOwner = -1;

    private readonly List<int> order = graph.Ancestors(terms);
    private readonly HashSet<int> observations = [.. terms];
    private readonly double[] values = new double[graph.Count];

    /// <param name="inputs">Values for some of the graph's data.</param>
    /// <param name="array">For each hidden value, the nodes of its coordinate and its spread.</param>
    /// <param name="phase">From 0 to 1. It shifts the trials, so that chains can settle on different peaks.</param>
    public double[] Run(Dictionary<int, double> inputs, (int Coordinate, int Spread)[] array, double phase)
    {
        // A node belongs to the last of the array's values that it depends on.
        var places = array.Index().ToDictionary(each => each.Item.Coordinate, each => each.Index);
        int[] owners = new int[graph.Count];
        foreach (int node in order)
        {
            int latest = graph[node].Inputs.Select(input => owners[input]).DefaultIfEmpty(NoOwner).Max();
            owners[node] = places.GetValueOrDefault(node, latest);
            values[node] = inputs.TryGetValue(node, out double input) ? input : ValueOf(node);
        }

        var owned = order.Where(node => !places.ContainsKey(node)).ToLookup(node => owners[node]);
        return [.. array.Select((each, place) => Settle(each.Coordinate, each.Spread, [.. owned[place]], phase))];
    }

    private double Settle(int coordinate, int spread, int[] dependants, double phase)
    {
        double centre = ValueOf(coordinate);
        double best = centre;
        var bestDensity = DensityAt(centre);
        PartialDensity DensityAt(double trial)
        {
            // The pull is weak and has a Cauchy's tails, since the centre and the errors of observation are only guesses yet.
            double score = (trial - centre) / values[spread];
            var density = new PartialDensity(0, double.IsFinite(score) ? -PullToCentre * Portable.Log(1 + (score * score)) : 0);
            values[coordinate] = trial;
            foreach (int node in dependants)
            {
                values[node] = ValueOf(node);
                if (observations.Contains(node) || double.IsNaN(values[node]))
                {
                    density = density.Plus(values[node]);
                }
            }

            return density;
        }

        void TryBothSides(double middle, double distance)
        {
            foreach (double trial in (ReadOnlySpan<double>)[middle + distance, middle - distance])
            {
                var density = DensityAt(trial);
                if (density.Beats(bestDensity))
                {
                    best = trial;
                    bestDensity = density;
                }
            }
        }

        for (int size = 0; size < TrialSizes; size++)
        {
            TryBothSides(SmallestTrial * (phase - 0.5), SmallestTrial * Portable.Pow(TrialRatio, size + phase));
        }

        double stride = (TrialRatio - 1) * Math.Max(Math.Abs(best), SmallestTrial);
        for (int refinement = 0; refinement < Refinements; refinement++)
        {
            stride /= 2;
            TryBothSides(best, stride);
        }

        // The values after this one must see it where it settled.
        DensityAt(best);
        return best == centre ? Unheld : best;
    }

    private double ValueOf(int node)
    {
        if (graph[node] is not FormulaNode formula)
        {
            return graph[node] is DatumNode datum ? datum.Value : graph.ValueOf(node) ?? double.NaN;
        }

        Span<double> inputs = stackalloc double[formula.Inputs.Length];
        for (int slot = 0; slot < inputs.Length; slot++)
        {
            inputs[slot] = values[formula.Inputs[slot]];
        }

        return graph.Evaluate(formula.Form, inputs);
    }
}
