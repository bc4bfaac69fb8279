using Salmon.Bench;

// BenchmarkDotNet times methods inside one process. These figures are for whole processes, as a user would time them.
using var bench = new Bench();
var peers = new Peers(bench);
var sections = new OrderedDictionary<string, Action>
{
    ["peers"] = peers.Run,
    ["avx2"] = peers.RunWithoutAvx512,
    ["threads"] = new Scaling(bench).Threads,
    ["sizes"] = new Scaling(bench).Sizes,
    ["small"] = new Overheads(bench).SmallestJob,
    ["checkpoints"] = new Overheads(bench).Checkpoints,
    ["paths"] = new Overheads(bench).Paths,
    ["shards"] = new Overheads(bench).Shards,
};
if (args.FirstOrDefault(name => !sections.ContainsKey(name)) is { } unknown)
{
    Console.Error.WriteLine($"There is no section \"{unknown}\". Choose from: {string.Join(", ", sections.Keys)}.");
    return 2;
}

foreach (string name in args.Length > 0 ? args : [.. sections.Keys])
{
    Console.WriteLine($"\n## {name}");
    sections[name]();
}

return bench.Disagreements == 0 ? 0 : 1;
