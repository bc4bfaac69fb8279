using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Results;

/// <summary>
/// Turns a run of a column's rows into the body of one Parquet data page, in plain encoding. Its buffer is used again for
/// each.
/// </summary>
internal sealed class PageEncoder : IDisposable
{
    private const int Probes = 8;
    private const int LongestBound = 1024;

    // Snappy looks back no further than 64 KiB.
    private const int RepeatWindow = 8192;

    private readonly PooledBytes page = new();

    /// <summary>Which rows have values, and then those values.</summary>
    public ReadOnlySpan<byte> Body => page.Written;

    public int Nulls { get; private set; }

    /// <summary>The least and greatest values as Parquet stores them; null if they are not known.</summary>
    public (byte[] Least, byte[] Most)? Bounds { get; private set; }

    /// <summary>False for random numbers, which do not shrink.</summary>
    public bool MayCompress { get; private set; }

    public void Encode(Column column, Range rows)
    {
        page.Clear();
        Bounds = null;
        MayCompress = true;
        if (column.Type == ColumnType.Text)
        {
            EncodeTexts(column.Texts.AsSpan(rows));
            return;
        }

        var numbers = column.Numbers.AsSpan(rows);
        var range = Survey(numbers);
        Nulls = range.Nulls;
        WriteLevels<double>(numbers, double.IsNaN);
        if (Nulls == numbers.Length)
        {
            return;
        }

        switch (column.Type)
        {
            case ColumnType.Number:
                // The format asks that a zero bound take the sign that lets in both zeros.
                Bounds = (BitConverter.GetBytes(range.Least == 0 ? -0.0 : range.Least), BitConverter.GetBytes(range.Most + 0.0));
                MayCompress = HasPattern(MemoryMarshal.Cast<double, long>(WritePresent(numbers)));
                break;
            case ColumnType.Integer:
                Bounds = (BitConverter.GetBytes((long)range.Least), BitConverter.GetBytes((long)range.Most));
                ToWhole(WritePresent(numbers));
                break;
            default:
                WriteTruths(numbers);
                break;
        }
    }

    public void Dispose() => page.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Least, double Most, int Nulls) Survey(ReadOnlySpan<double> numbers)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        int nulls = 0;
        foreach (double number in numbers)
        {
            // Nearly every number is within the range so far, and a NaN is not.
            if (!(number >= least && number <= most))
            {
                least = number < least ? number : least;
                most = number > most ? number : most;
                nulls += double.IsNaN(number) ? 1 : 0;
            }
        }

        return (least, most, nulls);
    }

    /// <summary>Whether several of a few values are round, or come again. Compression finds nothing else in doubles.</summary>
    private static bool HasPattern(ReadOnlySpan<long> bits)
    {
        int patterned = 0;
        for (int probe = 0; probe < Probes; probe++)
        {
            int at = (int)((long)bits.Length * probe / Probes);
            bool isRound = (bits[at] & 0xFFFF) == 0;
            patterned += isRound || bits.Slice(at + 1, Math.Min(bits.Length - at - 1, RepeatWindow)).Contains(bits[at]) ? 1 : 0;
        }

        return patterned > 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ToWhole(Span<double> numbers)
    {
        var wholes = MemoryMarshal.Cast<double, long>(numbers);
        for (int i = 0; i < numbers.Length; i++)
        {
            wholes[i] = (long)numbers[i];
        }
    }

    // The definition levels: their length, then one run of ones if no row is null, or else a bit for each row.
    private void WriteLevels<T>(ReadOnlySpan<T> rows, Func<T, bool> isNull)
    {
        page.Take(sizeof(int));
        if (Nulls == 0)
        {
            ThriftWriter.WriteVarint(page, (ulong)rows.Length << 1);
            page.Write([(byte)1]);
        }
        else
        {
            int length = (rows.Length + 7) / 8;
            ThriftWriter.WriteVarint(page, ((ulong)length << 1) | 1);
            var bits = page.Take(length);
            bits.Clear();
            for (int row = 0; row < rows.Length; row++)
            {
                bits[row / 8] |= (byte)(isNull(rows[row]) ? 0 : 1 << (row % 8));
            }
        }

        BinaryPrimitives.WriteInt32LittleEndian(page.Written, page.Written.Length - sizeof(int));
    }

    // Parquet is little-endian, as are x64 and Arm.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<double> WritePresent(ReadOnlySpan<double> numbers)
    {
        var present = MemoryMarshal.Cast<byte, double>(page.Take(sizeof(double) * (numbers.Length - Nulls)));
        if (Nulls == 0)
        {
            numbers.CopyTo(present);
            return present;
        }

        int next = 0;
        foreach (double number in numbers)
        {
            if (!double.IsNaN(number))
            {
                present[next++] = number;
            }
        }

        return present;
    }

    private void WriteTruths(ReadOnlySpan<double> numbers)
    {
        var bits = page.Take((numbers.Length - Nulls + 7) / 8);
        bits.Clear();
        int next = 0;
        foreach (double number in numbers)
        {
            if (!double.IsNaN(number))
            {
                bits[next / 8] |= (byte)(number == 0 ? 0 : 1 << (next % 8));
                next++;
            }
        }
    }

    // Readers compare text by its UTF-8 bytes. .NET's order differs, and bounds in that order would make their filters miss rows.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EncodeTexts(ReadOnlySpan<string?> texts)
    {
        Nulls = 0;
        foreach (string? text in texts)
        {
            Nulls += text is null ? 1 : 0;
        }

        WriteLevels(texts, text => text is null);
        byte[]? least = null;
        byte[]? most = null;
        string? previous = null;
        int previousBytes = 0;
        foreach (string? text in texts)
        {
            if (text is not null && ReferenceEquals(text, previous))
            {
                page.Repeat(previousBytes);
            }
            else if (text is not null)
            {
                var stored = page.Take(sizeof(int) + Encoding.UTF8.GetByteCount(text));
                var utf8 = stored[sizeof(int)..];
                BinaryPrimitives.WriteInt32LittleEndian(stored, Encoding.UTF8.GetBytes(text, utf8));
                least = least is null || utf8.SequenceCompareTo(least) < 0 ? utf8.ToArray() : least;
                most = most is null || utf8.SequenceCompareTo(most) > 0 ? utf8.ToArray() : most;
                previous = text;
                previousBytes = stored.Length;
            }
        }

        if (least is { Length: <= LongestBound } && most is { Length: <= LongestBound })
        {
            Bounds = (least, most);
        }
    }
}
