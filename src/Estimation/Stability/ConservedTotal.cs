namespace Salmon.Estimation.Stability;

/// <summary>A weighted sum of the states that never changes, such as the fish in a set of pools.</summary>
/// <param name="Pivot">A state whose weight is 1 here, and 0 in every other total.</param>
internal sealed record ConservedTotal(double[] Weights, int Pivot, double Value)
{
    // A sum this small beside its terms is rounding error.
    private const double Cancelled = 1e-13;
    private const double WeightCancelled = 1e-10;

    /// <summary>
    /// Begins with every sum of the states, and keeps those whose slopes and rates cancel at every point tried.
    /// Most models have none, and the first point shows it.
    /// </summary>
    /// <param name="start">The model's start, which gives each total its value.</param>
    /// <param name="initial">The same, with zeros for whatever is negative.</param>
    public static ConservedTotal[] Find(Drift drift, double[] start, double[] initial)
    {
        int n = start.Length;
        var sums = new List<double[]>(n);
        for (int i = 0; i < n; i++)
        {
            sums.Add(new double[n]);
            sums[i][i] = 1;
        }

        double scale = SearchStarts.ScaleOf(initial);
        double[] point = new double[n];
        double[] column = new double[n];
        var starts = drift.Kernels.Starts;
        int definedPoints = 0;
        for (int i = 0; i < starts.Count && sums.Count > 0; i++)
        {
            // The middle of the list lies nearest the start, where the weights come out most exactly.
            starts.Fill((i + (starts.Count / 2) + 2) % starts.Count, initial, scale, point);
            drift.At(point);
            if (!AreFinite(drift.Sizes) || !AreFinite(drift.Jacobian))
            {
                continue;
            }

            definedPoints++;
            for (int j = 0; j < n; j++)
            {
                for (int row = 0; row < n; row++)
                {
                    column[row] = drift.Jacobian[(row * n) + j];
                }

                // A map's drift has had 1 taken from its diagonal, which costs digits.
                KeepThoseBlindTo(column, column, drift.Kernels.Dynamics.IsMap ? j : -1, sums);
            }

            KeepThoseBlindTo(drift.Rates, drift.Sizes, -1, sums);
        }

        return definedPoints == 0 || sums.Count == 0 ? [] : InEchelonForm(sums, start);
    }

    /// <summary>Independent sums, recombined so that each has a pivot of its own.</summary>
    public static ConservedTotal[] InEchelonForm(List<double[]> sums, double[] start)
    {
        int[] pivots = new int[sums.Count];
        foreach (var (i, sum) in sums.Index())
        {
            double largest = sum.Max(Math.Abs);
            pivots[i] = Math.Max(0, Array.FindIndex(sum, weight => Math.Abs(weight) >= 1e-6 * largest));
            double pivot = sum[pivots[i]];
            for (int j = 0; j < sum.Length; j++)
            {
                sum[j] /= pivot;
            }

            foreach (double[] other in sums.Where(other => other != sum))
            {
                Subtract(other, other[pivots[i]], sum);
            }
        }

        return [.. sums.Select((sum, i) => new ConservedTotal(sum, pivots[i], sum.Zip(start, (weight, x) => weight * x).Sum()))];
    }

    /// <summary>A Jacobian for pushes that keep the totals: each pivot is left out, and moves as the other states require.</summary>
    public static SquareMatrix Within(ConservedTotal[] totals, SquareMatrix jacobian) =>
        totals.Length == 0 ? jacobian : WithoutPivots(totals, jacobian);

    private static SquareMatrix WithoutPivots(ConservedTotal[] totals, SquareMatrix jacobian)
    {
        int[] free = [.. Enumerable.Range(0, jacobian.Size).Except(totals.Select(total => total.Pivot))];
        double Entry(int row, int column)
        {
            double direct = jacobian[free[row], free[column]];
            double through = totals.Sum(total => jacobian[free[row], total.Pivot] * total.Weights.ElementAtOrDefault(free[column]));
            return Math.Abs(direct - through) <= Cancelled * Math.Abs(direct) ? 0 : direct - through;
        }

        return SquareMatrix.Of(free.Length, Entry);
    }

    // One step of Gaussian elimination: the sum that the change moves most is used to cancel it in the others, and is dropped.
    private static void KeepThoseBlindTo(ReadOnlySpan<double> change, ReadOnlySpan<double> sizes, int plusOne, List<double[]> sums)
    {
        Span<double> moved = stackalloc double[sums.Count];
        int most = -1;
        double mostShare = 0;
        for (int i = 0; i < sums.Count; i++)
        {
            double sum = 0;
            double size = plusOne < 0 ? 0 : Math.Abs(sums[i][plusOne]);
            for (int j = 0; j < change.Length; j++)
            {
                sum += sums[i][j] * change[j];
                size += Math.Abs(sums[i][j] * sizes[j]);
            }

            double share = Math.Abs(sum) / size;
            moved[i] = share > Cancelled ? sum : 0;
            if (moved[i] != 0 && share > mostShare)
            {
                most = i;
                mostShare = share;
            }
        }

        if (most < 0)
        {
            return;
        }

        for (int i = 0; i < sums.Count; i++)
        {
            if (i != most && moved[i] != 0)
            {
                Subtract(sums[i], moved[i] / moved[most], sums[most]);
            }
        }

        sums.RemoveAt(most);
    }

    private static void Subtract(double[] from, double multiple, double[] other)
    {
        for (int j = 0; j < from.Length; j++)
        {
            double left = from[j] - (multiple * other[j]);
            from[j] = Math.Abs(left) <= WeightCancelled * Math.Abs(from[j]) ? 0 : left;
        }
    }

    private static bool AreFinite(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }
}
