namespace Salmon.Estimation.Forecasting;

/// <summary>How large past errors were, each 1 if it was as large as its band claimed. Older years count for less.</summary>
internal sealed class ErrorSizes
{
    private const double Memory = 0.93;
    private const double Largest = 4.5;

    private double sum,
        count;

    public void AddYear(IReadOnlyCollection<double> sizes)
    {
        if (sizes.Count == 0)
            return;
        sum = Memory * sum + sizes.Sum(size => Math.Min(size, Largest));
        count = Memory * count + sizes.Count;
    }

    /// <summary>What to multiply the next band by. With few errors it stays near <paramref name="prior"/>.</summary>
    public double Mean(double prior, double priorCount) => (sum + prior * priorCount) / (count + priorCount);
}
