using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data.Files;

/// <summary>A table as read from one file, after <c>fill</c> and <c>stack</c>.</summary>
internal sealed class DataFile
{
    private const long MostBytes = 500_000_000;
    private const long MostCells = 100_000_000;

    private readonly Lazy<string> provenMarks;

    public DataFile(Job job, JobTable table, DataNotes notes)
    {
        (Options, Notes) = (new ReadOptions(table), notes);
        var input = job.Inputs.Read(table.Require("file", "file = \"returns.csv\""), MostBytes);
        Path = input.Path;
        var finder = new HeaderFinder(job.Root);
        var sheet = ReadSheet(input, finder);
        Separator = sheet.Separator;
        (string[] headers, var rows) = new TableLayout(sheet, Path, Options, notes).Find(finder);
        CheckSize(rows.Count, headers.Length);
        Lines = [.. rows.Select(row => row.Line)];
        RowNumbers = [.. Enumerable.Range(1, rows.Count)];
        Columns =
        [
            .. headers
                .Index()
                .Where(header => header.Item.Length > 0)
                .Select(header => new FileColumn(this, header.Item, [.. rows.Select(row => row[header.Index])])),
        ];
        provenMarks = new(() => string.Concat(".,".Where(mark => Columns.Any(column => column.Proves == mark))));
        notes.Tell($"{Path}: {Words.Count(rows.Count, "row")} and {Words.Count(Columns.Count, "column")} ({sheet.Format}).");

        foreach (var name in table["fill"]?.AsList() ?? [])
        {
            FillDown(Require(name).Cells);
        }

        if (table["stack"] is { } stack)
        {
            Stack(stack.AsTable());
        }
    }

    public string Path { get; }

    public ReadOptions Options { get; }

    public DataNotes Notes { get; }

    public char? Separator { get; }

    public IReadOnlyList<FileColumn> Columns { get; private set; }

    public int[] Lines { get; private set; }

    /// <summary>Each row's place among the file's rows of data, from 1.</summary>
    public int[] RowNumbers { get; private set; }

    /// <summary>The column of headers that <c>stack</c> made.</summary>
    public FileColumn? StackedNames { get; private set; }

    /// <summary>The decimal marks that the columns prove: none, one or both.</summary>
    public string ProvenMarks => provenMarks.Value;

    /// <summary>Those with exactly this name or, failing that, with this name in another case or spacing.</summary>
    public static T[] Named<T>(IEnumerable<T> columns, Func<T, string> nameOf, string name)
    {
        (string exact, string key) = (Names.Clean(name), Names.HeaderKey(name));
        return columns.Where(column => nameOf(column) == exact).ToArray() is [_, ..] found
            ? found
            : [.. columns.Where(column => key.Length > 0 && Names.HeaderKey(nameOf(column).TrimStart('#')) == key)];
    }

    public InputException NoColumn(string name, Place place, IEnumerable<string> known) =>
        new(
            place,
            $"{Path} has no column {DataNotes.Quote(name)}.",
            Columns.Count(column => NumberText.Read(new Cell(column.Name)).IsNumber) == Columns.Count
                ? "Its first row is all numbers. If it has no header, name the columns in order: columns = [\"year\", \"returns\"]"
                : Spelling.Suggest(name, known.Select(header => DataNotes.Quote(header)[1..^1]))
        );

    private FileColumn Require(JobValue name) =>
        Named(Columns, column => column.Name, ReadOptions.NameIn(name)) switch
        {
            [var only] => only,
            [] => throw NoColumn(ReadOptions.NameIn(name), name.Place, Columns.Select(column => column.Name)),
            _ => throw name.Error($"{Path} has more than one column {name.Shown}.", "Give each column its own name."),
        };

    // The bytes say what a file is. Its extension often does not.
    private Sheet ReadSheet(InputFile input, HeaderFinder finder)
    {
        bool isWorkbook = input.Bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];
        bool isParquet =
            input.Bytes.AsSpan().StartsWith("PAR1"u8) && (input.Bytes.AsSpan().EndsWith("PAR1"u8) || input.Bytes is [_, _, _, _, 0x15, ..]);
        string[] unused =
            isWorkbook ? ["encoding", "separator"]
            : isParquet ? ["encoding", "separator", "sheet", "skip"]
            : ["sheet"];
        if (Options.Table.Entries.FirstOrDefault(entry => unused.Contains(entry.Key)) is { } key)
        {
            throw key.Error(
                $"{key.Key} does not apply to {Path}, which is {(isWorkbook ? "a workbook" : isParquet ? "Parquet" : "text")}.",
                "Remove it."
            );
        }

        return isWorkbook ? Workbook.Read(input, Options, finder)
            : isParquet ? ParquetSheet.Read(input)
            : DelimitedText.Read(TextDecoder.Decode(input, Options.Table["encoding"], Notes), Path, Options, finder);
    }

    private void CheckSize(long rows, long columns)
    {
        if (rows * columns > MostCells)
        {
            throw new InputException(
                new Place(Path),
                $"the table has more than {MostCells:N0} cells.",
                "Save only the rows and columns you need."
            );
        }
    }

    private static void FillDown(Cell[] cells)
    {
        for (int row = 1; row < cells.Length; row++)
        {
            cells[row] = cells[row].IsEmpty ? cells[row - 1] : cells[row];
        }
    }

    private void Stack(JobTable stack)
    {
        stack.Allow(DataKeys.Stack);
        var listed = stack.Require("columns", "columns = [\"AFK\", \"WNH\"]");
        FileColumn[] wide = [.. listed.AsList().Select(Require)];
        if (wide.Length == 0 || wide.Distinct().Count() < wide.Length)
        {
            throw listed.Error("stack needs a list of columns, each named once.", "Write, for example: columns = [\"AFK\", \"WNH\"]");
        }

        FileColumn[] kept = [.. Columns.Except(wide)];
        List<string> taken = [.. kept.Select(column => column.Name)];
        string NewName(JobValue key)
        {
            string name = Names.Clean(key.AsText());
            taken.Add(name);
            return name.Length > 0 && taken.Count(other => Names.HeaderKey(other) == Names.HeaderKey(name)) == 1
                ? name
                : throw key.Error($"{key.Key} = {key.Shown} must be a new name, which no other column has.", "Choose another name.");
        }

        string names = NewName(stack.Require("names", "names = \"hatchery\""));
        string values = NewName(stack.Require("values", "values = \"returns\""));
        int count = Lines.Length;
        CheckSize((long)count * wide.Length, kept.Length + 2);
        T[] Repeat<T>(T[] items) => [.. wide.SelectMany(_ => items)];
        StackedNames = new FileColumn(this, names, [.. wide.SelectMany(column => Enumerable.Repeat(new Cell(column.Name), count))]);
        Columns =
        [
            .. kept.Select(column => new FileColumn(this, column.Name, Repeat(column.Cells))),
            StackedNames,
            new FileColumn(this, values, [.. wide.SelectMany(column => column.Cells)], row => wide[row / count].Name),
        ];
        (Lines, RowNumbers) = (Repeat(Lines), Repeat(RowNumbers));
        Notes.Tell(
            $"Stacked {Words.Count(wide.Length, "column")} into \"{names}\" and \"{values}\", giving {Words.Count(Lines.Length, "row")}."
        );
    }
}
