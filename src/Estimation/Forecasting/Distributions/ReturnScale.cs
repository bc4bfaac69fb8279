namespace Salmon.Estimation.Forecasting;

/// <summary>The scale on which a method's errors are symmetric: ln(returns + offset), or the returns themselves.</summary>
/// <param name="NeverZero">Below half the offset the scale continues as a plain logarithm, so that no quantile reaches zero.</param>
internal readonly record struct ReturnScale(bool IsLog, double Offset = 0, bool NeverZero = false)
{
    /// <summary>The slope of ln(returns + offset) against ln(returns) at half the offset, so the two pieces join smoothly.</summary>
    private const double SlopeAtJoin = 1.0 / 3;

    /// <summary>The share of the offset that rounding can leave of a zero that went through a logarithm and back.</summary>
    private const double Rounding = 1e-12;

    public static ReturnScale Natural => new(IsLog: false);

    public static ReturnScale Log => new(IsLog: true);

    private double Join => Offset / 2;

    public double From(double returns)
    {
        if (!IsLog)
            return returns;
        if (NeverZero && returns < Join)
            return Portable.Log(Join + Offset) + SlopeAtJoin * Portable.Log(returns / Join);
        return Portable.Log(returns + Offset);
    }

    /// <summary>Back to fish. What falls below zero is the chance of no return, and is given as zero.</summary>
    public double ToReturns(double value)
    {
        if (!IsLog)
            return Math.Max(0, value);

        double returns = Portable.Exp(value) - Offset;
        if (NeverZero && returns < Join)
            return Join * Portable.Exp((value - Portable.Log(Join + Offset)) / SlopeAtJoin);
        return returns > Rounding * Offset ? returns : 0;
    }
}
