namespace Salmon.Models.Randomness;

/// <summary>
/// Draws many standard normal numbers at a time, several times as fast as one by one. It belongs to one thread.
/// </summary>
internal sealed class NormalRow(int count)
{
    private const int Group = 4;

    private readonly PhiloxLanes philox = new(count);
    private readonly long[] lanes = [.. Enumerable.Range(0, count).Select(lane => (long)lane)];
    private readonly double[] normals = new double[count + Group];
    private readonly int[] undecided = new int[count + Group];

    /// <summary>The numbers depend only on the stream's position, and last until the next call.</summary>
    public ReadOnlySpan<double> Next(RandomStream random)
    {
        var bits = philox.Bits(new RandomPlace(random.NextBits(), Step: 0), lanes);
        int left = Ziggurat.Propose(bits, normals, undecided);
        foreach (int lane in undecided.AsSpan(0, left))
        {
            normals[lane] = Ziggurat.Decide(bits[lane], normals[lane], random);
        }

        return normals.AsSpan(0, count);
    }
}
