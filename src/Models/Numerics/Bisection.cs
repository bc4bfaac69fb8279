namespace Salmon.Models.Numerics;

internal static class Bisection
{
    /// <summary>
    /// The least number from low to high that passes a test which all numbers above it pass too; high if none does.
    /// It halves the count of numbers between the ends, so it takes at most 64 tests, even with infinite ends.
    /// </summary>
    public static double Least(double low, double high, Func<double, bool> passes)
    {
        long first = Rank(low);
        long last = Rank(high);
        while (first < last)
        {
            long middle = first + (long)((ulong)(last - first) / 2);
            if (passes(Number(middle)))
            {
                last = middle;
            }
            else
            {
                first = middle + 1;
            }
        }

        return Number(last);
    }

    private static long Rank(double x) => (x < 0 ? -1 : 1) * BitConverter.DoubleToInt64Bits(Math.Abs(x));

    private static double Number(long rank) => (rank < 0 ? -1 : 1) * BitConverter.Int64BitsToDouble(Math.Abs(rank));
}
