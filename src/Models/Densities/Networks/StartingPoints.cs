using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Randomness;

namespace Salmon.Models.Densities.Networks;

/// <summary>
/// Finds free coordinates for a network's unknowns at which the density and its gradient are finite. Each unknown is put near the bulk
/// of its own distribution, given those before it. It belongs to one thread.
/// </summary>
internal sealed class StartingPoints
{
    private const int MostAttempts = 2000;
    private const int TimidAttempts = 8;

    // A rate may be for each fish or each million, so bolder attempts move a parameter by up to this many powers of e.
    private const double WidestRescaling = 20;

    // A start is wild if the log density of an average observation is below minus this, as it is 14 standard deviations out.
    private const double WildMisfit = 100;
    private const int MostMoves = 8;

    private static readonly double[] Moves = [-16, -8, -4, -2, -1, 1, 2, 4, 8, 16];
    private static readonly Expr Nudged = Form.A + (Expr.Min(Form.B, 1) * Form.C) + Form.D;

    private readonly IReadOnlyList<SingleSite> unknowns;
    private readonly Site[] termSites;
    private readonly int[] coordinates;
    private readonly Tape tape;
    private readonly HashSet<string> spreads;

    /// <param name="starts">The values that the job or the model suggests for some parameters.</param>
    public StartingPoints(
        Network network,
        IReadOnlyList<SingleSite> unknowns,
        IReadOnlyDictionary<string, double> starts,
        FormLibrary library
    )
    {
        this.unknowns = unknowns;
        var graph = network.Graph.Copy();
        var inputs = new List<int>();
        var terms = new List<Application>();
        coordinates = new int[unknowns.Count];
        foreach (var (index, site) in unknowns.Index())
        {
            int nudge = graph.Add(new DatumNode(0));
            int shift = graph.Add(new DatumNode(0));
            var (centre, spread) = BulkOf(site, graph, starts);
            inputs.AddRange(nudge, shift);
            coordinates[index] = graph.Apply(Nudged, centre, spread, nudge, shift);
            graph.Alias(site.Node, graph.Apply(site.Forms.Stretch.Value, [.. site.Arguments, coordinates[index]]));
            terms.Add(new Application(site.Forms.Stretch.LogDensity, [.. site.Arguments, coordinates[index]]));
        }

        termSites = [.. unknowns, .. network.ObservedSites];
        spreads = network.ArraysThatSetSpreads();
        terms.AddRange(network.ObservedSites.Select(site => site.LogDensity(graph)));
        tape = new Tape(
            TapePlan.Of(new TapeRequest(graph, inputs) { Terms = terms, Watched = coordinates }, library),
            withSlopes: true
        );
    }

    /// <summary>
    /// The suggested starts and the centres of the distributions themselves; null if the density is not finite there.
    /// </summary>
    public double[]? Plain()
    {
        tape.Inputs.Clear();
        return double.IsFinite(Score()) ? Point() : null;
    }

    /// <summary>The best of some scattered points, or an error that names the row or statement at fault.</summary>
    public double[] Scattered(RandomStream random, int candidates)
    {
        double[] shifts = ShiftsTowardsData(random);
        double[]? best = null;
        double bestScore = double.NegativeInfinity;
        for (int attempt = 0; attempt < MostAttempts && (best is null || attempt < candidates); attempt++)
        {
            Scatter(random, shifts, isBold: attempt >= TimidAttempts && attempt % 2 == 1);
            double score = Score();
            if (score > bestScore)
            {
                bestScore = score;
                best = Point();
            }
        }

        return best ?? Plain() ?? throw NoFiniteStart();
    }

    private static (int Centre, int Spread) BulkOf(
        SingleSite site,
        Graph graph,
        IReadOnlyDictionary<string, double> starts
    )
    {
        const double ShareOfStart = 0.2;
        var stretch = site.Forms.Stretch;
        if (site.Family is FlatFamily && starts.TryGetValue(site.Origin.Name, out double start))
        {
            int free = graph.Apply(stretch.Free, [.. site.Arguments, graph.Constant(start)]);
            double spread = stretch.IsStretched || start == 0 ? 2 * ShareOfStart : ShareOfStart * Math.Abs(start);

            // A start on a bound moves inside.
            if (double.IsFinite(graph.ValueOf(free) ?? 0))
            {
                return (free, graph.Constant(spread));
            }
        }

        return stretch.Bulk is var (centre, width)
            ? (graph.Apply(centre, site.Arguments), graph.Apply(width, site.Arguments))
            : (graph.Constant(0), graph.Constant(1));
    }

    /// <summary>
    /// A vague prior may be centred many powers of ten from the data, and a chain that starts there can stall for hours. So while the
    /// centre is wild, the one array of parameters that helps most is moved. Spreads stay, since a large one can excuse any misfit.
    /// </summary>
    private double[] ShiftsTowardsData(RandomStream random)
    {
        var arrays = Enumerable
            .Range(0, unknowns.Count)
            .Where(index => unknowns[index].Origin.IsParameter && !spreads.Contains(unknowns[index].Origin.ArrayName))
            .ToLookup(index => unknowns[index].Origin.ArrayName);
        double[] shifts = new double[unknowns.Count];
        double score = ScoreAt(shifts);
        double wild = -WildMisfit * (termSites.Length - unknowns.Count);
        for (int round = 0; round < MostMoves && score < wild && arrays.Count > 0; round++)
        {
            var trials = arrays.SelectMany(_ => Moves, (array, move) => Moved(shifts, array, Jittered(move, random)));
            var best = trials.Select(trial => (Shifts: trial, Score: ScoreAt(trial))).MaxBy(trial => trial.Score);
            if (!(best.Score > score / 2))
            {
                break;
            }

            shifts = best.Shifts;
            score = best.Score;
        }

        return shifts;
    }

    // Between 0.71 and 1.41 times as far. With fixed moves every start would go to the same peak, and none would notice another.
    private static double Jittered(double move, RandomStream random) => move * Portable.Pow(2, random.NextUniform() - 0.5);

    private static double[] Moved(double[] shifts, IEnumerable<int> indices, double move)
    {
        double[] moved = [.. shifts];
        foreach (int index in indices)
        {
            moved[index] += move;
        }

        return moved;
    }

    private double ScoreAt(double[] shifts)
    {
        tape.Inputs.Clear();
        foreach (var (index, shift) in shifts.Index())
        {
            tape.Inputs[(2 * index) + 1] = shift;
        }

        return Score();
    }

    private void Scatter(RandomStream random, double[] shifts, bool isBold)
    {
        const double HiddenReach = 0.7;
        var rescalings = new Dictionary<string, double>();
        foreach (var (index, site) in unknowns.Index())
        {
            double nudge = (2 * random.NextUniform()) - 1;
            double rescaling = 0;
            if (isBold && site.Origin.IsParameter && !rescalings.TryGetValue(site.Origin.ArrayName, out rescaling))
            {
                rescaling = random.NextIndex(3) == 0 ? WidestRescaling * ((2 * random.NextUniform()) - 1) : 0;

                // A chain comes down from too large a spread at once, but is slow to climb out of the neck of a funnel.
                rescaling = spreads.Contains(site.Origin.ArrayName) ? Math.Max(rescaling, 0) : rescaling;
                rescalings[site.Origin.ArrayName] = rescaling;
            }

            bool isStretched = site.Forms.Stretch.IsStretched;
            double reach = site.Origin.IsParameter ? 1 : HiddenReach;
            tape.Inputs[2 * index] = isStretched ? reach * nudge : reach * nudge * Portable.Exp(-Math.Abs(rescaling));
            tape.Inputs[(2 * index) + 1] = shifts[index] + (isStretched ? rescaling : 0);
        }
    }

    // The densities of values that depend on other unknowns are left out, as they would favour spreads near 0 for no
    // reason in the data.
    private double Score()
    {
        if (!double.IsFinite(tape.Forward()))
        {
            return double.NegativeInfinity;
        }

        double score = tape
            .TermValues()
            .Where(term => term.Term >= unknowns.Count || HasPlainPrior(unknowns[term.Term]))
            .Sum(term => term.Value);
        foreach (double slope in tape.Backward())
        {
            score = double.IsFinite(slope) ? score : double.NegativeInfinity;
        }

        return score;
    }

    private static bool HasPlainPrior(SingleSite site) =>
        site.Origin.IsParameter && site.Family is not FlatFamily && site.HasFixedArguments;

    private double[] Point() => Array.ConvertAll(coordinates, node => tape[node]);

    private InputException NoFiniteStart()
    {
        tape.Inputs.Clear();
        tape.Forward();
        var faults = tape
            .TermValues()
            .Where(term => !double.IsFinite(term.Value))
            .Select(term => termSites[term.Term].Origin);
        var origin = faults
            .OrderBy(each => !each.IsParameter)
            .ThenBy(each => each.Time)
            .ThenBy(each => each.Row?.Index)
            .FirstOrDefault();
        const string Fix =
            "Look there for the log of 0 or of a negative number, a division by 0, or a value that the distribution cannot give. "
            + "Check too that the priors and starts suit the units of the data.";
        return origin is null
            ? new InputException(
                termSites[^1].Origin.Place,
                "no finite starting point was found, since the model's slope is infinite.",
                Fix
            )
            : new InputException(
                origin.Row?.Place ?? origin.Place,
                $"no finite starting point was found: {origin.ToString().Replace("@measured ", "", StringComparison.Ordinal)} "
                    + $"has no chance under the distribution in {origin.Place}.",
                Fix
            );
    }
}
