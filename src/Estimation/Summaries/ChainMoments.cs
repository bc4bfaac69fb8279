using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Summaries;

/// <summary>The variance within and between chains of equal length that lie end to end.</summary>
internal sealed class ChainMoments
{
    // Chains that mix well need a few lags, which are quicker one at a time than all together by Fourier transform.
    private const int MostDirectLags = 600;

    private readonly int chains;
    private readonly int length;
    private readonly double within;
    private readonly double total;

    /// <summary>Subtracts each chain's mean from its values.</summary>
    public ChainMoments(Span<double> values, int chains)
    {
        this.chains = chains;
        length = values.Length / chains;
        var means = new double[chains];
        for (int chain = 0; chain < chains; chain++)
        {
            means[chain] = Centre(values.Slice(chain * length, length));
        }

        Centre(means);
        within = Vectors.Dot(values, values) / (chains * (length - 1.0));
        total = (within * (length - 1) / length) + (Vectors.Dot(means, means) / Math.Max(1, chains - 1));
    }

    public double RHat => Math.Sqrt(total / within);

    /// <summary>Subtracts the mean, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Centre(Span<double> values)
    {
        var vectors = MemoryMarshal.Cast<double, Vector256<double>>(values);
        var rest = values[(4 * vectors.Length)..];
        var strands = Vector256<double>.Zero;
        foreach (var vector in vectors)
        {
            strands += vector;
        }

        double mean = strands[0] + strands[1] + strands[2] + strands[3];
        foreach (double value in rest)
        {
            mean += value;
        }

        mean /= values.Length;
        foreach (ref var vector in vectors)
        {
            vector -= Vector256.Create(mean);
        }

        foreach (ref double value in rest)
        {
            value -= mean;
        }

        return mean;
    }

    /// <summary>Sums autocorrelations in pairs for as long as the pairs are positive, and keeps them falling (Geyer's rule).</summary>
    /// <param name="centred">The values that the constructor was given.</param>
    public double EffectiveSize(ReadOnlySpan<double> centred)
    {
        double[]? products = null;
        double Correlation(ReadOnlySpan<double> values, int lag)
        {
            if (lag >= MostDirectLags && products is null)
            {
                products = AllProducts(values);
            }

            double covariance = (products is null ? Product(values, lag) : products[lag]) / values.Length;
            return lag == 0 ? 1 : 1 - ((within - covariance) / total);
        }

        double sum = 0;
        double ceiling = double.PositiveInfinity;
        for (int lag = 0; total > 0; lag += 2)
        {
            double even = Correlation(centred, lag);
            double pair = even + Correlation(centred, lag + 1);
            if (!(pair > 0) || lag >= length - 5)
            {
                double time = (2 * sum) - 1 + (pair >= 0 ? even : Math.Max(0, even));
                return centred.Length / Math.Max(time, 1 / Portable.Log10(centred.Length));
            }

            ceiling = Math.Min(ceiling, pair);
            sum += ceiling;
        }

        return double.NaN;
    }

    private double Product(ReadOnlySpan<double> values, int lag)
    {
        double sum = 0;
        for (int chain = 0; chain < chains; chain++)
        {
            sum += Vectors.Dot(values.Slice(chain * length, length - lag), values[((chain * length) + lag)..]);
        }

        return sum;
    }

    private double[] AllProducts(ReadOnlySpan<double> values)
    {
        var products = new double[length];
        var transform = new LagProducts(length);
        for (int chain = 0; chain < chains; chain++)
        {
            transform.Add(values.Slice(chain * length, length), products);
        }

        return products;
    }
}
