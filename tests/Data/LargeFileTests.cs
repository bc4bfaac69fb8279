using System.Text;
using CsCheck;
using Salmon.Models.Input;
using Salmon.Runner.Data.Files;

namespace Salmon.Tests.Data;

public sealed class LargeFileTests : IDisposable
{
    private readonly DataFolder folder = new();

    // All that is allocated, garbage included, bounds the peak from above, and does not depend on when the collector runs.
    [Fact]
    public void Rows_are_held_in_less_than_three_times_their_size_in_a_file()
    {
        string[] lines = [.. Enumerable.Range(0, 100_000).Select(i => $"River {i / 100},{1920 + (i % 100)},{i * 7 % 9973},{i % 977}.125")];
        string[][] table = Array.ConvertAll(lines, line => line.Split(','));
        long size = lines.Sum(line => line.Length + 1);

        long before = GC.GetAllocatedBytesForCurrentThread();
        var rows = new PackedRows();
        foreach ((int i, string[] cells) in table.Index())
        {
            foreach (string cell in cells)
            {
                rows.Add(new Cell(cell));
            }

            rows.EndRow(i + 1);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, size, 3 * size);
        Assert.Equal("River 999", rows.CellAt(99_999, 0).Text);
    }

    [Fact]
    public void A_code_page_is_noticed_far_down_a_file()
    {
        string text = $"stock,n\n{string.Concat(Enumerable.Repeat("A,1\n", 20_000))}Río,2\n";
        var data = folder.Load(Encoding.Latin1.GetBytes(text), "by = 'stock'");
        Assert.Equal(["A", "Río"], data.GroupNames());
        Assert.Contains(data.Warnings, warning => warning.Contains("\"Río\""));
    }

    [Fact]
    public void One_long_line_among_many_short_ones_is_refused()
    {
        string text = $"a,b\n{string.Concat(Enumerable.Repeat("1,2\n", 20_000))}{new string(',', 20_000)}";
        Assert.Contains("20,001 columns", Assert.Throws<InputException>(() => folder.Load(text)).Problem);
    }

    [Fact]
    public void Any_quoted_cells_come_back_with_their_lines() =>
        Gen.String[Gen.Char["ab é,\"\n"], 0, 12]
            .Select(inner => $"<{inner}>")
            .Array[1, 40]
            .Seeded()
            .Sample(
                notes =>
                {
                    var rows = notes.Select((note, i) => $"{i},\"{note.Replace("\"", "\"\"")}\"\n");
                    string text = $"n,note\n{string.Concat(rows)}".Replace("\n", "\r\n");
                    var data = folder.Load(text, "by = ['n', 'note']\nexact_names = true\nseparator = ','");
                    var lines = notes.Select((_, i) => 2 + i + notes.Take(i).Sum(note => note.Count('\n')));
                    Assert.Equal(lines, data.Groups.Select(group => group.Lines.Single()));
                    Assert.All(data.GroupNames().Zip(notes), pair => Assert.EndsWith(pair.Second, pair.First));
                },
                iter: 30,
                threads: 1
            );

    [Fact]
    public void A_number_is_the_same_from_bytes_as_from_text() =>
        Gen.String[Gen.Char["000123456789..-+"], 1, 17]
            .Seeded()
            .Sample(
                text =>
                    Assert.Equal(NumberText.Read(new Cell(text)), NumberText.Read(new Cell(Encoding.UTF8.GetBytes(text), CellKind.Text))),
                iter: 20_000,
                threads: 1
            );

    public void Dispose() => folder.Dispose();
}
