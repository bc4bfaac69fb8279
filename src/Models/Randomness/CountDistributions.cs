using Salmon.Models.Expressions;
using static Salmon.Models.Randomness.Variates;

namespace Salmon.Models.Randomness;

/// <summary>
/// Counts from 0 up. A quantile starts from a table of the distribution function, and adds up chances from the entry below it.
/// </summary>
internal abstract class CountDistribution : Distribution
{
    private const int MostEntries = 4096;

    // Adding up this many chances costs about as much as one value of the distribution function.
    private const int LongestWalk = 1024;

    // No uniform number is nearer than this to 0 or 1.
    private const double Negligible = 1.0 / (1L << 53);

    private readonly Lazy<Table> table;

    protected CountDistribution() => table = new(Tabulate);

    public override Expr? LogDensity(Expr x) => null;

    public override Expr FromUniform(Expr u) => u;

    public override void Finish(Span<double> uniforms)
    {
        var entries = table.Value;
        foreach (ref double value in uniforms)
        {
            value = CountAt(entries, value);
        }
    }

    public override double ChanceBefore(double x) => Cdf(Math.Ceiling(x) - 1);

    protected override Distribution? Restrict(double low, double high) => base.Restrict(Math.Ceiling(low), Math.Floor(high));

    protected abstract double LogChance(double count);

    /// <summary>The chance of the next count over that of this one.</summary>
    protected abstract double Ratio(double count);

    private Table Tabulate()
    {
        double Reaching(double level) => Math.Floor(Bisection.Least(0, Support.High, x => Cdf(x) >= level));
        double first = Reaching(Negligible);
        double last = Reaching(1 - Negligible);
        double stride = Math.Floor((last - first) / MostEntries) + 1;
        int length = (int)Math.Ceiling((last - first) / stride) + 1;
        double[] counts = [.. Enumerable.Range(0, length).Select(i => Math.Min(first + (i * stride), last))];
        return new Table(counts, Array.ConvertAll(counts, Cdf), Array.ConvertAll(counts, count => Portable.Exp(LogChance(count))));
    }

    private double CountAt(Table entries, double u)
    {
        int found = Array.BinarySearch(entries.Totals, u);
        int entry = Math.Min(found < 0 ? ~found : found, entries.Counts.Length - 1);
        if (entry == 0)
        {
            return entries.Counts[0];
        }

        // The answer is above count, and at most last.
        double last = entries.Counts[entry];
        double count = entries.Counts[entry - 1];
        double total = entries.Totals[entry - 1];
        double chance = entries.Chances[entry - 1];
        while (last - count > LongestWalk)
        {
            double middle = Math.Floor((count + last) / 2);
            double reached = Cdf(middle);
            if (reached >= u)
            {
                last = middle;
                continue;
            }

            count = middle;
            total = reached;
            chance = Portable.Exp(LogChance(count));
        }

        for (; total < u && count < last; count++)
        {
            chance *= Ratio(count);
            total += chance;
        }

        return count;
    }

    private sealed record Table(double[] Counts, double[] Totals, double[] Chances);
}

internal sealed class PoissonCounts(double mean) : CountDistribution
{
    public override (double Low, double High) Support => (0, mean == 0 ? 0 : double.PositiveInfinity);

    protected override double CdfInside(double x) => Special.GammaAbove(Math.Floor(x) + 1, mean);

    protected override double LogChance(double count) => LogPoissonChance(count, mean);

    protected override double Ratio(double count) => mean / (count + 1);
}

internal sealed class BinomialCounts(double n, double p) : CountDistribution
{
    public override (double Low, double High) Support => (p == 1 ? n : 0, p == 0 ? 0 : n);

    protected override double CdfInside(double x) => Portable.Exp(Special.LogBetaBelow(n - Math.Floor(x), Math.Floor(x) + 1, (1 - p) / p));

    protected override double LogChance(double count) =>
        LogPoissonChance(count, n * p) + LogPoissonChance(n - count, n * (1 - p)) - LogPoissonChance(n, n);

    protected override double Ratio(double count) => (n - count) * p / ((count + 1) * (1 - p));
}

internal sealed class NegativeBinomialCounts(double mean, double size) : CountDistribution
{
    public override (double Low, double High) Support => (0, mean == 0 ? 0 : double.PositiveInfinity);

    protected override double CdfInside(double x) => Portable.Exp(Special.LogBetaBelow(size, Math.Floor(x) + 1, size / mean));

    // The binomial chance of this count in count + size trials, times size over those trials.
    protected override double LogChance(double count)
    {
        double trials = count + size;
        double scale = trials / (mean + size);
        double binomial = LogPoissonChance(count, mean * scale) + LogPoissonChance(size, size * scale) - LogPoissonChance(trials, trials);
        return binomial - Portable.Log1p(count / size);
    }

    protected override double Ratio(double count) => (count + size) / (mean + size) * mean / (count + 1);
}
