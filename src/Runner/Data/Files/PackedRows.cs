using System.Buffers;
using System.Text;

namespace Salmon.Runner.Data.Files;

/// <summary>
/// A sheet's rows, as UTF-8 in large blocks. This takes about as much memory as the same table in a CSV file,
/// where a string for each cell would take ten times that.
/// </summary>
internal sealed class PackedRows
{
    // UTF-8 never uses the bytes from 0xF8 up. One of them ends each cell, and another begins a cell that is not plain text.
    private const byte CellEnd = 0xFF;
    private const byte KindMark = 0xF8;

    private const int OffsetBits = 20;
    private const int SmallestBlockBits = 12;
    private const int Stride = 64;

    private readonly List<(uint Address, int Line)> rows = [];
    private readonly List<byte[]> blocks = [];
    private readonly List<int> usedOfBlock = [];
    private readonly ArrayBufferWriter<byte> pending = new();
    private bool isPendingFilled;

    public int Count => rows.Count;

    public SheetRow this[int row] => new(LineOf(row), [.. Enumerable.Range(0, WidthOf(row)).Select(column => CellAt(row, column))]);

    public int LineOf(int row) => rows[row].Line;

    public int WidthOf(int row) => BytesOf(row).Span.Count(CellEnd);

    public bool StartsWithHash(int row) => CellAt(row, 0).Bytes is [(byte)'#', ..];

    /// <summary>Any comments at the top, and so many rows after them.</summary>
    public List<SheetRow> Top(int count)
    {
        int comments = Enumerable.Range(0, Count).TakeWhile(StartsWithHash).Count();
        return [.. Enumerable.Range(0, Math.Min(Count, comments + count)).Select(row => this[row])];
    }

    public Cell CellAt(int row, int column)
    {
        var memory = BytesOf(row);
        var bytes = memory.Span;
        int start = StartOf(bytes, column);
        if (start == bytes.Length)
        {
            return Cell.Empty;
        }

        int length = bytes[start..].IndexOf(CellEnd);
        return length > 0 && bytes[start] >= KindMark
            ? new Cell(memory.Slice(start + 1, length - 1), (CellKind)(bytes[start] - KindMark))
            : new Cell(memory.Slice(start, length), CellKind.Text);
    }

    public void Add(Cell cell)
    {
        if (cell.Kind != CellKind.Text)
        {
            pending.Write([(byte)(KindMark + (byte)cell.Kind)]);
        }

        Encoding.UTF8.GetBytes(cell.Text, pending);
        pending.Write([CellEnd]);
        isPendingFilled |= !cell.IsEmpty;
    }

    /// <summary>Keeps the cells added since the last row, unless all are blank.</summary>
    public void EndRow(int line)
    {
        // A table pasted from a chat or a README comes between code fences.
        var bytes = pending.WrittenSpan;
        bool isFence = bytes.StartsWith("```"u8) && bytes.Count(CellEnd) == 1;
        if (isPendingFilled && !isFence)
        {
            if (blocks.Count == 0 || usedOfBlock[^1] + bytes.Length > blocks[^1].Length)
            {
                int size = 1 << Math.Min(OffsetBits, SmallestBlockBits + blocks.Count);
                blocks.Add(new byte[Math.Max(size, bytes.Length)]);
                usedOfBlock.Add(0);
            }

            bytes.CopyTo(blocks[^1].AsSpan(usedOfBlock[^1]));
            rows.Add((checked((uint)(((blocks.Count - 1L) << OffsetBits) + usedOfBlock[^1])), line));
            usedOfBlock[^1] += bytes.Length;
        }

        pending.ResetWrittenCount();
        isPendingFilled = false;
    }

    // The row's length if it has no such cell.
    private static int StartOf(ReadOnlySpan<byte> row, int column)
    {
        int start = 0;
        int toPass = column;
        while (toPass > 0 && start + Stride <= row.Length)
        {
            int ends = row.Slice(start, Stride).Count(CellEnd);
            if (ends >= toPass)
            {
                break;
            }

            toPass -= ends;
            start += Stride;
        }

        for (; toPass > 0 && start < row.Length; start++)
        {
            toPass -= row[start] == CellEnd ? 1 : 0;
        }

        return start;
    }

    private ReadOnlyMemory<byte> BytesOf(int row)
    {
        const uint OffsetMask = (1 << OffsetBits) - 1;
        uint address = rows[row].Address;
        int block = (int)(address >> OffsetBits);
        bool isLastInBlock = row + 1 == rows.Count || rows[row + 1].Address >> OffsetBits != block;
        int end = isLastInBlock ? usedOfBlock[block] : (int)(rows[row + 1].Address & OffsetMask);
        return blocks[block].AsMemory((int)(address & OffsetMask)..end);
    }
}
