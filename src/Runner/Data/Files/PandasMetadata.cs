using System.Text.Json;
using System.Text.Json.Nodes;
using Parquet.Meta;

namespace Salmon.Runner.Data.Files;

/// <summary>What pandas keeps only in a Parquet file's metadata: an evenly spaced index, and the meaning of its periods.</summary>
internal sealed class PandasMetadata
{
    private const int FirstYear = 1970;
    private const string UnnamedIndex = "index";

    private readonly List<(string? Name, long Start, long Stop, long Step)> ranges = [];
    private readonly Dictionary<string, string> periods = [];

    public PandasMetadata(List<KeyValue> metadata)
    {
        string? ValueOf(string key) => metadata.Find(entry => entry.Key == key)?.Value;
        try
        {
            var root = JsonNode.Parse(ValueOf("pandas") ?? "{}");
            foreach (var index in (root?["index_columns"] as JsonArray ?? []).OfType<JsonObject>())
            {
                ranges.Add((index["name"]?.ToString(), (long?)index["start"] ?? 0, (long?)index["stop"] ?? 0, (long?)index["step"] ?? 1));
            }

            foreach (var column in (root?["columns"] as JsonArray ?? []).OfType<JsonObject>())
            {
                if ($"{column["numpy_type"]}".Split('[', ']') is ["period", var frequency, ""])
                {
                    periods[$"{column["field_name"] ?? column["name"]}"] = frequency;
                }
            }

            // Another program that saves the table again keeps only Arrow's record of the type.
            byte[] arrowSchema = Convert.FromBase64String(ValueOf("ARROW:schema") ?? "");
            HasPeriodOfUnknownColumn = periods.Count == 0 && arrowSchema.AsSpan().IndexOf("pandas.period"u8) >= 0;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            HasPeriodOfUnknownColumn = periods.Count == 0 && ValueOf("pandas")?.Contains("period[", StringComparison.Ordinal) == true;
        }
    }

    public bool HasPeriodOfUnknownColumn { get; }

    /// <summary>A period is stored as its count since 1970. A year becomes a number, and anything shorter its first day.</summary>
    public static Cell PeriodCell(string frequency, long count)
    {
        Cell Month(long months)
        {
            double year = FirstYear + Math.Floor(months / 12.0);
            return new Cell($"{year:0000}-{months - (12 * (year - FirstYear)) + 1:00}-01");
        }

        return frequency.TrimStart("0123456789".ToCharArray()) switch
        {
            _ when count == long.MinValue => Cell.Empty,
            ['Y' or 'A', ..] => StoredValue.Of(FirstYear + count),
            "Q" or "Q-DEC" => Month(3 * count),
            "M" => Month(count),
            "D" => ParquetType.After1970(count * (double)TimeSpan.SecondsPerDay),
            _ => new Cell($"it holds pandas periods of the kind {frequency}.", CellKind.Unreadable),
        };
    }

    public string? PeriodOf(string field) => periods.GetValueOrDefault(field);

    /// <summary>The index as a column, unless it only numbers the rows or was made for a table of another length.</summary>
    public IEnumerable<PartColumn> RangeIndex(int rows) =>
        from range in ranges
        where range.Name is not null || range.Start != 0
        where Math.Ceiling((range.Stop - (double)range.Start) / range.Step) == rows
        select new PartColumn(Names.Clean(range.Name ?? UnnamedIndex), row => StoredValue.Of(range.Start + (row * range.Step)));
}
