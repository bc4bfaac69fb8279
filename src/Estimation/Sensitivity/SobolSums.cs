using System.Runtime.CompilerServices;
using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Sensitivity;

/// <summary>An estimate with its 95% interval.</summary>
internal readonly record struct SobolIndex(double Estimate, double Low, double High)
{
    public static readonly SobolIndex Undefined = new(double.NaN, double.NaN, double.NaN);
}

/// <summary>
/// The sums behind one output's Sobol indices: Saltelli's (2010) estimator for first order, Jansen's (1999) for total order.
/// A and B are independent samples, and each mixed sample is A with one input from B. The sums are kept apart
/// for each replicate of the design, and leaving one out in turn (the jackknife) gives the intervals.
/// </summary>
/// <param name="Centre">
/// Subtracted from each value, which is then divided by <paramref name="Scale"/>, so that no digits are lost.
/// </param>
/// <param name="Bounds">The least and greatest value, and the finest binary digit that any has.</param>
internal sealed record SobolSums(double Centre, double Scale, double[] Sums, double[] Bounds)
{
    // Positions in a replicate's sums: first those that all inputs share, then three for each input.
    private const int Count = 0;
    private const int SumA = 1;
    private const int SumB = 2;
    private const int Squares = 3;
    private const int SolverError = 4;
    private const int SolverErrorSquared = 5;
    private const int Shared = 6;
    private const int Change = 0;
    private const int Product = 1;
    private const int ChangeSquared = 2;
    private const int EachInput = 3;

    private const int Least = 0;
    private const int Greatest = 1;
    private const int FinestDigit = 2;

    private const int NoneLeftOut = -1;

    // The solver's error may move an index by about this much.
    private const double LargestShareOfSolver = 0.01;

    private static readonly double Student = Special.StudentQuantile(Design.Replicates - 1, 0.975);

    private int Width => Sums.Length / Design.Replicates;

    /// <param name="typical">Of some of the output's values, the same ones in every chunk.</param>
    public static SobolSums Empty(int inputs, Moments typical) =>
        new(
            typical.Mean,
            typical.Spread > 0 ? typical.Spread : 1,
            new double[Design.Replicates * (Shared + (EachInput * inputs))],
            [double.MaxValue, double.MinValue, double.MaxValue]
        );

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSamples(ReadOnlySpan<long> runs, ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        for (int lane = 0; lane < runs.Length; lane++)
        {
            var sums = SumsOf(runs[lane]);
            double first = (a[lane] - Centre) / Scale;
            double second = (b[lane] - Centre) / Scale;
            sums[Count] += 1;
            sums[SumA] += first;
            sums[SumB] += second;
            sums[Squares] += (first * first) + (second * second);
            Bounds[Least] = Math.Min(Bounds[Least], a[lane]);
            Bounds[Greatest] = Math.Max(Bounds[Greatest], a[lane]);
            Bounds[FinestDigit] = Math.Min(Bounds[FinestDigit], LastDigitOf(a[lane]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddMixed(int input, ReadOnlySpan<long> runs, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> mixed)
    {
        for (int lane = 0; lane < runs.Length; lane++)
        {
            var sums = SumsOf(runs[lane])[(Shared + (EachInput * input))..];
            double change = (mixed[lane] - a[lane]) / Scale;
            sums[Change] += change;
            sums[Product] += (b[lane] - Centre) / Scale * change;
            sums[ChangeSquared] += change * change;
        }
    }

    /// <param name="precise">
    /// The runs of <paramref name="a"/>, solved with tighter tolerances. One that failed counts as no error.
    /// </param>
    public void AddSolverErrors(ReadOnlySpan<long> runs, ReadOnlySpan<double> a, ReadOnlySpan<double> precise)
    {
        for (int lane = 0; lane < runs.Length; lane++)
        {
            double error = (a[lane] - precise[lane]) / Scale;
            if (double.IsFinite(error))
            {
                var sums = SumsOf(runs[lane]);
                sums[SolverError] += error;
                sums[SolverErrorSquared] += error * error;
            }
        }
    }

    public SobolSums Pool(SobolSums later)
    {
        double[] sums = new double[Sums.Length];
        for (int i = 0; i < sums.Length; i++)
        {
            sums[i] = Sums[i] + later.Sums[i];
        }

        double least = Math.Min(Bounds[Least], later.Bounds[Least]);
        double greatest = Math.Max(Bounds[Greatest], later.Bounds[Greatest]);
        return this with { Sums = sums, Bounds = [least, greatest, Math.Min(Bounds[FinestDigit], later.Bounds[FinestDigit])] };
    }

    /// <summary>Whether it varies by rounding alone.</summary>
    public bool IsConstant()
    {
        double range = Bounds[Greatest] - Bounds[Least];
        bool isInLastDigits = range <= 1e-12 * Math.Max(-Bounds[Least], Bounds[Greatest]);

        // What has cancelled to about zero varies by a few steps of one tiny digit.
        bool hasCancelled = range < 1e-10 && range <= 256 * Bounds[FinestDigit];
        return isInLastDigits || hasCancelled;
    }

    /// <summary>Whether it varies, but so little that the ODE solver's error is a real part of its variance.</summary>
    public bool IsLostInSolverError()
    {
        double count = Sum(Count, NoneLeftOut);
        double bias = Sum(SolverError, NoneLeftOut) / count;
        double errorVariance = (Sum(SolverErrorSquared, NoneLeftOut) / count) - (bias * bias);
        return errorVariance > 0 && errorVariance > LargestShareOfSolver * MomentsOf(NoneLeftOut).Variance && !IsConstant();
    }

    public (SobolIndex First, SobolIndex Total) Indices(int input)
    {
        if (IsConstant() || IsLostInSolverError())
        {
            return (SobolIndex.Undefined, SobolIndex.Undefined);
        }

        Span<double> firsts = stackalloc double[Design.Replicates];
        Span<double> totals = stackalloc double[Design.Replicates];
        for (int replicate = 0; replicate < Design.Replicates; replicate++)
        {
            var without = Estimate(input, replicate);
            firsts[replicate] = without.First;
            totals[replicate] = without.Total;
        }

        var all = Estimate(input, NoneLeftOut);
        return (Jackknife(all.First, firsts), Jackknife(all.Total, totals));
    }

    // The value of the lowest binary digit that is set.
    private static double LastDigitOf(double value)
    {
        const long Fraction = (1L << 52) - 1;
        double size = Math.Abs(value);
        long bits = BitConverter.DoubleToInt64Bits(size);
        if (size == 0)
        {
            return double.MaxValue;
        }

        return (bits & Fraction) == 0 ? size : size - BitConverter.Int64BitsToDouble(bits & (bits - 1));
    }

    private static SobolIndex Jackknife(double estimate, ReadOnlySpan<double> partial)
    {
        if (!double.IsFinite(estimate))
        {
            return SobolIndex.Undefined;
        }

        double sum = 0;
        foreach (double each in partial)
        {
            sum += each;
        }

        double mean = sum / partial.Length;
        double squares = 0;
        foreach (double each in partial)
        {
            squares += (each - mean) * (each - mean);
        }

        double reach = Student * Math.Sqrt(squares * (partial.Length - 1) / partial.Length);
        return double.IsFinite(reach)
            ? new(estimate, estimate - reach, estimate + reach)
            : SobolIndex.Undefined with { Estimate = estimate };
    }

    private Span<double> SumsOf(long run) => Sums.AsSpan((int)(run % Design.Replicates) * Width);

    private double Sum(int position, int leftOut)
    {
        int width = Width;
        double sum = 0;
        for (int replicate = 0; replicate < Design.Replicates; replicate++)
        {
            sum += replicate == leftOut ? 0 : Sums[(replicate * width) + position];
        }

        return sum;
    }

    private (double Count, double Mean, double Variance) MomentsOf(int leftOut)
    {
        double count = Sum(Count, leftOut);
        double mean = (Sum(SumA, leftOut) + Sum(SumB, leftOut)) / (2 * count);
        return (count, mean, (Sum(Squares, leftOut) / (2 * count)) - (mean * mean));
    }

    private (double First, double Total) Estimate(int input, int leftOut)
    {
        int own = Shared + (EachInput * input);
        var (count, mean, variance) = MomentsOf(leftOut);
        double first = (Sum(own + Product, leftOut) - (mean * Sum(own + Change, leftOut))) / count / variance;
        double total = Sum(own + ChangeSquared, leftOut) / (2 * count) / variance;
        return (first, total);
    }
}
