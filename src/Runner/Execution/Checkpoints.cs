using System.Collections.Concurrent;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>A stage's result for a range of chunks or, with a <paramref name="Piece"/> number, part of one unfinished chunk.</summary>
internal readonly record struct CheckpointKey(int Stage, ChunkRange Range, int Piece = -1)
{
    private const string Extension = ".checkpoint";

    public string FileName => $"{Stage}_{Range.Start}_{Range.End}_{Piece}{Extension}";

    public static CheckpointKey? Parse(string name) =>
        name.EndsWith(Extension, StringComparison.Ordinal)
        && name[..^Extension.Length].Split('_') is [var a, var b, var c, var d]
        && int.TryParse(a, out int stage)
        && long.TryParse(b, out long start)
        && long.TryParse(c, out long end)
        && int.TryParse(d, out int piece)
            ? new CheckpointKey(stage, new ChunkRange(start, end), piece)
            : null;

    public bool Replaces(CheckpointKey other) => Piece < 0 && other != this && other.Stage == Stage && Range.Contains(other.Range);
}

/// <summary>
/// Finished work, on disk or waiting to go there. Workers only note results; <see cref="Save"/> writes those that have
/// not since been combined, so its cost does not grow with the number of chunks.
/// </summary>
internal sealed class Checkpoints
{
    private readonly CheckpointFile files;
    private readonly Action<string> warn;
    private readonly ILookup<CheckpointKey, string> found;
    private readonly ConcurrentDictionary<CheckpointKey, Action<string>> unsaved = [];
    private readonly ConcurrentDictionary<CheckpointKey, bool> saved = [];
    private readonly Lock noting = new(),
        saving = new();

    /// <param name="slot">The folder to write in.</param>
    /// <param name="otherSlots">More folders to read from.</param>
    public Checkpoints(string fingerprint, string slot, IEnumerable<string> otherSlots, Action<string> warn)
    {
        files = new CheckpointFile(fingerprint);
        Slot = slot;
        this.warn = warn;
        found = otherSlots
            .Prepend(slot)
            .Distinct()
            .Where(Directory.Exists)
            .SelectMany(folder => Retry.Io(() => Directory.GetFiles(folder)))
            .Select(path => (Key: CheckpointKey.Parse(Path.GetFileName(path)), Path: path))
            .Where(file => file.Key is not null)
            .ToLookup(file => file.Key!.Value, file => file.Path);
        foreach (var paths in found.Where(paths => paths.Contains(PathOf(paths.Key))))
        {
            saved[paths.Key] = true;
        }
    }

    public string Slot { get; }

    public bool HasEarlierWork => found.Count > 0;

    /// <summary>The path of a sound checkpoint from an earlier process, or null.</summary>
    public string? Find(CheckpointKey key)
    {
        foreach (string path in found[key].Where(File.Exists))
        {
            if (files.IsSound(path))
            {
                return path;
            }

            warn($"The checkpoint {path} is damaged, so that work is done again.");
        }

        return null;
    }

    /// <summary>How many files would go if this result were saved.</summary>
    public int FilesReplacedBy(CheckpointKey key) => saved.Count(entry => key.Replaces(entry.Key));

    public void Note<T>(CheckpointKey key, T value)
    {
        lock (noting)
        {
            foreach (var (other, _) in unsaved.Where(entry => key.Replaces(entry.Key)))
            {
                unsaved.TryRemove(other, out _);
            }

            unsaved[key] = path => files.Write(path, value);
        }
    }

    /// <param name="abandon">Stops it between files.</param>
    public void Save(CancellationToken abandon = default)
    {
        lock (saving)
        {
            KeyValuePair<CheckpointKey, Action<string>>[] waiting;
            lock (noting)
            {
                waiting = [.. unsaved.OrderBy(entry => entry.Key.Piece)];
            }

            foreach (var entry in waiting.TakeWhile(_ => !abandon.IsCancellationRequested))
            {
                entry.Value(PathOf(entry.Key));
                unsaved.TryRemove(entry);
                foreach (var older in saved.Keys.Where(entry.Key.Replaces))
                {
                    DurableFile.Attempt(() => File.Delete(PathOf(older)));
                    saved.TryRemove(older, out _);
                }

                saved[entry.Key] = true;
            }
        }
    }

    private string PathOf(CheckpointKey key) => Path.Combine(Slot, key.FileName);
}
