using Salmon.Models.Input;

namespace Salmon.Runner.Execution;

/// <summary>One of <paramref name="Count"/> even shares of a study's heaviest stage. Shards count from 0.</summary>
internal sealed record Shard(int Index, int Count)
{
    public const int Most = 100_000;

    public string Name => $"shard-{Index}-of-{Count}";

    public static Shard Parse(string text) =>
        text.Split('/') is [var first, var second]
        && int.TryParse(first, out int index)
        && int.TryParse(second, out int count)
        && index >= 0
        && index < count
        && count <= Most
            ? new Shard(index, count)
            : throw new InputException(
                new Place($"--shard {text}"),
                "this is not a shard.",
                $"Write I/N, with I from 0 to N − 1 and N up to {Most:N0}: 0/4, 1/4, 2/4, 3/4."
            );

    /// <summary>Rising numbers as ranges, as people and Slurm read them: "0-3,7".</summary>
    public static string List(IEnumerable<int> indices) =>
        string.Join(
            ',',
            indices
                .Select((index, i) => (index, Run: index - i))
                .GroupBy(each => each.Run, each => each.index)
                .Select(run => run.First() == run.Last() ? $"{run.First()}" : $"{run.First()}-{run.Last()}")
        );

    public static string Describe(ShardState state) =>
        state switch
        {
            ShardState.NotStarted => "not started",
            ShardState.Running => "running",
            ShardState.Stopped => "stopped before the end",
            ShardState.OfAnotherJob => "from another job",
            _ => "finished",
        };

    public ChunkRange Share(long chunks) => new((long)((Int128)chunks * Index / Count), (long)((Int128)chunks * (Index + 1) / Count));
}

/// <summary>What a finished shard leaves to say so.</summary>
internal sealed record ShardRecord(string Fingerprint, double Seconds);

internal enum ShardState
{
    NotStarted,
    Running,
    Stopped,
    Finished,
    OfAnotherJob,
}
