namespace Salmon.Estimation.Laplace;

/// <summary>The Gauss-Hermite rule for the mean of a function of a standard normal number.</summary>
internal static class GaussHermite
{
    // Finer than the gaps between the nodes of any rule that is used.
    private const double ScanStep = 0.05;
    private const int Halvings = 52;

    private static readonly Lazy<(double, double)[]> UsualRule = new(() => Rule(41));

    /// <summary>Enough for a normal effect with a spread of several units on the logit of a single trial.</summary>
    public static (double Node, double Weight)[] Usual => UsualRule.Value;

    /// <param name="count">An odd number, so that the first node is 0.</param>
    public static (double Node, double Weight)[] Rule(int count)
    {
        List<double> nodes = [0];
        for (double start = ScanStep; nodes.Count < count; start += ScanStep)
        {
            double low = start;
            double high = start + ScanStep;
            bool IsPastRoot(double x) => Polynomial(count, x).Value < 0 != Polynomial(count, low).Value < 0;
            if (!IsPastRoot(high))
            {
                continue;
            }

            for (int i = 0; i < Halvings; i++)
            {
                double middle = 0.5 * (low + high);
                (low, high) = IsPastRoot(middle) ? (low, middle) : (middle, high);
            }

            nodes.AddRange(-low, low);
        }

        return [.. nodes.Select(node => (node, 1 / Polynomial(count, node).LowerSquares))];
    }

    // Orthonormal, so that a weight is the reciprocal of the sum of the squares of those of lower degree.
    private static (double Value, double LowerSquares) Polynomial(int degree, double x)
    {
        double previous = 0;
        double value = 1;
        double squares = 0;
        for (int k = 0; k < degree; k++)
        {
            squares += value * value;
            (previous, value) = (value, ((x * value) - (Math.Sqrt(k) * previous)) / Math.Sqrt(k + 1));
        }

        return (value, squares);
    }
}
