using Salmon.Models.Expressions;

namespace Salmon.Models.Randomness;

internal sealed class Student(double freedom, double centre, double scale) : Distribution
{
    /// <summary>With fewer degrees of freedom, the squares of the farthest draws would overflow.</summary>
    public const double LeastFreedom = 0.2;

    // The table holds asinh(t), which heavy tails leave smooth in the normal score.
    private readonly Lazy<QuantileTable> quantiles = new(() =>
        new QuantileTable(y => Special.LogStudentBelow(freedom, Sinh(y)), y => Special.LogStudentBelow(freedom, -Sinh(y))));

    public override (double Low, double High) Support => scale == 0 ? (centre, centre) : (double.NegativeInfinity, double.PositiveInfinity);

    public override Expr? LogDensity(Expr x)
    {
        if (scale == 0)
        {
            return null;
        }

        var z = (x - centre) * (1 / scale);
        double peak = Tails<PlainReal>.LogStudentDensity(freedom, 0).Value - Portable.Log(scale);
        return peak - (0.5 * (freedom + 1) * Expr.Log1p(z * z * (1 / freedom)));
    }

    public override Expr FromNormal(Expr z) => z;

    public override void Finish(Span<double> scores)
    {
        var table = quantiles.Value;
        foreach (ref double value in scores)
        {
            value = centre + (scale * Sinh(table.At(value)));
        }
    }

    protected override double CdfInside(double x) => Special.StudentCdf(freedom, (x - centre) / scale);

    private static double Sinh(double y) => 0.5 * (Portable.Expm1(y) - Portable.Expm1(-y));
}

internal sealed class Exponential(double rate) : Distribution
{
    public override (double Low, double High) Support => (0, double.PositiveInfinity);

    public override Expr LogDensity(Expr x) => Portable.Log(rate) - (rate * x);

    public override Expr FromUniform(Expr u) => Expr.Log1p(-u) / -rate;

    protected override double CdfInside(double x) => -Portable.Expm1(-rate * x);
}
