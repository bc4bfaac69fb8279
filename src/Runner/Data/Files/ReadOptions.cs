using Salmon.Runner.Jobs;

namespace Salmon.Runner.Data.Files;

/// <summary>The keys that say how to read a file.</summary>
internal sealed class ReadOptions
{
    private static readonly string[] AlwaysMissing = ["", "NA", "N/A", "N.A.", "NaN", "#N/A", "<NA>", "NULL", "."];

    private readonly HashSet<string> missingTexts = new(AlwaysMissing, StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<double> missingNumbers = [];

    public ReadOptions(JobTable table)
    {
        Table = table;
        Skip = (int?)table["skip"]?.AsInteger(0, int.MaxValue);
        Columns = table["columns"]?.AsList().Select(name => Names.Clean(NameIn(name))).ToArray();
        if (Columns is [])
        {
            throw table["columns"]!.Error(
                "columns is empty.",
                "Name every column of the file, or remove the key to use the file's header."
            );
        }

        Decimal = table["decimal"]?.AsChoice(".", ",")[0];
        ExactNames = table["exact_names"]?.AsBool() ?? false;
        Separator = table["separator"] is not { } separator
            ? null
            : separator.AsText() switch
            {
                "\t" or "\\t" => '\t',
                " " => ' ',
                _ => separator.AsChoice(",", ";", "|", "tab", "space") switch
                {
                    "tab" => '\t',
                    "space" => ' ',
                    var mark => mark[0],
                },
            };
        foreach (var marker in table["missing"]?.AsList() ?? [])
        {
            string text = Names.Clean(NameIn(marker));
            missingTexts.Add(text);
            missingNumbers.Add(Names.PlainNumber(text) ?? double.NaN);
        }
    }

    public JobTable Table { get; }

    public int? Skip { get; }

    public string[]? Columns { get; }

    public char? Separator { get; }

    public char? Decimal { get; }

    public bool ExactNames { get; }

    /// <summary>A header such as 1.2 or 1990 may be written with no quotes.</summary>
    public static string NameIn(JobValue value) => value.IsNumber ? $"{value.Raw}" : value.AsText();

    public bool IsMissing(string text) => missingTexts.Contains(text);

    public bool IsMissing(double number) => missingNumbers.Contains(number);

    public string LabelKey(string label) => ExactNames ? label : Names.LabelKey(label);
}
