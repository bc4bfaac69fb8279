using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;
using Parquet;
using Parquet.Schema;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Results;

/// <summary>Hands some rows of each column to Parquet.Net, as one row group.</summary>
internal sealed class ColumnWriter(ParquetRowGroupWriter group, Range rows)
{
    public static DataField FieldOf(string name, Column column)
    {
        var type = column.Type switch
        {
            ColumnType.Number => typeof(double),
            ColumnType.Integer => typeof(long),
            ColumnType.Boolean => typeof(bool),
            _ => typeof(string),
        };
        return new DataField(name, type, isNullable: true);
    }

    public void Write(DataField field, Column column)
    {
        var writing = column.Type switch
        {
            ColumnType.Number => WriteNumbers<double>(field, column.Numbers.AsMemory(rows)),
            ColumnType.Integer => WriteNumbers<long>(field, column.Numbers.AsMemory(rows)),
            ColumnType.Boolean => WriteNumbers<bool>(field, column.Numbers.AsMemory(rows)),
            _ => WriteTexts(field, column.Texts.AsMemory(rows)),
        };
        writing.GetAwaiter().GetResult();
    }

    /// <summary>Copies out the numbers that are not NaN, and counts them. A level is 1 for such a row, and 0 for a null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Separate<T>(ReadOnlySpan<double> numbers, Span<T> present, Span<int> levels)
    {
        int count = 0;
        for (int row = 0; row < numbers.Length; row++)
        {
            double number = numbers[row];
            levels[row] = double.IsNaN(number) ? 0 : 1;
            if (!double.IsNaN(number))
            {
                present[count++] = Stored<T>(number);
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Separate(ReadOnlySpan<string?> texts, Span<ReadOnlyMemory<char>> present, Span<int> levels)
    {
        int count = 0;
        for (int row = 0; row < texts.Length; row++)
        {
            levels[row] = texts[row] is null ? 0 : 1;
            if (texts[row] is { } text)
            {
                present[count++] = text.AsMemory();
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool HasSurrogates(ReadOnlySpan<string?> texts)
    {
        string? previous = null;
        foreach (string? text in texts)
        {
            if (!ReferenceEquals(text, previous) && text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF'))
            {
                return true;
            }

            previous = text;
        }

        return false;
    }

    // The compiler keeps one branch for each type, and boxes nothing.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Stored<T>(double number)
    {
        if (typeof(T) == typeof(bool))
        {
            return (T)(object)(number != 0);
        }

        return typeof(T) == typeof(long) ? (T)(object)(long)number : (T)(object)number;
    }

    private async Task WriteNumbers<T>(DataField field, ReadOnlyMemory<double> numbers)
        where T : struct
    {
        using var values = MemoryPool<T>.Shared.Rent(numbers.Length);
        using var levels = MemoryPool<int>.Shared.Rent(numbers.Length);
        int count = Separate(numbers.Span, values.Memory.Span, levels.Memory.Span);
        await group.WriteAllPartsAsync<T>(field, values.Memory[..count], levels.Memory[..numbers.Length], null, default);
    }

    private async Task WriteTexts(DataField field, ReadOnlyMemory<string?> texts)
    {
        // Parquet.Net finds the bounds of text in UTF-16's order, and readers compare UTF-8. The orders differ only for characters
        // above U+FFFF, where wrong bounds would make a filter miss rows. Text that is handed over as bytes gets no bounds.
        if (HasSurrogates(texts.Span))
        {
            var asBytes = new ParquetSchema(new DataField(field.Name, typeof(byte[]), isNullable: true));
            byte[]?[] encoded = Array.ConvertAll(texts.ToArray(), text => text is null ? null : Encoding.UTF8.GetBytes(text));
            await group.WriteAsync(asBytes.DataFields[0], encoded);
            return;
        }

        using var values = MemoryPool<ReadOnlyMemory<char>>.Shared.Rent(texts.Length);
        using var levels = MemoryPool<int>.Shared.Rent(texts.Length);
        int count = Separate(texts.Span, values.Memory.Span, levels.Memory.Span);
        await group.WriteAllPartsAsync<ReadOnlyMemory<char>>(field, values.Memory[..count], levels.Memory[..texts.Length], null, default);
    }
}
