using Salmon.Models.Expressions;

namespace Salmon.Models.Randomness;

internal sealed class Gamma(double shape, double rate) : Distribution
{
    private const double NearZero = -40;

    private readonly Lazy<QuantileTable> logQuantiles = new(() => new QuantileTable(y => LogBelow(shape, y), y => LogAbove(shape, y)));

    public override (double Low, double High) Support => (0, double.PositiveInfinity);

    public override Expr LogDensity(Expr x) =>
        ((shape - 1) * Expr.Log(x)) - (rate * x) + ((shape * Portable.Log(rate)) - Special.LogGamma(shape));

    public override Expr FromNormal(Expr z) => z;

    public override void Finish(Span<double> scores)
    {
        var table = logQuantiles.Value;
        foreach (ref double value in scores)
        {
            value = Portable.Exp(table.At(value)) / rate;
        }
    }

    protected override double CdfInside(double x) => Special.GammaBelow(shape, rate * x);

    // Near 0 the leading term is exact and does not underflow.
    private static double LogBelow(double shape, double logX) =>
        logX < NearZero ? (shape * logX) - Special.LogGamma(shape + 1) : Special.LogGammaBelow(shape, Portable.Exp(logX));

    private static double LogAbove(double shape, double logX) =>
        logX < NearZero ? Portable.Log(-Portable.Expm1(LogBelow(shape, logX))) : Special.LogGammaAbove(shape, Portable.Exp(logX));
}

internal sealed class Beta(double a, double b) : Distribution
{
    private readonly Lazy<QuantileTable> logitQuantiles = new(() => new QuantileTable(y => LogBelow(a, b, y), y => LogBelow(b, a, -y)));

    public override (double Low, double High) Support => (0, 1);

    public override Expr LogDensity(Expr x) => ((a - 1) * Expr.Log(x)) + ((b - 1) * Expr.Log(1 - x)) - Special.LogBeta(a, b);

    public override Expr FromNormal(Expr z) => z;

    public override void Finish(Span<double> scores)
    {
        var table = logitQuantiles.Value;
        foreach (ref double value in scores)
        {
            value = Logistic(table.At(value));
        }
    }

    protected override double CdfInside(double x) => Special.BetaBelow(a, b, x);

    // Near 0 the leading term is exact and does not underflow. The far end is its mirror image.
    private static double LogBelow(double a, double b, double logit) =>
        logit switch
        {
            < -60 => (a * logit) - Portable.Log(a) - Special.LogBeta(a, b),
            > 60 => Portable.Log(-Portable.Expm1(LogBelow(b, a, -logit))),
            _ => Special.LogBetaBelow(a, b, Portable.Exp(logit)),
        };

    private static double Logistic(double logit) => 1 / (1 + Portable.Exp(-logit));
}
