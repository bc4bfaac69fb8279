using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using static Salmon.Models.Distributions.FamilyExpressions;
using static Salmon.Models.Expressions.Expr;

namespace Salmon.Models.Distributions;

/// <summary>uniform(low, high).</summary>
internal sealed class UniformFamily : TailedFamily
{
    public override string Name => "uniform";

    public override string Rule => "low must be below high, and both must be finite";

    public override Expr IsLegal(Expr[] arguments) => IsPositive(arguments[1] - arguments[0]);

    public override (Expr Low, Expr High) Support(Expr[] arguments) => (arguments[0], arguments[1]);

    public override Expr Mean(Expr[] arguments, Expr low, Expr high) => 0.5 * (Max(arguments[0], low) + Min(arguments[1], high));

    public override Expr LogDensity(Expr x, Expr[] arguments) => -Log(arguments[1] - arguments[0]);

    protected override Expr LogBelow(Expr x, Expr[] arguments) => Log((x - arguments[0]) / (arguments[1] - arguments[0]));

    protected override Expr LogAbove(Expr x, Expr[] arguments) => Log((arguments[1] - x) / (arguments[1] - arguments[0]));

    public override Expr FromUniform(Expr u, Expr[] arguments) =>
        Machine.Smaller(Machine.Fma(u, arguments[1] - arguments[0], arguments[0]), arguments[1]);
}

/// <summary>loguniform(low, high).</summary>
internal sealed class LogUniformFamily : TailedFamily
{
    public override string Name => "loguniform";

    public override string Rule => "low must be above 0 and below high, which must be finite";

    public override Expr IsLegal(Expr[] arguments) => AllOf(Less(0, arguments[0]), IsPositive(arguments[1] - arguments[0]));

    public override (Expr Low, Expr High) Support(Expr[] arguments) => (arguments[0], arguments[1]);

    public override Expr Mean(Expr[] arguments, Expr low, Expr high)
    {
        var from = Max(arguments[0], low);
        var to = Min(arguments[1], high);
        return (to - from) / Span(from, to);
    }

    public override Expr LogDensity(Expr x, Expr[] arguments) => -LogOf(x) - Log(Span(arguments[0], arguments[1]));

    protected override Expr LogBelow(Expr x, Expr[] arguments) => Log(Span(arguments[0], x) / Span(arguments[0], arguments[1]));

    protected override Expr LogAbove(Expr x, Expr[] arguments) => Log(Span(x, arguments[1]) / Span(arguments[0], arguments[1]));

    public override Expr FromUniform(Expr u, Expr[] arguments)
    {
        var value = Exp(Machine.Fma(u, Log(arguments[1]) - Log(arguments[0]), Log(arguments[0])));
        return Machine.Clamp(value, arguments[0], arguments[1]);
    }

    private static Expr Span(Expr from, Expr to) => LogOf(to) - LogOf(from);
}

/// <summary>triangular(low, mode, high).</summary>
internal sealed class TriangularFamily : TailedFamily
{
    public override string Name => "triangular";

    public override string Rule => "low must be below high, with mode between them";

    public override Expr IsLegal(Expr[] arguments) =>
        AllOf(AtMost(arguments[0], arguments[1]), AtMost(arguments[1], arguments[2]), IsPositive(arguments[2] - arguments[0]));

    public override (Expr Low, Expr High) Support(Expr[] arguments) => (arguments[0], arguments[2]);

    public override Expr Mean(Expr[] arguments, Expr low, Expr high)
    {
        if (LogShare(arguments, low, high).Is(0))
        {
            return Sum(arguments[..3]) / 3;
        }

        // The density is straight on each side of the mode, so these sums of its values at the ends are exact.
        var from = Max(arguments[0], low);
        var to = Min(arguments[2], high);
        var middle = Max(from, Min(arguments[1], to));
        Expr Mass(Expr a, Expr b) => (b - a) * (Density(a, arguments) + Density(b, arguments)) / 2;
        Expr Moment(Expr a, Expr b) => (b - a) * ((Density(a, arguments) * (a + a + b)) + (Density(b, arguments) * (a + b + b))) / 6;
        return (Moment(from, middle) + Moment(middle, to)) / (Mass(from, middle) + Mass(middle, to));
    }

    public override Expr LogDensity(Expr x, Expr[] arguments) => Log(Density(x, arguments));

    protected override Expr LogBelow(Expr x, Expr[] arguments) => LogTail(x, arguments[0], arguments[1], arguments[2]);

    protected override Expr LogAbove(Expr x, Expr[] arguments) => LogTail(-x, -arguments[2], -arguments[1], -arguments[0]);

    public override Expr FromUniform(Expr u, Expr[] arguments)
    {
        var width = arguments[2] - arguments[0];
        var rising = (arguments[1] - arguments[0]) / width;
        var isRising = Machine.Below(u, rising);
        var reach = width * Sqrt(Machine.Select(isRising, u * rising, (1 - u) * (1 - rising)));
        return Machine.Select(isRising, arguments[0] + reach, arguments[2] - reach);
    }

    private static Expr Density(Expr x, Expr[] arguments)
    {
        var rising = (x - arguments[0]) / (arguments[1] - arguments[0]);
        var falling = (arguments[2] - x) / (arguments[2] - arguments[1]);
        var isRising = Apply(Op.Or, Less(x, arguments[1]), AtMost(arguments[2], arguments[1]));
        return If(isRising, rising, falling) * (2 / (arguments[2] - arguments[0]));
    }

    private static Expr LogTail(Expr x, Expr start, Expr mode, Expr end)
    {
        var rising = (x - start) * (x - start) / (mode - start);
        var falling = mode - start + ((x - mode) * (end - mode + (end - x)) / (end - mode));
        return Log(If(Less(x, mode), rising, falling) / (end - start));
    }
}
