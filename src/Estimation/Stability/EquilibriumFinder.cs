using Salmon.Models.Randomness;

namespace Salmon.Estimation.Stability;

/// <param name="Eigenvalue">For a map the largest modulus; for an ODE the largest real part.</param>
/// <param name="IsStable">Null on the boundary, where the eigenvalues cannot tell.</param>
/// <param name="IsOneOfMany">It stands for a whole line or surface of equilibria.</param>
internal sealed record Equilibrium(double[] States, double Eigenvalue, bool? IsStable, bool IsOneOfMany);

/// <summary>Looks for all the non-negative equilibria, from starts over many orders of magnitude and then between those found.</summary>
internal sealed class EquilibriumFinder(DriftKernels kernels)
{
    public const int MostFound = 256;

    private const int Rounds = 4,
        MostOfAContinuum = 4;

    private readonly Drift drift = new(kernels);
    private readonly int n = kernels.StateRows.Length;

    // Equilibria found with a singular Jacobian. Many of them mean a curve, of which a few are kept.
    private int singular;

    public Equilibrium[] Find(int cell)
    {
        double[] initial = Array.ConvertAll(drift.MoveTo(cell), value => value > 0 && double.IsFinite(value) ? value : 0);
        double scale = initial.Max() > 0 ? initial.Max() : 1;
        List<Equilibrium> found = [];
        singular = 0;
        var searches = FirstSearches(initial, scale);
        for (int round = 0, known = 0; round < Rounds && found.Count < MostFound; round++)
        {
            foreach (var batch in searches.Chunk(DriftKernels.Lanes))
            {
                Run(batch);
                foreach (var search in batch)
                {
                    if (search.HasArrived && found.Count < MostFound && !IsKnown(search.Point, found))
                    {
                        Add(search.Point, found, scale);
                    }
                }
            }

            (searches, known) = (LaterSearches([.. found.Select(each => each.States)], known, scale), found.Count);
        }

        return [.. found.Order(Comparer<Equilibrium>.Create((a, b) => a.States.AsSpan().SequenceCompareTo(b.States)))];
    }

    private static double[] Between(double[] a, double[] b, double share)
    {
        double[] point = new double[a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            point[i] = a[i] + (share * (b[i] - a[i]));
        }

        return point;
    }

    private static bool AreClose(double[] a, double[] b, double share, double floor)
    {
        bool areClose = true;
        for (int i = 0; areClose && i < a.Length; i++)
        {
            areClose = Math.Abs(a[i] - b[i]) <= share * (floor + Math.Max(a[i], b[i]));
        }

        return areClose;
    }

    // Nearly every search ends here, so it makes no garbage: collecting that would stop all the workers.
    private static bool IsKnown(double[] point, List<Equilibrium> found)
    {
        bool isKnown = false;
        for (int i = 0; !isKnown && i < found.Count; i++)
        {
            isKnown = AreClose(found[i].States, point, 1e-8, 0);
        }

        return isKnown;
    }

    // A root that was missed most often lies between two that were found, beside one, or where one gains or loses a species.
    private static IEnumerable<NewtonSearch> LaterSearches(double[][] found, int known, double scale)
    {
        double[] shares = [0.03, 0.2, 0.4, 0.6, 0.8, 0.97],
            factors = [0.5, 0.8, 0.95, 1.05, 1.25, 2];
        var starts = found
            .Skip(known)
            .SelectMany(
                (root, i) =>
                    found
                        .Take(known + i)
                        .TakeLast(6)
                        .SelectMany(other => shares.Select(share => Between(root, other, share)))
                        .Concat(factors.Select(factor => Array.ConvertAll(root, value => value * factor)))
                        .Concat(
                            root.Select(
                                (_, j) =>
                                    root.Select(
                                            (value, k) =>
                                                k != j ? value
                                                : value > 0 ? 0
                                                : 0.1 * Math.Max(scale, root.Max())
                                        )
                                        .ToArray()
                            )
                        )
            );
        return starts.SelectMany(start => new[] { new NewtonSearch(start, Approach.Plain), new NewtonSearch(start, Approach.PerCapita) });
    }

    private IEnumerable<NewtonSearch> FirstSearches(double[] initial, double scale)
    {
        // The same starts for every seed and cell: the search is a method, not part of the experiment.
        var random = new RandomStream(0, "equilibria");
        int count = Math.Min(48 + (16 * n), 256);
        yield return new NewtonSearch(new double[n], Approach.Plain);
        yield return new NewtonSearch(initial, Approach.Plain);
        yield return new NewtonSearch(initial, Approach.Following);
        yield return new NewtonSearch([.. initial.Select(value => value > 0 ? value : 0.01 * scale)], Approach.Following);
        for (int i = 0; i < count; i++)
        {
            (bool isWide, bool hasZeros) = (i % 4 < 2, n > 1 && i % 3 == 0);
            double size = isWide ? Portable.Pow(10, (26.0 * i / count) - 13) : Portable.Pow(10, (6.0 * i / count) - 3);
            double[] start = new double[n];
            for (int j = 0; j < n; j++)
            {
                double usual = initial[j] > 0 ? initial[j] : scale;
                bool isZero = hasZeros && random.NextUniform() < 0.5;
                start[j] = isZero ? 0 : size * (isWide ? 1 : usual) * Portable.Pow(10, Math.Min(n - 1, 2) * (random.NextUniform() - 0.5));
            }

            yield return new NewtonSearch(start, i % 2 == 0 ? Approach.PerCapita : Approach.Plain);
        }
    }

    private void Run(NewtonSearch[] searches)
    {
        (double[] system, double[] move, List<NewtonSearch> going) = (new double[n * (n + 1)], new double[n], [.. searches]);
        while (going.Count > 0)
        {
            for (int lane = 0; lane < going.Count; lane++)
            {
                drift.Put(lane, going[lane].Point);
            }

            drift.Evaluate(going.Count);
            int left = 0;
            for (int lane = 0; lane < going.Count; lane++)
            {
                drift.Take(lane);
                going[left] = going[lane];
                left += going[lane].Step(drift, system, move) ? 1 : 0;
            }

            going.RemoveRange(left, going.Count - left);
        }
    }

    private void Add(double[] point, List<Equilibrium> found, double scale)
    {
        // Two points are one equilibrium if the way between them is at rest too. No real third root lies at the golden section.
        int same = found.FindIndex(each =>
            Between(each.States, point, 0.381966) is var middle && drift.At(middle).IsBalanced(middle, 100 * NewtonSearch.Balance)
        );
        if (same >= 0)
        {
            found[same] = found[same] with { IsOneOfMany = found[same].IsOneOfMany || !AreClose(found[same].States, point, 1e-4, scale) };
            return;
        }

        // Where a slope is undefined at zero, as of x·log(x), its limit from above decides.
        bool isSmooth = Array.TrueForAll(drift.At(point).Jacobian.ToArray(), double.IsFinite);
        var (eigenvalue, isStable, isSingular) = Eigenvalues.Judge(
            drift.At(isSmooth ? point : Array.ConvertAll(point, value => Math.Max(value, 1e-100))).Jacobian,
            n,
            kernels.Dynamics.IsMap
        );
        if (!isSingular || ++singular <= MostOfAContinuum)
        {
            found.Add(new Equilibrium(point, eigenvalue, isStable, isSingular && singular == MostOfAContinuum));
        }
    }
}
