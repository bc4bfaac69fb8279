namespace Salmon.Estimation.Stages;

/// <summary>Runs stages on the calling thread and in memory, for a fit that is itself one piece of a larger stage.</summary>
internal sealed class OneThread : IStageRunner
{
    private readonly List<double[]> kept = [];

    public T Run<T>(Stage<T> stage) =>
        Enumerable.Range(0, (int)stage.Chunks).Select(index => stage.Compute(new PlainChunk(index, kept))).Aggregate(stage.Combine);

    public void Read(StoredNumbers stored, long first, Span<double> numbers) =>
        kept[int.Parse(stored.Path)].AsSpan((int)first, numbers.Length).CopyTo(numbers);

    private sealed class PlainChunk(long index, List<double[]> kept) : IChunk
    {
        public long Index => index;

        public IReadOnlyList<TPiece> Kept<TPiece>() => [];

        public void Keep<TPiece>(TPiece piece) { }

        public void Report(double shareDone) { }

        public bool Reclaim(StoredNumbers stored) => false;

        public StoredNumbers Store(ReadOnlyMemory<double> numbers)
        {
            kept.Add(numbers.ToArray());
            return new StoredNumbers($"{kept.Count - 1}", Checksum: "");
        }
    }
}
