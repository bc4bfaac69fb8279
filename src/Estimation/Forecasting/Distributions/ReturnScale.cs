namespace Salmon.Estimation.Forecasting;

/// <summary>The scale on which a method's errors are symmetric: ln(returns + offset), or the returns themselves.</summary>
/// <param name="NeverZero">Below half the offset the scale continues as a plain logarithm, so that no quantile reaches zero.</param>
internal readonly record struct ReturnScale(bool IsLog, double Offset = 0, bool NeverZero = false)
{
    private const double OffsetShareOfMean = 0.05;

    public static ReturnScale Natural => new(IsLog: false);

    public static ReturnScale Log => new(IsLog: true);

    /// <summary>The plain logarithm, unless a value is zero and has none.</summary>
    public static ReturnScale LogFor(IEnumerable<double> values)
    {
        var known = values.Where(double.IsFinite).ToArray();
        if (!known.Contains(0))
            return Log;
        return new(IsLog: true, known.Average() > 0 ? OffsetShareOfMean * known.Average() : 1);
    }

    public static ReturnScale LogFor(History history) => LogFor(history.Past.Select(row => row.Returns));

    public double From(double returns)
    {
        if (!IsLog)
            return returns;
        return NeverZero && returns < Offset / 2 ? Portable.Log(1.5 * Offset) + Portable.Log(2 * returns / Offset) / 3 : Portable.Log(returns + Offset);
    }

    /// <summary>Back to fish. What falls below zero is the chance of no return, and is given as zero.</summary>
    public double ToReturns(double value)
    {
        if (!IsLog)
            return Math.Max(0, value);

        var returns = Portable.Exp(value) - Offset;
        if (NeverZero && returns < Offset / 2)
            return Offset / 2 * Portable.Exp(3 * (value - Portable.Log(1.5 * Offset)));
        return returns > 1e-12 * Offset ? returns : 0;
    }
}
