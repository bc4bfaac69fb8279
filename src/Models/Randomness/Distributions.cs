using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Randomness;

internal sealed class Uniform(double low, double high) : Distribution
{
    public override (double Low, double High) Support => (low, high);

    public override Expr LogDensity(Expr x) => -Portable.Log(high - low);

    public override Expr FromUniform(Expr u) => Fma(u, high - low, low);

    protected override double CdfInside(double x) => (x - low) / (high - low);
}

internal sealed class LogUniform(double low, double high) : Distribution
{
    private readonly double span = Portable.Log(high) - Portable.Log(low);

    public override (double Low, double High) Support => (low, high);

    public override Expr LogDensity(Expr x) => -Expr.Log(x) - Portable.Log(span);

    public override Expr FromUniform(Expr u) => Clamp(Expr.Exp(Fma(u, span, Portable.Log(low))), low, high);

    protected override double CdfInside(double x) => (Portable.Log(x) - Portable.Log(low)) / span;
}

internal sealed class Normal(double mean, double sd) : Distribution
{
    public override (double Low, double High) Support => sd == 0 ? (mean, mean) : (double.NegativeInfinity, double.PositiveInfinity);

    public override Expr? LogDensity(Expr x) =>
        sd == 0 ? null : (-0.5 * Expr.Power((x - mean) * (1 / sd), 2)) - Portable.Log(sd * Math.Sqrt(2 * Math.PI));

    public override Expr FromNormal(Expr z) => Fma(z, sd, mean);

    protected override double CdfInside(double x) => Special.NormalCdf((x - mean) / sd);
}

internal sealed class LogNormal(double meanLog, double sdLog) : Distribution
{
    private readonly Normal logarithm = new(meanLog, sdLog);

    public override (double Low, double High) Support => (Portable.Exp(logarithm.Support.Low), Portable.Exp(logarithm.Support.High));

    public override Expr? LogDensity(Expr x) => logarithm.LogDensity(Expr.Log(x)) is { } density ? density - Expr.Log(x) : null;

    public override Expr FromNormal(Expr z) => Expr.Exp(logarithm.FromNormal(z));

    protected override double CdfInside(double x) => logarithm.Cdf(Portable.Log(x));
}

internal sealed class Triangular(double low, double mode, double high) : Distribution
{
    private readonly double left = (high - low) * (mode - low);
    private readonly double right = (high - low) * (high - mode);

    public override (double Low, double High) Support => (low, high);

    public override Expr LogDensity(Expr x) =>
        Expr.Log(Expr.If(mode == high ? 1 : Expr.Less(x, mode), 2 * (x - low) / left, 2 * (high - x) / right));

    public override Expr FromUniform(Expr u) =>
        Select(Below(u, (mode - low) / (high - low)), low + Expr.Sqrt(u * left), high - Expr.Sqrt((1 - u) * right));

    protected override double CdfInside(double x) => x < mode ? (x - low) * (x - low) / left : 1 - ((high - x) * (high - x) / right);
}

/// <summary>Each listed value is equally likely.</summary>
internal sealed class Choice(IEnumerable<double> listed) : Distribution
{
    private readonly double[] values = [.. listed.Order()];

    public override (double Low, double High) Support => (values[0], values[^1]);

    public override Expr? LogDensity(Expr x) => null;

    public override Expr FromUniform(Expr u) => Expr.Floor(u * values.Length);

    public override void Finish(Span<double> indices)
    {
        foreach (ref double index in indices)
        {
            index = values[Math.Min((int)index, values.Length - 1)];
        }
    }

    protected override Distribution? Restrict(double low, double high) =>
        Array.FindAll(values, value => value >= low && value <= high) is [_, ..] kept ? new Choice(kept) : null;

    protected override double CdfInside(double x) => values.Count(value => value <= x) / (double)values.Length;
}

/// <summary>A distribution cut to a range and scaled up to fill it, so that no value piles up on a bound.</summary>
internal sealed class Truncated(Distribution whole, double low, double high) : Distribution
{
    /// <summary>With less than this left, the uniform numbers would be too coarse.</summary>
    public const double LeastShare = 1e-9;

    private readonly double below = whole.ChanceBefore(low);
    private readonly double share = whole.Cdf(high) - whole.ChanceBefore(low);

    public override (double Low, double High) Support { get; } = (Math.Max(low, whole.Support.Low), Math.Min(high, whole.Support.High));

    public override Expr? LogDensity(Expr x) => whole.LogDensity(x) is { } density ? density - Portable.Log(share) : null;

    public override Expr FromUniform(Expr u) => whole.FromUniform(Clamp(Fma(u, share, below), 1.0 / (1L << 53), Math.BitDecrement(1)));

    public override void Finish(Span<double> values)
    {
        whole.Finish(values);
        var (least, most) = Support;
        foreach (ref double value in values)
        {
            // Only rounding can have put it outside.
            value = Math.Min(Math.Max(value, least), most);
        }
    }

    public override double ChanceBefore(double x) => Math.Clamp((whole.ChanceBefore(x) - below) / share, 0, 1);

    protected override double CdfInside(double x) => (whole.Cdf(x) - below) / share;
}
