using System.Numerics;
using System.Runtime.CompilerServices;
using Salmon.Estimation.Experiments;

namespace Salmon.Estimation.Sensitivity;

/// <summary>An estimate with its 95% interval.</summary>
internal readonly record struct SobolIndex(double Estimate, double Low, double High)
{
    public static readonly SobolIndex Undefined = new(double.NaN, double.NaN, double.NaN);
}

/// <summary>
/// The sums behind one output's Sobol indices: Saltelli's (2010) estimator for first order, Jansen's for total order.
/// A and B are independent samples, and each mixed sample is A with one parameter from B. The sums are kept apart
/// for each replicate of the design, and leaving one out in turn (the jackknife) gives the intervals.
/// </summary>
/// <param name="Centre">Subtracted from each value, which is then divided by <paramref name="Scale"/>, so that no digits are lost.</param>
/// <param name="Bounds">The least and greatest value, and the finest binary digit that any has.</param>
internal sealed record SobolSums(double Centre, double Scale, double[] Sums, double[] Bounds)
{
    private const int Count = 0,
        SumA = 1,
        SumB = 2,
        Squares = 3,
        Shared = 4,
        Change = 0,
        Product = 1,
        ChangeSquared = 2,
        EachParameter = 3;

    private static readonly double Student = Special.StudentQuantile(Design.Replicates - 1, 0.975);

    private int Width => Sums.Length / Design.Replicates;

    /// <param name="typical">Some of the output's values, the same ones in every chunk.</param>
    public static SobolSums Empty(int parameters, ReadOnlySpan<double> typical)
    {
        var moments = Summaries.Moments.Of(Summaries.Moments.Finite(typical, new double[typical.Length]))!.Value;
        return new(
            moments.Mean,
            moments.Spread > 0 ? moments.Spread : 1,
            new double[Design.Replicates * (Shared + (EachParameter * parameters))],
            [double.MaxValue, double.MinValue, double.MaxValue]
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSamples(ReadOnlySpan<long> runs, ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        for (int lane = 0; lane < runs.Length; lane++)
        {
            var sums = Sums.AsSpan((int)(runs[lane] % Design.Replicates) * Width);
            (double first, double second) = ((a[lane] - Centre) / Scale, (b[lane] - Centre) / Scale);
            (sums[Count], sums[SumA], sums[SumB]) = (sums[Count] + 1, sums[SumA] + first, sums[SumB] + second);
            sums[Squares] += (first * first) + (second * second);
            double digit =
                a[lane] == 0
                    ? double.MaxValue
                    : Math.ScaleB(
                        1,
                        Math.ILogB(a[lane]) - 52 + BitOperations.TrailingZeroCount(BitConverter.DoubleToInt64Bits(a[lane]) | (1L << 52))
                    );
            (Bounds[0], Bounds[1], Bounds[2]) = (Math.Min(Bounds[0], a[lane]), Math.Max(Bounds[1], a[lane]), Math.Min(Bounds[2], digit));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddMixed(int parameter, ReadOnlySpan<long> runs, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> mixed)
    {
        for (int lane = 0, width = Width; lane < runs.Length; lane++)
        {
            var sums = Sums.AsSpan(((int)(runs[lane] % Design.Replicates) * width) + Shared + (EachParameter * parameter));
            double change = (mixed[lane] - a[lane]) / Scale;
            sums[Change] += change;
            sums[Product] += (b[lane] - Centre) / Scale * change;
            sums[ChangeSquared] += change * change;
        }
    }

    public SobolSums Pool(SobolSums later) =>
        this with
        {
            Sums = [.. Sums.Zip(later.Sums, (a, b) => a + b)],
            Bounds = [Math.Min(Bounds[0], later.Bounds[0]), Math.Max(Bounds[1], later.Bounds[1]), Math.Min(Bounds[2], later.Bounds[2])],
        };

    /// <summary>Whether it varies by rounding alone: in its last digits, or, if it cancels to about zero, by a few steps of one tiny digit.</summary>
    public bool IsConstant() =>
        Bounds[1] - Bounds[0] is var range
        && (range <= 1e-12 * Math.Max(-Bounds[0], Bounds[1]) || (range < 1e-10 && range <= 256 * Bounds[2]));

    public (SobolIndex First, SobolIndex Total) Indices(int parameter)
    {
        if (IsConstant())
        {
            return (SobolIndex.Undefined, SobolIndex.Undefined);
        }

        var all = Estimate(parameter, leftOut: -1);
        var partial = Enumerable.Range(0, Design.Replicates).Select(replicate => Estimate(parameter, replicate)).ToArray();
        return (
            Jackknife(all.First, [.. partial.Select(each => each.First)]),
            Jackknife(all.Total, [.. partial.Select(each => each.Total)])
        );
    }

    private static SobolIndex Jackknife(double estimate, double[] partial)
    {
        double mean = partial.Average(),
            reach = Student * Math.Sqrt(partial.Sum(each => (each - mean) * (each - mean)) * (partial.Length - 1) / partial.Length);
        return !double.IsFinite(estimate) ? SobolIndex.Undefined
            : double.IsFinite(reach) ? new(estimate, estimate - reach, estimate + reach)
            : SobolIndex.Undefined with { Estimate = estimate };
    }

    private (double First, double Total) Estimate(int parameter, int leftOut)
    {
        double Sum(int position)
        {
            double sum = 0;
            for (int replicate = 0; replicate < Design.Replicates; replicate++)
            {
                sum += replicate == leftOut ? 0 : Sums[(replicate * Width) + position];
            }

            return sum;
        }

        int own = Shared + (EachParameter * parameter);
        double count = Sum(Count),
            mean = (Sum(SumA) + Sum(SumB)) / (2 * count),
            variance = (Sum(Squares) / (2 * count)) - (mean * mean);
        return ((Sum(own + Product) - (mean * Sum(own + Change))) / count / variance, Sum(own + ChangeSquared) / (2 * count) / variance);
    }
}
