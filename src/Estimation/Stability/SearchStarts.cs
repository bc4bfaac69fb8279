using Salmon.Models.Randomness;

namespace Salmon.Estimation.Stability;

/// <summary>
/// Scattered points from which to search. Half span 26 orders of magnitude, and half lie within three of the model's start.
/// They are the same for every seed and cell: the search is a method, not part of the experiment.
/// </summary>
internal sealed class SearchStarts
{
    private const double WideDecades = 26;
    private const double NearDecades = 6;

    private readonly int[] leaders;
    private readonly double[] sizes;

    // For each start and state. It is 0 for a state that is absent from the start.
    private readonly double[][] factors;

    public SearchStarts(Dynamics dynamics)
    {
        leaders = dynamics.Leaders;
        int n = dynamics.LeaderCount;
        var random = new RandomStream(0, "equilibria");
        Count = Math.Min(48 + (16 * n), 256);
        sizes = new double[Count];
        factors = new double[Count][];
        for (int i = 0; i < Count; i++)
        {
            double decades = IsWide(i) ? WideDecades : NearDecades;
            sizes[i] = Portable.Pow(10, (decades * i / Count) - (decades / 2));
            factors[i] = new double[leaders.Length];
            bool hasZeros = n > 1 && i % 3 == 0;
            foreach (int j in leaders.Distinct())
            {
                bool isZero = hasZeros && random.NextUniform() < 0.5;
                bool isNegative = dynamics.MayBeNegative[j] && random.NextUniform() < 0.5;
                double factor = isZero ? 0 : Portable.Pow(10, Math.Min(n - 1, 2) * (random.NextUniform() - 0.5));
                factors[i][j] = isNegative ? -factor : factor;
            }
        }
    }

    public int Count { get; }

    /// <summary>The size of a state that starts at zero.</summary>
    public static double ScaleOf(double[] initial) => initial.Max() > 0 ? initial.Max() : 1;

    public void Fill(int index, double[] initial, double scale, Span<double> point)
    {
        for (int j = 0; j < point.Length; j++)
        {
            int leader = leaders[j];
            double usual = initial[leader] > 0 ? initial[leader] : scale;
            point[j] = sizes[index] * (IsWide(index) ? 1 : usual) * factors[index][leader];
        }
    }

    private static bool IsWide(int index) => index % 4 < 2;
}
