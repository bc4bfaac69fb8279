using System.Text;
using Salmon.Models.Input;

namespace Salmon.Tests.Data;

/// <summary>Damages good files at random. Set SALMON_FUZZ to a number of rounds for a longer search.</summary>
public sealed class DamagedFileTests : IDisposable
{
    private const string Text =
        "# note\nTitle\nstock,year,n,1.2\nA,1990,\"31,231\",4.5%\nA,1991,NA,2\nB,1990,7,\n\"B, b\",1991,1e3,0\nTotal,,9,9\n";

    private static readonly string[] Pieces =
    [
        "\"",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\r",
        "#",
        "%",
        "-",
        ".",
        "\0",
        "é",
        "\u0301",
        "😀",
        "\uFFFF",
        "1e308",
        "000",
        "year",
        "n",
        "sep=;\n",
        "```",
    ];

    private static readonly string[] Keys =
    [
        "",
        "year = \"year\"\nby = [\"stock\", \"line\"]",
        "year = \"year - 2\"\nwhere = 'lag(n, 1) > mean(n) or stock != \"A\"'\ntime = \"n\"",
        "year = \"year\"\nby = \"stock\"\njoin = { file = \"data.csv\", suffix = \"2\", lag = 1 }\nfill = \"stock\"",
        "by = \"k\"\nstack = { columns = [\"n\", 1.2], names = \"k\", values = \"v\" }",
        "skip = 3\ncolumns = [\"stock\", \"year\", \"n\", \"m\"]\nby = \"n\"\ndecimal = \",\"",
        "separator = \"space\"\nexact_names = true",
    ];

    private readonly DataFolder folder = new();

    [Theory]
    [InlineData("text")]
    [InlineData("xlsx")]
    [InlineData("parquet")]
    public void Any_damage_gives_a_result_or_an_explanation(string format)
    {
        byte[] good = format switch
        {
            "text" => Encoding.UTF8.GetBytes(Text),
            "xlsx" => Workbooks.From(("S", "stock;year;n;1.2\nA;1990;3;4%\nB;1991;#N/A;2")),
            _ => TypedFormatTests.Parquet(folder, "uncompressed"),
        };
        int rounds = int.Parse(Environment.GetEnvironmentVariable("SALMON_FUZZ") ?? "300");
        int read = Enumerable.Range(0, rounds).Count(seed => IsRead(good, seed, format));
        Assert.InRange(read, 1, rounds - 1);
    }

    public void Dispose() => folder.Dispose();

    private bool IsRead(byte[] good, int seed, string format)
    {
        bool keepLength = format != "text";
        var random = new Random(seed);
        List<byte> bytes = [.. good];
        for (int edits = random.Next(1, keepLength ? 3 : 8); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count);
            switch (keepLength ? 0 : random.Next(6))
            {
                case 0:
                    bytes[at] = (byte)random.Next(256);
                    break;
                case 1:
                    bytes.RemoveRange(at, random.Next(Math.Min(60, bytes.Count - at) + 1));
                    break;
                default:
                    bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)]));
                    break;
            }
        }

        try
        {
            var data = folder.Load([.. bytes], Keys[random.Next(Keys.Length)]);
            Assert.Equal(data.RowsRead, data.Groups.Sum(group => group.Count) + data.LeftOut.Values.Sum());
            var numeric = format == "parquet" ? ["small", "money"] : data.Headers.TakeLast(2);
            Assert.DoesNotContain(numeric.SelectMany(data.Values), double.IsInfinity);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
        catch (Exception error)
        {
            throw new InvalidOperationException($"Seed {seed}: {Encoding.UTF8.GetString([.. bytes.Take(200)])}", error);
        }
    }
}
