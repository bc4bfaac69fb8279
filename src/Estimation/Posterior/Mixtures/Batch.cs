using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>Points that are evaluated together, one in each vector lane, with the log density of the target at each.</summary>
/// <param name="Points">A column for each coordinate.</param>
internal sealed record Batch(double[][] Points, double[] LogTargets)
{
    public int Count => LogTargets.Length;

    /// <summary>Columns are padded to whole vectors of any width.</summary>
    public static int Padded(int count) => (count + 7) & ~7;

    public static Batch Empty(int dimensions, int count) => new(Vectors.Columns(dimensions, Padded(count)), new double[count]);

    public Batch Take(int[] indices)
    {
        var taken = Empty(Points.Length, indices.Length);
        for (int i = 0; i < indices.Length; i++)
        {
            taken.Set(i, this, indices[i]);
        }

        return taken;
    }

    public Batch Copy() => new(Array.ConvertAll(Points, column => (double[])column.Clone()), (double[])LogTargets.Clone());

    public void Set(int index, Batch source, int sourceIndex)
    {
        LogTargets[index] = source.LogTargets[sourceIndex];
        for (int j = 0; j < Points.Length; j++)
        {
            Points[j][index] = source.Points[j][sourceIndex];
        }
    }
}
