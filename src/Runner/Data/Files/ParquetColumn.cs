using Parquet;
using Parquet.Schema;

namespace Salmon.Runner.Data.Files;

/// <summary>Decodes one column of a Parquet file, from all its row groups, by its physical type.</summary>
internal sealed class ParquetColumn(ParquetReader reader, DataField field, int count)
{
    /// <summary>The cell in each row.</summary>
    public Func<int, Cell> Read(ParquetType type) =>
        field.ClrType.Name switch
        {
            nameof(Boolean) => Values<bool>(StoredValue.Of),
            nameof(Int32) => Values<int>(stored => type.ToCell(stored)),
            nameof(Int64) => Values<long>(type.ToCell),
            nameof(Single) => Values<float>(StoredValue.Written),
            nameof(Double) => Values<double>(StoredValue.Of),
            nameof(DateTime) => Values<DateTime>(StoredValue.Of),
            _ => ByteStrings(type),
        };

    private Func<int, Cell> Values<T>(Func<T, Cell> toCell)
        where T : struct
    {
        var values = new T[count];
        bool[] isNull = new bool[count];
        int start = 0;
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            int rows = (int)group.RowCount;
            ReadGroup(group, values.AsMemory(start, rows), isNull.AsSpan(start, rows));
            start += rows;
        }

        return row => isNull[row] ? Cell.Empty : toCell(values[row]);
    }

    private Func<int, Cell> ByteStrings(ParquetType type)
    {
        bool isFixedLength = reader.Metadata!.Schema.Exists(element => element.Name == field.Name && element.TypeLength > 0);

        // Names repeat, so each is decoded once and the rows hold its number.
        List<Cell> distinct = [Cell.Empty];
        var numberOf = new Dictionary<ReadOnlyMemory<byte>, int>(new ByContent());
        int[] numbers = new int[count];
        int start = 0;
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            var values = new ReadOnlyMemory<byte>[group.RowCount];
            bool[] isNull = new bool[values.Length];
            ReadGroup(group, values.AsMemory(), isNull);
            foreach (int row in Enumerable.Range(0, values.Length).Where(row => !isNull[row]))
            {
                if (!numberOf.TryGetValue(values[row], out numbers[start + row]))
                {
                    numbers[start + row] = distinct.Count;
                    numberOf[values[row].ToArray()] = distinct.Count;
                    distinct.Add(type.ToCell(values[row].Span, isFixedLength));
                }
            }

            start += values.Length;
        }

        return row => distinct[numbers[row]];
    }

    // The library gives the values that are present, packed at the front. They are spread to their rows from the back.
    private void ReadGroup<T>(ParquetRowGroupReader group, Memory<T> values, Span<bool> isNull)
        where T : struct
    {
        if (values.IsEmpty)
        {
            return;
        }

        int[]? levels = field.IsNullable ? new int[values.Length] : null;
        var levelsOrNone = levels is null ? (Memory<int>?)null : levels.AsMemory();
        group.ReadRawAsync(field, values, levelsOrNone, null, CancellationToken.None).AsTask().GetAwaiter().GetResult();
        if (levels is null)
        {
            return;
        }

        var spread = values.Span;
        int present = levels.Length - levels.AsSpan().Count(0);
        for (int row = levels.Length - 1; row >= 0; row--)
        {
            isNull[row] = levels[row] == 0;
            spread[row] = isNull[row] ? default : spread[--present];
        }
    }

    private sealed class ByContent : IEqualityComparer<ReadOnlyMemory<byte>>
    {
        public bool Equals(ReadOnlyMemory<byte> x, ReadOnlyMemory<byte> y) => x.Span.SequenceEqual(y.Span);

        public int GetHashCode(ReadOnlyMemory<byte> bytes)
        {
            var hash = new HashCode();
            hash.AddBytes(bytes.Span);
            return hash.ToHashCode();
        }
    }
}
