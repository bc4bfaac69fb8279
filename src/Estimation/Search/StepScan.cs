using Salmon.Estimation.Problem;

namespace Salmon.Estimation.Search;

/// <summary>
/// Tries a change point in every place. Between two rows of data the cost is level, so no gradient can move it. The level pieces are
/// found by bisection, and the other unknowns are fitted afresh on each.
/// </summary>
internal sealed class StepScan(Surface surface)
{
    private const int MostRounds = 6;
    private const int MostTrials = 4000;
    private const int MostCheapPieces = 500;
    private const int MostDearPieces = 60;
    private const int EvenTrials = 32;

    // The first trials lie at these powers of 2 times the size of the value, on either side of it.
    private const int NearestPower = -20;
    private const int FurthestPower = 12;

    // After this many halvings that show no new level, there is only a jump between two pieces.
    private const int MostIdleHalvings = 5;
    private const double SameCost = 1e-7;

    /// <summary>Scans each such unknown in turn, again and again while that finds a better fit.</summary>
    public List<Optimum> From(Optimum best)
    {
        int[] stepped = [.. Enumerable.Range(0, best.Point.Length).Where(j => surface.Terrain.Stepped.Contains(surface.Unknowns[j].Name))];
        List<Optimum> found = [];
        double before = double.PositiveInfinity;
        for (int round = 0; round < MostRounds && best.Cost < before - PeakCensus.SameHeight; round++)
        {
            before = best.Cost;
            foreach (int j in stepped)
            {
                found.AddRange(surface.Run(Pieces(best, j), best));
                best = found.Prepend(best).MinBy(optimum => optimum.Cost)!;
            }
        }

        return found;
    }

    private static bool AreLevel(double first, double second) => first == second || Math.Abs(first - second) < SameCost;

    private static double[] Moved(Optimum optimum, int j, double value) => [.. optimum.Point[..j], value, .. optimum.Point[(j + 1)..]];

    /// <summary>A point in the middle of each of the most promising pieces.</summary>
    private IEnumerable<double[]> Pieces(Optimum best, int j)
    {
        var pieces = new List<(double From, double To, double Cost)>();
        foreach (var (value, cost) in Trials(best, j).OrderBy(trial => trial.Value))
        {
            if (pieces.Count > 0 && AreLevel(pieces[^1].Cost, cost))
            {
                pieces[^1] = pieces[^1] with { To = value };
            }
            else
            {
                pieces.Add((value, value, cost));
            }
        }

        return pieces
            .Where(piece => double.IsFinite(piece.Cost))
            .OrderBy(piece => piece.Cost)
            .Select(piece => Moved(best, j, (piece.From + piece.To) / 2))
            .Where(surface.Region.Contains)
            .Take(surface.Budget.IsCheap ? MostCheapPieces : MostDearPieces);
    }

    private List<Trial> Trials(Optimum best, int j)
    {
        Trial[] Try(double[] values) =>
            [
                .. values.Zip(surface.CostsAt(Array.ConvertAll(values, value => Moved(best, j, value)), best), (x, cost) =>
                    new Trial(x, cost)
                ),
            ];

        List<Trial> trials = [.. Try(FirstValues(surface.Unknowns[j], best.Point[j]))];
        List<Gap> gaps = [.. trials.Zip(trials.Skip(1), (left, right) => new Gap(left, right, IdleHalvings: 0)).Where(gap => gap.IsOpen)];
        while (gaps.Count > 0 && trials.Count + gaps.Count <= MostTrials)
        {
            var middles = Try([.. gaps.Select(gap => (gap.Left.Value + gap.Right.Value) / 2)]);
            trials.AddRange(middles);
            gaps = [.. gaps.Zip(middles).SelectMany(each => each.First.Halves(each.Second)).Where(gap => gap.IsOpen)];
        }

        return trials;
    }

    private static double[] FirstValues(Unknown unknown, double value)
    {
        double size = value == 0 ? 1 : Math.Abs(value);
        var distances = Enumerable.Range(NearestPower, FurthestPower - NearestPower + 1).Select(power => Math.ScaleB(size, power));
        var around = distances.SelectMany(distance => new[] { value - distance, value + distance });
        var even = Enumerable
            .Range(0, EvenTrials + 1)
            .Select(i => unknown.Inset(unknown.Low + ((unknown.High - unknown.Low) * i / EvenTrials)));
        return [.. around.Concat(even).Where(unknown.Admits).Append(value).Order()];
    }

    private sealed record Trial(double Value, double Cost);

    private sealed record Gap(Trial Left, Trial Right, int IdleHalvings)
    {
        public bool IsOpen => IdleHalvings < MostIdleHalvings && !AreLevel(Left.Cost, Right.Cost);

        public Gap[] Halves(Trial middle)
        {
            int idle = AreLevel(middle.Cost, Left.Cost) || AreLevel(middle.Cost, Right.Cost) ? IdleHalvings + 1 : 0;
            return [new Gap(Left, middle, idle), new Gap(middle, Right, idle)];
        }
    }
}
