namespace Salmon.Estimation.Forecasting;

/// <summary>How large past errors were, each 1 if it was as large as its band claimed. Older years count for less.</summary>
internal sealed class ErrorSizes
{
    /// <summary>The weight that an error keeps from one year to the next: half after ten years.</summary>
    private const double Memory = 0.93;

    /// <summary>Keeps one freak year from widening the bands of a decade.</summary>
    private const double Largest = 4.5;

    private double sum;
    private double count;

    public void AddYear(ReadOnlySpan<double> sizes)
    {
        sum *= Memory;
        count = Memory * count + sizes.Length;
        foreach (double size in sizes)
            sum += Math.Min(size, Largest);
    }

    /// <summary>What to multiply the next band by. With few errors it stays near <paramref name="prior"/>.</summary>
    public double Mean(double prior, double priorCount) => (sum + prior * priorCount) / (count + priorCount);
}
