using System.Collections.Concurrent;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Randomness;
using static Salmon.Models.Kernels.Machine;
using static Salmon.Models.Randomness.VariateKernels;

namespace Salmon.Models.Families;

/// <summary>
/// Draws from a whole family in each lane, for the arguments in the frame's argument rows: first the standard variates that the
/// family needs, and then one kernel that makes the value of them. It belongs to one thread, and all threads share the kernels.
/// </summary>
internal sealed class UncutLanes(LaneVariates variates)
{
    private static readonly ConcurrentDictionary<(VariateKernels, TailedFamily), Kernel> ValueKernels = new();

    private readonly Dictionary<TailedFamily, Kernel> known = [];

    public Span<double> Argument(int index, int count) => variates.Row(VariateRow.FirstArgument + index, count);

    /// <summary>The values last until the next draw.</summary>
    public Span<double> Draw(TailedFamily family, RandomPlace place, ReadOnlySpan<long> runs)
    {
        int count = runs.Length;
        var first = Argument(0, count);
        var second = Argument(1, count);
        var x = variates.Row(VariateRow.X, count);
        var y = variates.Row(VariateRow.Y, count);
        switch (family)
        {
            case PoissonFamily:
                variates.Poissons(place, runs, first, y);
                return y;
            case BinomialFamily:
                variates.Binomials(place, runs, first, second, y);
                return y;
            case NegativeBinomialFamily:
                Gammas(place.Part(1), runs, second, x, VariateRow.ShrinkOfX);
                variates.Poissons(place, runs, Combine(family, count), y);
                return y;
            case NormalFamily or LogNormalFamily:
                variates.Normals(place, runs);
                break;
            case GammaFamily:
                Gammas(place, runs, first, x, VariateRow.ShrinkOfX);
                break;
            case BetaFamily:
                Gammas(place, runs, first, x, VariateRow.ShrinkOfX);
                Gammas(place.Part(1), runs, second, y, VariateRow.ShrinkOfY);
                break;
            case StudentFamily:
                for (int lane = 0; lane < count; lane++)
                {
                    y[lane] = 0.5 * first[lane];
                }

                Gammas(place.Part(1), runs, y, x, VariateRow.ShrinkOfX);
                variates.Normals(place, runs);
                break;
            default:
                variates.Uniforms(place, runs);
                break;
        }

        return Combine(family, count);
    }

    private static Expr Value(TailedFamily family, Expr a, Expr b, Expr c)
    {
        var u = In(VariateRow.U);
        var x = In(VariateRow.X);
        var shrink = In(VariateRow.ShrinkOfX);
        return family switch
        {
            UniformFamily => Smaller(Fma(u, b - a, a), b),
            LogUniformFamily => Clamp(Expr.Exp(Fma(u, Expr.Log(b) - Expr.Log(a), Expr.Log(a))), a, b),
            TriangularFamily => Triangular(u, a, b, c),
            ExponentialFamily => -Elementary.LogOfRegular(1 - u, 0) / a,
            BernoulliFamily => And(Below(u, a), 1),
            NormalFamily => Fma(u, b, a),
            LogNormalFamily => Expr.Exp(Fma(u, b, a)),
            GammaFamily => x * Expr.Exp(shrink) / b,
            BetaFamily => x / Fma(In(VariateRow.Y), Expr.Exp(In(VariateRow.ShrinkOfY) - shrink), x),
            StudentFamily => Fma(u * Expr.Sqrt(0.5 * a / x) * Expr.Exp(-0.5 * shrink), c, b),

            // This is the mean of the Poisson draw that follows.
            NegativeBinomialFamily => a * (x * Expr.Exp(shrink) / b),
            _ => throw new NotSupportedException($"{family.Name} has no sampler for lanes."),
        };
    }

    private static Expr Triangular(Expr u, Expr low, Expr mode, Expr high)
    {
        var width = high - low;
        var rising = (mode - low) / width;
        var isRising = Below(u, rising);
        var reach = width * Expr.Sqrt(Select(isRising, u * rising, (1 - u) * (1 - rising)));
        return Select(isRising, low + reach, high - reach);
    }

    private static Kernel Compile((VariateKernels Kernels, TailedFamily Family) of)
    {
        Expr[] arguments = [In(VariateRow.FirstArgument), In(VariateRow.SecondArgument), In(VariateRow.ThirdArgument)];
        var value = Value(of.Family, arguments[0], arguments[1], arguments[2]);
        return of.Kernels.Assign(VariateRow.X, Expr.If(of.Family.CanDraw(arguments), value, double.NaN));
    }

    private void Gammas(RandomPlace place, ReadOnlySpan<long> runs, ReadOnlySpan<double> shapes, Span<double> values, VariateRow shrinkRow)
    {
        var shrinks = variates.Row(shrinkRow, runs.Length);
        if (!variates.Gammas(place, runs, shapes, values, shrinks))
        {
            shrinks.Clear();
        }
    }

    private Span<double> Combine(TailedFamily family, int count)
    {
        if (!known.TryGetValue(family, out var kernel))
        {
            kernel = ValueKernels.GetOrAdd((variates.Kernels, family), Compile);
            known[family] = kernel;
        }

        variates.Run(kernel, count);
        return variates.Row(VariateRow.X, count);
    }
}
