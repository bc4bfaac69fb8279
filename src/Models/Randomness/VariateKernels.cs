using System.Collections.Concurrent;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Randomness;

/// <summary>
/// Steps of <see cref="Variates"/> as kernels. They take uniform numbers and arguments from rows, so one set serves every
/// model, seed and thread.
/// An attempt that is rejected, or left undecided, gives NaN.
/// </summary>
internal sealed class VariateKernels
{
    /// <summary>Few enough that a draw's rows stay in the first cache.</summary>
    public const int Lanes = 256;

    // With a mean under 10, one count in 8,000 lies beyond this many terms.
    private const int SearchTerms = 24;

    private static readonly ConcurrentDictionary<int, VariateKernels> ByWidth = new();

    private readonly Lazy<Kernel> gammaShrink;
    private readonly Lazy<Kernel> shrunk;
    private readonly Lazy<Kernel> poissonSearch;
    private readonly Lazy<Kernel> binomialSearch;
    private readonly Lazy<RejectionKernels> poisson;
    private readonly Lazy<RejectionKernels> binomial;

    private VariateKernels(int? vectorBits)
    {
        Layout = new FrameLayout(Lanes, vectorBits);
        foreach (var row in Enum.GetValues<VariateRow>())
        {
            Layout.RowOf(In(row).Name);
        }

        var u = In(VariateRow.U);
        var v = In(VariateRow.V);
        var a = In(VariateRow.A);
        var b = In(VariateRow.B);
        gammaShrink = Later(VariateRow.Result, () => And(Below(a, 1), Elementary.LogOfRegular(u, 0) / Magnitude(a)));
        shrunk = Later(VariateRow.Result, () => a * Expr.Exp(b));
        poissonSearch = Later(VariateRow.Result, () => Search(u, Expr.Exp(-a), k => a * (1.0 / k)));
        binomialSearch = Later(VariateRow.Result, () => SearchBinomial(a, b, u));
        poisson = new(() => TryPoisson(a, u, v));
        binomial = new(() => TryBinomial(a, b, u, v));
    }

    public FrameLayout Layout { get; }

    /// <summary>The log of the factor that takes a gamma draw of shape A + 1 down to a shape A under 1, from a uniform U.</summary>
    public Kernel GammaShrink => gammaShrink.Value;

    /// <summary>A·exp(B).</summary>
    public Kernel Shrunk => shrunk.Value;

    /// <summary>For a small mean A.</summary>
    public Kernel PoissonSearch => poissonSearch.Value;

    /// <summary>For A trials with a chance B up to a half, and a small mean.</summary>
    public Kernel BinomialSearch => binomialSearch.Value;

    /// <summary>For a large mean A.</summary>
    public RejectionKernels Poisson => poisson.Value;

    /// <summary>For A trials with a chance B up to a half, and a large mean.</summary>
    public RejectionKernels Binomial => binomial.Value;

    public static VariateKernels For(int? vectorBits) => ByWidth.GetOrAdd(vectorBits ?? 0, _ => new VariateKernels(vectorBits));

    /// <summary>A row, as a variable of a kernel.</summary>
    public static Expr In(VariateRow row) => Expr.Variable($"row {(int)row}");

    public Kernel Assign(VariateRow row, Expr value) => new(Layout, [(In(row).Name, value)]);

    private static Expr SearchBinomial(Expr n, Expr p, Expr u)
    {
        var odds = p / (1 - p);
        var count = Search(u, Expr.Exp(n * Expr.Log1p(-p)), k => odds * Larger(0, n - (k - 1)) * (1.0 / k));
        return Select(AtMost(count, n), count, double.NaN);
    }

    /// <summary>Inversion, from the chance of 0 and the ratio of each count's chance to the one before.</summary>
    private static Expr Search(Expr u, Expr chance, Func<int, Expr> ratio)
    {
        var total = chance;
        var count = And(Below(total, u), 1);
        for (int k = 1; k < SearchTerms; k++)
        {
            chance *= ratio(k);
            total += chance;
            count += And(Below(total, u), 1);
        }

        return Select(AtMost(u, total), count, double.NaN);
    }

    private RejectionKernels TryPoisson(Expr mean, Expr u, Expr v)
    {
        var b = Fma(2.53, Expr.Sqrt(mean), 0.931);
        var a = Fma(0.02483, b, -0.059);
        var inverse = 1 / (0.5 - Magnitude(u - 0.5));
        var count = Expr.Floor(Fma(Fma(2 * a, inverse, b), u - 0.5, 0.43) + mean);
        var height = v * Fma(1.1239, b - 3.4, 1.1328) / (Fma(a * inverse, inverse, b) * (b - 3.4));
        var level = Elementary.LogOfRegular(height * Expr.Sqrt(count + 1), 0) + Approximations.LogRootTwoPi;
        var isSqueezed = And(IsCentral(u), AtMost(3.6224, (0.9277 - v) * (b - 2)));
        return Accepting(count, isSqueezed, And(AtMost(0, count), AtMost(level, LogScaledChance(count, mean))));
    }

    private RejectionKernels TryBinomial(Expr n, Expr p, Expr u, Expr v)
    {
        var mean = n * p;
        var sd = Expr.Sqrt(mean * (1 - p));
        var b = Fma(2.53, sd, 1.15);
        var a = Fma(0.0248, b, Fma(0.01, p, -0.0873));
        var inverse = 1 / (0.5 - Magnitude(u - 0.5));
        var count = Expr.Floor(Fma(Fma(2 * a, inverse, b), u - 0.5, 0.5) + mean);
        var mode = Expr.Floor(mean + p);
        var height = v * Fma(2.83, b, 5.1) * sd / (Fma(a * inverse, inverse, b) * b);

        // A binomial chance is in proportion to the Poisson chances of the successes and of the failures.
        Expr LogChance(Expr k) => LogScaledChance(k, mean) + LogScaledChance(n - k, n - mean);
        var scales = (count + 1) / (mode + 1) * ((n - count + 1) / (n - mode + 1));
        var level = Elementary.LogOfRegular(height * Expr.Sqrt(scales), 0);
        var isAccepted = And(And(AtMost(0, count), AtMost(count, n)), AtMost(level, LogChance(count) - LogChance(mode)));
        return Accepting(count, And(IsCentral(u), AtMost(4.2, (0.92 - v) * b)), isAccepted);
    }

    private RejectionKernels Accepting(Expr count, Expr isSqueezed, Expr isAccepted) =>
        new(
            Assign(VariateRow.Result, Select(isSqueezed, count, double.NaN)),
            Assign(VariateRow.Result, Select(isAccepted, count, double.NaN)));

    private static Expr IsCentral(Expr u) => AtMost(Magnitude(u - 0.5), 0.43);

    /// <summary>
    /// The log of √(2π(k + 1)) times the Poisson chance of a whole k, in a form that does not cancel for a huge mean.
    /// </summary>
    private static Expr LogScaledChance(Expr k, Expr mean)
    {
        const int Terms = 6;
        var z = k + 1;
        var inverse = 1 / z;
        var stirlingError = inverse * Polynomial(inverse * inverse, Approximations.Stirling[..Terms]);
        for (int whole = 1; whole < Approximations.StirlingStart; whole++)
        {
            stirlingError = Select(Same(z, whole), Special.StirlingError(whole), stirlingError);
        }

        return Fma(k, Elementary.Log1p((mean - z) * inverse, mean * inverse), z - mean) - stirlingError;
    }

    private Lazy<Kernel> Later(VariateRow row, Func<Expr> value) => new(() => Assign(row, value()));
}

/// <summary>
/// An attempt from the uniform numbers U and V: a quick test that accepts most of what the full test does, and the full one.
/// </summary>
internal sealed record RejectionKernels(Kernel Squeeze, Kernel FullTest);

/// <summary>The rows of the frame that draws are made in.</summary>
internal enum VariateRow
{
    U,
    V,
    A,
    B,
    Result,

    // LaneVariates leaves these to its caller: a distribution's arguments, and the variates that its value is made from.
    FirstArgument,
    SecondArgument,
    ThirdArgument,
    X,
    ShrinkOfX,
    Y,
    ShrinkOfY,
}
