namespace Salmon.Estimation.Stability;

/// <summary>A small matrix, by rows.</summary>
internal readonly record struct SquareMatrix(double[] Entries)
{
    public int Size { get; } = (int)Math.Round(Math.Sqrt(Entries.Length));

    public ref double this[int row, int column] => ref Entries[(row * Size) + column];

    public static SquareMatrix Of(int size, Func<int, int, double> entry)
    {
        double[] entries = new double[size * size];
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = entry(i / size, i % size);
        }

        return new SquareMatrix(entries);
    }
}
