using System.Text;
using Parquet;
using Parquet.Schema;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Data.Files;

/// <summary>Reads a Parquet file. Its rows are numbered as the lines of the same table in CSV, where the header is line 1.</summary>
internal static class ParquetSheet
{
    private const long MostCells = 50_000_000;

    public static Sheet Read(InputFile file)
    {
        try
        {
            return new Sheet(Rows(file).GetAwaiter().GetResult(), "Parquet", HeaderIsFirst: true);
        }
        catch (Exception error) when (error is not InputException)
        {
            // The library reports a damaged file with exceptions of many types.
            throw new InputException(
                new Place(file.Path),
                $"cannot read this as Parquet: {error.Message}",
                "Write the file again, or save it as CSV."
            );
        }
    }

    private static async Task<List<SheetRow>> Rows(InputFile file)
    {
        await using var reader = await Open(file.Bytes);
        DataField[] fields = [.. reader.Schema.Fields.OfType<DataField>().Where(field => !field.IsArray)];
        List<SheetRow> rows = [new(1, [.. fields.Select(field => new Cell(Names.Clean(field.Name)))])];
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            if (group.RowCount > (MostCells / Math.Max(1, fields.Length)) - rows.Count)
            {
                throw new InputException(
                    new Place(file.Path),
                    $"it has more than {MostCells:N0} cells.",
                    "Save only the rows and columns you need."
                );
            }

            var columns = new Cell[fields.Length][];
            for (int i = 0; i < fields.Length; i++)
            {
                columns[i] = await Cells(group, fields[i]);
            }

            for (int row = 0; row < group.RowCount; row++)
            {
                rows.Add(new SheetRow(rows.Count + 1, Array.ConvertAll(columns, column => column[row])));
            }
        }

        return rows;
    }

    private static async Task<Cell[]> Cells(ParquetRowGroupReader group, DataField field)
    {
        var type = field.ClrType;
        if (type == typeof(string) || type == typeof(ReadOnlyMemory<char>))
        {
            string?[] texts = new string?[group.RowCount];
            await group.ReadAsync(field, texts.AsMemory());
            return Array.ConvertAll(texts, StoredValue.ToCell);
        }

        if (type == typeof(byte[]) || type == typeof(ReadOnlyMemory<byte>))
        {
            byte[]?[] bytes = new byte[]?[group.RowCount];
            await group.ReadAsync(field, bytes.AsMemory());
            return Array.ConvertAll(bytes, text => StoredValue.ToCell(text is null ? null : Encoding.UTF8.GetString(text)));
        }

        var read = new Func<ParquetRowGroupReader, DataField, Task<Cell[]>>(Values<int>).Method.GetGenericMethodDefinition();
        return await (Task<Cell[]>)read.MakeGenericMethod(type).Invoke(null, [group, field])!;
    }

    private static async Task<Cell[]> Values<T>(ParquetRowGroupReader group, DataField field)
        where T : struct
    {
        if (field.IsNullable)
        {
            var optional = new T?[group.RowCount];
            await group.ReadAsync(field, optional.AsMemory());
            return Array.ConvertAll(optional, value => StoredValue.ToCell(value));
        }

        var values = new T[group.RowCount];
        await group.ReadAsync(field, values.AsMemory());
        return Array.ConvertAll(values, value => StoredValue.ToCell(value));
    }

    // Given a damaged footer, the library can run off its end and read on for ever. Zeros after it end whatever is open,
    // and the time limit catches the rest.
    private static Task<ParquetReader> Open(byte[] bytes)
    {
        const int Zeros = 1 << 16;
        var padded = new MemoryStream(bytes.Length + Zeros);
        padded.Write(bytes.AsSpan(..^8));
        padded.Write(new byte[Zeros]);
        padded.Write(BitConverter.GetBytes(BitConverter.ToInt32(bytes.AsSpan(^8)) + Zeros));
        padded.Write(bytes.AsSpan(^4));
        return Task.Run(() => ParquetReader.CreateAsync(padded)).WaitAsync(TimeSpan.FromSeconds(30));
    }
}
