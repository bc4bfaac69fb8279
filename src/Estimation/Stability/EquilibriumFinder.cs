namespace Salmon.Estimation.Stability;

/// <summary>Gathers the equilibria of one cell: the roots of its drift, rests on thresholds, and where its start leads.</summary>
internal sealed class EquilibriumFinder
{
    private const double SamePoint = 1e-6;

    private static readonly Comparer<double[]> ByValues = Comparer<double[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));

    private readonly Drift drift;
    private readonly RootFinder roots;
    private readonly (Drift Drift, RootFinder Roots)? extended;
    private readonly Lazy<RestFinder> rests;

    /// <param name="thresholds">Of the system that <see cref="Thresholds.Extend"/> gives, if any.</param>
    public EquilibriumFinder(DriftKernels kernels, DriftKernels? thresholds, Lazy<RestFinder> rests)
    {
        this.rests = rests;
        drift = new Drift(kernels);
        roots = new RootFinder(drift);
        if (thresholds is not null)
        {
            var withShares = new Drift(thresholds);
            extended = (withShares, new RootFinder(withShares));
        }
    }

    public CellStability Find(int cell, Attractor? attractor)
    {
        double[] start = drift.MoveTo(cell);
        double[] initial = NotNegative(start);
        drift.Totals = ConservedTotal.Find(drift, start, initial);

        // Until the end, an equilibrium's values are its whole state.
        List<Equilibrium> found = [.. roots.Find(initial).Select(root => At(root.Point, root.Verdict, root.IsOneOfMany))];
        AddRestsOnThresholds(cell, found);
        if (found.Exists(each => each.IsOneOfMany) && RestFrom(cell, start, attractor) is { } rest)
        {
            var known = found.Find(each => RootFinder.AreClose(each.Values, rest, SamePoint, 0));
            found.RemoveAll(each => each == known);
            found.Add((known ?? At(rest, roots.Judge(rest), isOneOfMany: false)) with { IsReached = true });
        }

        var shown = found.Select(each => each with { Values = drift.Shown(each.Values) });
        var longRun = attractor is null ? null : attractor with { Orbit = drift.Shown(attractor.Orbit) };
        return new CellStability([.. shown.OrderBy(each => each.Values, ByValues)], drift.Totals, longRun);
    }

    private static double[] NotNegative(double[] start) =>
        Array.ConvertAll(start, value => value > 0 && double.IsFinite(value) ? value : 0);

    private static Equilibrium At(double[] point, Verdict verdict, bool isOneOfMany) =>
        new(point, verdict.Eigenvalue, verdict.IsStable, Array.Exists(point, value => value > 0)) { IsOneOfMany = isOneOfMany };

    private double[]? RestFrom(int cell, double[] start, Attractor? attractor) =>
        attractor switch
        {
            null => rests.Value.Find(cell, start),
            { Period: 1 } => attractor.Orbit,
            _ => null,
        };

    private void AddRestsOnThresholds(int cell, List<Equilibrium> found)
    {
        if (extended is not { } search)
        {
            return;
        }

        int n = drift.Kernels.StateRows.Length;
        double[] initial = NotNegative(search.Drift.MoveTo(cell));
        search.Drift.Totals = drift.Totals;
        foreach (var root in search.Roots.Find(initial))
        {
            double[] point = root.Point[..n];
            var jacobian = ConservedTotal.Within(drift.Totals, new SquareMatrix([.. search.Drift.At(root.Point).Jacobian]));
            bool isNew = !found.Exists(each => RootFinder.AreClose(each.Values, point, SamePoint, 0));
            if (isNew && Thresholds.Judge(jacobian, n - drift.Totals.Length) is { } verdict)
            {
                found.Add(At(point, verdict, isOneOfMany: false) with { IsOnThreshold = true });
            }
        }
    }
}
