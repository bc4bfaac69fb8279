namespace Salmon.Estimation.Stability;

/// <param name="IsOneOfMany">It stands for a whole line or surface of roots.</param>
internal sealed record Root(double[] Point, Verdict Verdict, bool IsOneOfMany);

/// <summary>
/// Looks for all the non-negative roots of a drift, from starts over many orders of magnitude and then between those found.
/// It reuses its searches, because collecting garbage would stop every worker.
/// </summary>
internal sealed class RootFinder
{
    public const int MostFound = 256;

    private const int LaterRounds = 3;
    private const int MostOfAContinuum = 4;
    private const int Neighbours = 6;
    private const double SamePoint = 1e-8;
    private const double Apart = 1e-4;
    private const double GoldenSection = 0.381966;
    private const double JustAboveZero = 1e-100;

    private static readonly double[] SharesBetween = [0.03, 0.2, 0.4, 0.6, 0.8, 0.97];
    private static readonly double[] FactorsBeside = [0.5, 0.8, 0.95, 1.05, 1.25, 2];

    private readonly Drift drift;
    private readonly Dynamics dynamics;
    private readonly NewtonSearch[] searches;
    private readonly List<NewtonSearch> going = [];
    private readonly List<Root> found = [];
    private readonly double[] start;
    private readonly double[] middle;
    private readonly double[] move;
    private readonly double[] system;
    private int queued;
    private double scale;

    // Roots found with a singular Jacobian. Many of them mean a curve, of which a few are kept.
    private int singular;

    public RootFinder(Drift drift)
    {
        this.drift = drift;
        dynamics = drift.Kernels.Dynamics;
        int n = dynamics.States.Count;
        searches = [.. Enumerable.Range(0, DriftKernels.Lanes).Select(_ => new NewtonSearch(dynamics.MayBeNegative))];
        start = new double[n];
        middle = new double[n];
        move = new double[n];
        system = new double[n * (n + 1)];
    }

    public static bool AreClose(ReadOnlySpan<double> a, ReadOnlySpan<double> b, double share, double floor)
    {
        for (int i = 0; i < a.Length; i++)
        {
            if (Math.Abs(a[i] - b[i]) > share * (floor + Math.Max(Math.Abs(a[i]), Math.Abs(b[i]))))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>In the cell that the drift is in.</summary>
    /// <param name="initial">The model's start, with zeros for whatever is negative.</param>
    public Root[] Find(double[] initial)
    {
        found.Clear();
        singular = 0;
        scale = SearchStarts.ScaleOf(initial);
        SearchWidely(initial);
        int searchedAround = 0;
        for (int round = 0; round < LaterRounds; round++)
        {
            int known = found.Count;
            for (int root = searchedAround; root < known; root++)
            {
                SearchAround(root);
            }

            RunQueued();
            searchedAround = known;
        }

        return [.. found];
    }

    public Verdict Judge(double[] point)
    {
        // Where a slope is undefined at zero, as of x·log(x), its limit from above decides.
        double[] jacobian = [.. drift.At(point).Jacobian];
        if (!Array.TrueForAll(jacobian, double.IsFinite))
        {
            jacobian = [.. drift.At(Array.ConvertAll(point, value => value == 0 ? JustAboveZero : value)).Jacobian];
        }

        return Eigenvalues.Judge(ConservedTotal.Within(drift.Totals, new SquareMatrix(jacobian)), dynamics.IsMap);
    }

    private static void Between(double[] a, double[] b, double share, Span<double> point)
    {
        for (int i = 0; i < a.Length; i++)
        {
            point[i] = a[i] + (share * (b[i] - a[i]));
        }
    }

    private void SearchWidely(double[] initial)
    {
        Array.Clear(start);
        Queue(start, Approach.Plain);
        Queue(initial, Approach.Plain);
        Queue(initial, Approach.Following);
        for (int j = 0; j < start.Length; j++)
        {
            start[j] = initial[j] > 0 ? initial[j] : 0.01 * scale;
        }

        Queue(start, Approach.Following);
        var starts = drift.Kernels.Starts;
        for (int i = 0; i < starts.Count; i++)
        {
            starts.Fill(i, initial, scale, start);
            Queue(start, i % 2 == 0 ? Approach.PerCapita : Approach.Plain);
        }

        RunQueued();
    }

    // A root that was missed most often lies between two that were found, beside one, or where one gains or loses a species.
    private void SearchAround(int index)
    {
        double[] root = found[index].Point;
        for (int other = Math.Max(0, index - Neighbours); other < index; other++)
        {
            foreach (double share in SharesBetween)
            {
                Between(root, found[other].Point, share, start);
                QueueBothWays();
            }
        }

        foreach (double factor in FactorsBeside)
        {
            for (int j = 0; j < root.Length; j++)
            {
                start[j] = root[j] * factor;
            }

            QueueBothWays();
        }

        for (int changed = 0; changed < root.Length; changed++)
        {
            if (dynamics.Leaders[changed] != changed)
            {
                continue;
            }

            double level = root[changed] > 0 ? 0 : 0.1 * Math.Max(scale, root.Max());
            for (int j = 0; j < root.Length; j++)
            {
                start[j] = dynamics.Leaders[j] == changed ? level : root[j];
            }

            QueueBothWays();
        }
    }

    private void QueueBothWays()
    {
        Queue(start, Approach.Plain);
        Queue(start, Approach.PerCapita);
    }

    private void Queue(double[] point, Approach approach)
    {
        searches[queued].Begin(point, approach);
        queued++;
        if (queued == searches.Length)
        {
            RunQueued();
        }
    }

    private void RunQueued()
    {
        var batch = searches.AsSpan(0, found.Count < MostFound ? queued : 0);
        queued = 0;
        going.AddRange(batch);
        while (going.Count > 0)
        {
            StepAll();
        }

        foreach (var search in batch)
        {
            if (search.HasArrived && found.Count < MostFound && !IsKnown(search.Point))
            {
                Add(search.Point);
            }
        }
    }

    private void StepAll()
    {
        for (int lane = 0; lane < going.Count; lane++)
        {
            drift.Put(lane, going[lane].Point);
        }

        drift.Evaluate(going.Count);
        int left = 0;
        for (int lane = 0; lane < going.Count; lane++)
        {
            var search = going[lane];
            drift.Take(lane, search.Point);
            if (search.Step(drift, system, move))
            {
                going[left] = search;
                left++;
            }
        }

        going.RemoveRange(left, going.Count - left);
    }

    private bool IsKnown(double[] point)
    {
        foreach (var root in found)
        {
            if (AreClose(root.Point, point, SamePoint, 0))
            {
                return true;
            }
        }

        return false;
    }

    private void Add(double[] point)
    {
        // Two points are one equilibrium if the way between them is at rest too. No real third root lies at the golden section.
        for (int i = 0; i < found.Count; i++)
        {
            Between(found[i].Point, point, GoldenSection, middle);
            if (drift.At(middle).IsBalanced(middle, 100 * NewtonSearch.Balance))
            {
                if (!found[i].IsOneOfMany && !AreClose(found[i].Point, point, Apart, scale))
                {
                    found[i] = found[i] with { IsOneOfMany = true };
                }

                return;
            }
        }

        var verdict = Judge(point);
        singular += verdict.IsSingular ? 1 : 0;
        if (!verdict.IsSingular || singular <= MostOfAContinuum)
        {
            found.Add(new Root([.. point], verdict, verdict.IsSingular && singular == MostOfAContinuum));
        }
    }
}
