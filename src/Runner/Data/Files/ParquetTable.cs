using Parquet;
using Parquet.Schema;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Data.Files;

/// <summary>
/// A Parquet file. Opening it reads only its footer, and a column is decoded when it is first used.
/// Its rows are numbered as the lines of the same table in CSV, where the header is line 1.
/// </summary>
internal sealed class ParquetTable
{
    public const long MostCells = 50_000_000;

    private readonly InputFile file;
    private readonly ParquetReader reader;
    private readonly Dictionary<string, ParquetType> typeOfColumn;
    private readonly Field[] fields;
    private readonly double rows;

    public ParquetTable(InputFile file)
    {
        this.file = file;
        try
        {
            reader = Open(file.Bytes).GetAwaiter().GetResult();
            typeOfColumn = ParquetType.TakeFrom(reader.Metadata!.Schema);
            fields = [.. reader.Schema.Fields];
            rows = reader.Metadata.RowGroups.Sum(group => group.NumRows >= 0 ? (double)group.NumRows : throw new InvalidDataException());
        }
        catch (Exception error)
        {
            // The library reports a damaged file with exceptions of many types.
            throw new InputException(
                new Place(file.Path),
                $"cannot read this as Parquet: {error.Message}",
                "Write the file again, or save it as CSV."
            );
        }
    }

    /// <summary>Rows times columns, of those that are neither lists nor records.</summary>
    public double Cells => rows * Math.Max(1, fields.Count(IsPlain));

    public static bool IsParquet(byte[] bytes) =>
        bytes.AsSpan().StartsWith("PAR1"u8) && (bytes.AsSpan().EndsWith("PAR1"u8) || bytes is [_, _, _, _, 0x15, ..]);

    public FilePart ToPart(ReadOptions options, DataNotes notes)
    {
        int count = (int)rows;
        var pandas = new PandasMetadata(reader.Metadata!.KeyValueMetadata ?? []);
        if (pandas.HasPeriodOfUnknownColumn)
        {
            notes.Warn(
                $"{file.Path} has a column of pandas periods, but does not say of which kind. They are read as they are stored, "
                    + "counted from 1970. If it is the column of years, write year = \"COLUMN + 1970\"."
            );
        }

        List<PartColumn> columns = [.. fields.Where(IsPlain).Select(field => ColumnOf((DataField)field, count, pandas))];
        if (options.Columns is { } names)
        {
            columns = names.Length >= columns.Count
                ? [.. columns.Zip(names, (column, name) => column with { Header = name })]
                : throw options.Table["columns"]!.Error($"{file.Path} has {columns.Count} columns.", "Name them all, or remove the key.");
        }

        var nested = new Cell("its cells hold lists or records.", CellKind.Unreadable);
        var unreadable = fields.Where(field => !IsPlain(field)).Select(field => new PartColumn(field.Name, _ => nested));
        var others = pandas.RangeIndex(count).Concat(unreadable);
        columns.AddRange([.. others.Where(other => columns.TrueForAll(column => column.Header != other.Header))]);
        return new FilePart(file.Path, "Parquet", count, row => row + 2, columns);
    }

    private static bool IsPlain(Field field) => field is DataField { IsArray: false };

    // Given a damaged footer, the library can run off its end and read on for ever. Zeros after it end whatever is open,
    // and the time limit catches the rest.
    private static Task<ParquetReader> Open(byte[] bytes)
    {
        int zeros = Math.Min(bytes.Length, 1 << 16);
        var padded = new MemoryStream(bytes.Length + zeros);
        padded.Write(bytes.AsSpan(..^8));
        padded.Write(new byte[zeros]);
        padded.Write(BitConverter.GetBytes(BitConverter.ToInt32(bytes.AsSpan(^8)) + zeros));
        padded.Write(bytes.AsSpan(^4));
        var asBytes = new ParquetOptions { TreatByteArrayAsString = false };
        return Task.Run(() => ParquetReader.CreateAsync(padded, asBytes)).WaitAsync(TimeSpan.FromSeconds(30));
    }

    private PartColumn ColumnOf(DataField field, int count, PandasMetadata pandas)
    {
        var cells = new Lazy<Func<int, Cell>>(() =>
        {
            try
            {
                var type = typeOfColumn[field.Name] with { Period = pandas.PeriodOf(field.Name) };
                lock (reader)
                {
                    return new ParquetColumn(reader, field, count).Read(type);
                }
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                var unreadable = new Cell(error.Message, CellKind.Unreadable);
                return _ => unreadable;
            }
        });
        return new PartColumn(Names.Clean(field.Name), row => cells.Value(row));
    }
}
