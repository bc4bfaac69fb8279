using System.Text.Json.Nodes;

namespace Salmon.Tests.Formats;

/// <summary>
/// The folders beside this file were written by the release that introduced their format. They must never be changed.
/// </summary>
public sealed class StoredResultTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("format-1/simulate")]
    [InlineData("format-1/stability")]
    [InlineData("format-1/sensitivity")]
    [InlineData("format-1/fit")]
    [InlineData("format-1/forecast")]
    public void Stored_folder_opens_whole(string name)
    {
        var stored = Copy(name);
        Assert.Contains((string)stored.Manifest["digest"]["question"], Scratch.Salmon("show", stored.Folder).Out);
        Assert.All(stored.Manifest["tables"].AsArray().Select(table => (string)table["name"]), table =>
        {
            var shown = JsonNode.Parse(Scratch.Salmon("show", stored.Folder, table, "--format", "json").Out).AsArray();
            Assert.Equal(
                stored.Rows($"from {table}").Select(row => row.Select(cell => cell is long whole ? (double)whole : cell)),
                shown.Select(row => row.AsObject().Select(cell => ValueOf(cell.Value)))
            );
        });
        Assert.Equal(0, Scratch.Salmon("report", stored.Folder).Status);
        Assert.Contains("<svg", File.ReadAllText(Path.Combine(stored.Folder, "report.html")));
    }

    [Fact]
    public void Folder_of_a_later_format_is_refused()
    {
        string folder = Copy("format-1/simulate").Folder,
            path = Path.Combine(folder, "manifest.json");
        File.WriteAllText(path, File.ReadAllText(path).Replace("\"format_version\": 1", "\"format_version\": 999"));
        Assert.Equal(2, Scratch.Salmon("show", folder).Status);
    }

    private static object ValueOf(JsonNode cell) =>
        cell is null ? null
        : cell.AsValue().TryGetValue(out double number) ? number
        : cell.AsValue().TryGetValue(out bool truth) ? truth
        : (string)cell;

    private Results Copy(string name)
    {
        string source = Path.Combine(Scratch.Repository, "tests", "Formats", name);
        foreach (string file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            File.Copy(file, scratch.Write(Path.Combine("stored", Path.GetRelativePath(source, file)), ""), overwrite: true);
        }

        return new Results(scratch["stored"]);
    }
}
