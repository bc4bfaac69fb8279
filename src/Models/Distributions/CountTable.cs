using Salmon.Models.Expressions;
using Salmon.Models.Randomness;

namespace Salmon.Models.Distributions;

/// <summary>The quantiles of a count with fixed arguments, from a table of its distribution function. Threads can share it.</summary>
internal sealed class CountTable
{
    private const int MostEntries = 1 << 14;

    private readonly ScalarProgram logAtMost;
    private readonly double[] counts;
    private readonly double[] totals;

    public CountTable(Family family, double[] arguments)
    {
        var count = Expr.Variable("count");
        Expr[] constants = Array.ConvertAll(arguments, argument => (Expr)argument);
        logAtMost = new ScalarProgram(family.LogShare(constants, double.NegativeInfinity, count), [count]);
        double Reaching(double level) => Math.Floor(Bisection.Least(0, double.MaxValue, x => AtMost(x) >= level));
        double first = Reaching(Philox.LeastUniform);
        double last = Reaching(Philox.AlmostOne);
        double stride = Math.Floor((last - first) / MostEntries) + 1;
        int length = (int)Math.Ceiling((last - first) / stride) + 1;
        counts = [.. Enumerable.Range(0, length).Select(i => Math.Min(first + (i * stride), last))];
        totals = Array.ConvertAll(counts, AtMost);
    }

    public double Quantile(double level)
    {
        int found = Array.BinarySearch(totals, level);
        int entry = Math.Min(found < 0 ? ~found : found, counts.Length - 1);
        double tooFew = counts[Math.Max(0, entry - 1)];
        double enough = counts[entry];
        for (double middle = Between(tooFew, enough); middle > tooFew && middle < enough; middle = Between(tooFew, enough))
        {
            if (AtMost(middle) >= level)
            {
                enough = middle;
            }
            else
            {
                tooFew = middle;
            }
        }

        return enough;
    }

    private static double Between(double low, double high) => low + Math.Floor((high - low) / 2);

    private double AtMost(double count) => Portable.Exp(logAtMost.At([count]));
}
