using System.IO.Hashing;
using System.Runtime.InteropServices;
using Salmon.Estimation.Stages;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Studies;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Execution;

/// <summary>A Parquet file that a chunk wrote. <paramref name="Path"/> is within .work/.</summary>
internal sealed record PartFile(string Table, long Chunk, string Path, string Checksum, long Rows, Dictionary<string, string> Renamed)
{
    /// <summary>In place of a table's name, for <see cref="StoredNumbers"/>, which are never published.</summary>
    public const string NoTable = "";

    /// <summary>Whether it is its table's one file, and not a part in a folder.</summary>
    public bool IsWhole { get; init; }
}

/// <summary>The result of a range of chunks, with the files they wrote.</summary>
internal sealed record ChunkOutcome<T>(T Value, PartFile[] Parts);

/// <summary>What every stage of a study works with.</summary>
internal sealed record StageContext(
    WorkFolder Work,
    Shard? Shard,
    Checkpoints Checkpoints,
    TableWriter Writer,
    Action<string> Warn,
    int Threads,
    CancellationToken Cancellation
)
{
    /// <summary>Of each worker thread.</summary>
    public const int StackBytes = 16 << 20;

    /// <summary>Null in a study that keeps to one thread.</summary>
    public BackgroundWriter? BackgroundWriter { get; } = Threads > 1 ? new BackgroundWriter(Threads) : null;
}

/// <summary>One chunk, as the study sees it while computing it.</summary>
/// <param name="turns">Null if it has a thread to itself until it ends.</param>
internal sealed class Chunk(StageContext context, int stage, long index, ProgressMeter meter, Turns? turns) : ITableChunk
{
    private readonly List<PartFile> parts = [];
    private int pieces;

    public long Index => index;

    /// <summary>Ends when the numbers that it stored are on the disk. Until then no checkpoint or stage may use them.</summary>
    public Task Storing { get; private set; } = Task.CompletedTask;

    public static bool IsSound(PartFile part, WorkFolder work) => Checksum.Matches(Path.Combine(work.Root, part.Path), part.Checksum);

    public ChunkOutcome<T> Compute<T>(Func<IChunk, T> compute)
    {
        turns?.Begin();
        try
        {
            return new(compute(this), [.. parts]);
        }
        finally
        {
            turns?.End();
        }
    }

    public IReadOnlyList<TPiece> Kept<TPiece>()
    {
        List<TPiece> kept = [];
        while (context.Checkpoints.Find(KeyOf(kept.Count)) is { } path)
        {
            kept.Add(CheckpointFile.Read<TPiece>(path));
        }

        pieces = kept.Count;
        return kept;
    }

    public void Keep<TPiece>(TPiece piece)
    {
        FinishStoring();
        context.Checkpoints.Note(KeyOf(pieces++), piece);
        context.Cancellation.ThrowIfCancellationRequested();
    }

    public void Report(double shareDone)
    {
        meter.Note(index, shareDone);
        turns?.GiveWay(shareDone);
    }

    public void WritePart(string table, Table rows) => parts.Add(Write(table, [rows], hasSpareThread: false));

    public void WriteWhole(ResultTable table) =>
        parts.Add(Write(table.Name, table.Batches, hasSpareThread: context.Threads > 1) with { IsWhole = true });

    // The name comes from the content, so a chunk that is done again cannot change a file that a checkpoint relies on.
    public StoredNumbers Store(ReadOnlyMemory<double> numbers)
    {
        var bytes = MemoryMarshal.AsBytes(numbers.Span);
        string checksum = Checksum.Of(bytes);

        // The checksum of a large file is too long for a name.
        ulong hash = XxHash64.HashToUInt64(MemoryMarshal.AsBytes(checksum.AsSpan()));
        string path = Path.Combine(context.Checkpoints.Slot, "numbers", $"{stage}-{index}-{hash:x16}");
        FinishStoring();
        if (context.BackgroundWriter is { } writer)
        {
            Storing = writer.Write(path, bytes, context.Cancellation);
        }
        else
        {
            DurableFile.Write(path, stream => stream.Write(MemoryMarshal.AsBytes(numbers.Span)));
        }

        var stored = new StoredNumbers(Path.GetRelativePath(context.Work.Root, path), checksum);
        parts.Add(PartOf(stored));
        return stored;
    }

    public bool Reclaim(StoredNumbers stored)
    {
        bool isSound = IsSound(PartOf(stored), context.Work);
        if (isSound)
        {
            parts.Add(PartOf(stored));
        }

        return isSound;
    }

    private void FinishStoring() => Storing.GetAwaiter().GetResult();

    private PartFile Write(string table, IEnumerable<Table> batches, bool hasSpareThread)
    {
        string path = Path.Combine(context.Checkpoints.Slot, table, $"{index}-{parts.Count}.parquet");
        var file = WrittenTable.Write(context.Writer, path, batches, hasSpareThread);
        return new PartFile(table, index, Path.GetRelativePath(context.Work.Root, path), file.Checksum, file.Rows, file.Renamed);
    }

    private PartFile PartOf(StoredNumbers stored) => new(PartFile.NoTable, index, stored.Path, stored.Checksum, 0, []);

    private CheckpointKey KeyOf(int piece) => new(stage, new ChunkRange(index, index + 1), piece);
}
