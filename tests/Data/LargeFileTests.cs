using System.Text;
using CsCheck;
using Salmon.Runner.Data.Files;

namespace Salmon.Tests.Data;

public sealed class LargeFileTests : IDisposable
{
    private readonly DataFolder folder = new();

    // All that is allocated, garbage included, bounds the peak from above, and does not depend on when the collector runs.
    [Fact]
    public void Reading_allocates_less_than_six_times_the_files_size()
    {
        var rows = Enumerable.Range(0, 100_000).Select(i => $"River {i / 100},{1920 + (i % 100)},{i * 7 % 9973},{i % 977}.125\n");
        string text = $"stock,year,n,x\n{string.Concat(rows)}";
        const string Keys = "year = 'year'\nby = 'stock'\nwhere = 'stock == \"River 7\" and n > 0'";
        folder.Load(text[..text.IndexOf("River 9", StringComparison.Ordinal)], Keys).Values("x");
        byte[] bytes = Encoding.UTF8.GetBytes(text);

        long before = GC.GetAllocatedBytesForCurrentThread();
        double[] values = folder.Load(bytes, Keys).Values("x");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, bytes.Length, 6L * bytes.Length);
        Assert.Equal(Enumerable.Range(700, 100).Select(i => i + 0.125), values);
    }

    [Fact]
    public void Any_quoted_cells_come_back_with_their_lines() =>
        Gen.String[Gen.Char["ab é,\"\n"], 0, 12]
            .Select(inner => $"<{inner}>")
            .Array[1, 90]
            .Array[1, 40]
            .Seeded()
            .Sample(
                table =>
                {
                    string[] lines = [.. table.Select(row => string.Join(',', row.Select(cell => $"\"{cell.Replace("\"", "\"\"")}\"")))];
                    var packed = new PackedRows();
                    CellSplitter.Split(Encoding.UTF8.GetBytes(string.Join('\n', lines).Replace("\n", "\r\n")), (byte)',', 1, packed);
                    Assert.Equal(table, packed.Top(table.Length).Select(row => Array.ConvertAll(row.Cells, cell => cell.Text)));
                    Assert.Equal(table.Length + lines.SkipLast(1).Sum(line => line.Count('\n')), packed.LineOf(table.Length - 1));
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
