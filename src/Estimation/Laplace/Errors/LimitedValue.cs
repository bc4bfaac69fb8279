using Salmon.Models.Expressions;

namespace Salmon.Estimation.Laplace;

/// <summary>A value seen as a rising function of one normal error, of which the estimate and the two limits are known.</summary>
/// <param name="Limits">Those of a normal value may pass its range, so that a sum of such values stays exact.</param>
/// <param name="IsNormal">Whether that function is a straight line.</param>
internal sealed record LimitedValue(double Value, ErrorVector Error, double Variance, ValueRange Limits, ValueRange Range, bool IsNormal)
{
    private const int Angles = 24;
    private const int Halvings = 20;
    private const double LeastSkew = 1e-9;

    public ValueRange Interval => Limits.Within(Range);

    public bool IsFixed => Limits.Low == Limits.High;

    /// <summary>
    /// The least and greatest result of an operation over the ellipse of its operands' errors. For a ratio of normal values these
    /// are the limits of Fieller (1954), and for a product of lognormal ones they are exact too.
    /// </summary>
    public static ValueRange OverEllipse(Op op, LimitedValue first, LimitedValue second, double correlation)
    {
        double across = Math.Sqrt(1 - (correlation * correlation));
        double ResultAt(double angle)
        {
            double along = Portable.Cos(angle);
            return ScalarMath.Apply(op, first.At(along), second.At((correlation * along) + (across * Portable.Sin(angle))));
        }

        return new ValueRange(-Greatest(angle => -ResultAt(angle)), Greatest(ResultAt));
    }

    /// <summary>As a divisor it keeps to its side of 0, so that the ratio's interval is open rather than in two parts.</summary>
    public LimitedValue AsDivisor() =>
        this with { Range = Range.Within(Value < 0 ? new ValueRange(double.NegativeInfinity, -0.0) : ValueRange.NotNegative) };

    /// <param name="share">Of the way to a limit: -1 for the low one, and 1 for the high one.</param>
    public double At(double share)
    {
        double limit = share < 0 ? Limits.Low : Limits.High;
        double way = Math.Abs(share);
        double skew = Portable.Log((Limits.High - Value) / (Value - Limits.Low));
        if (double.IsFinite(skew) && Math.Abs(skew) > LeastSkew)
        {
            // The shifted lognormal curve through all three points.
            return Range.Clamp(Value + ((Limits.High - Value) * Portable.Expm1(skew * share) / Portable.Expm1(skew)));
        }

        // An open interval comes from a divisor that may be 0, so it is the reciprocal that moves evenly.
        bool isReciprocal = double.IsInfinity(Limits.High - Limits.Low) && double.IsFinite(limit) && limit * Value > 0;
        return Range.Clamp(isReciprocal ? 1 / (((1 - way) / Value) + (way / limit)) : Value + (way * (limit - Value)));
    }

    // Undefined results are passed over.
    private static double Greatest(Func<double, double> resultAt)
    {
        double greatest = double.NegativeInfinity;
        double best = 0;
        void Try(double angle)
        {
            double result = resultAt(angle);
            if (result > greatest)
            {
                (greatest, best) = (result, angle);
            }
        }

        double step = Math.Tau / Angles;
        for (int i = 0; i < Angles; i++)
        {
            Try(i * step);
        }

        for (int i = 0; i < Halvings; i++)
        {
            step /= 2;
            double middle = best;
            Try(middle - step);
            Try(middle + step);
        }

        return greatest;
    }
}
