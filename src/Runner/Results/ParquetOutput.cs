using System.Text;
using Salmon.Runner.Tables;
using Snappier;
using static Salmon.Runner.Results.ThriftWriter;
using Meta = Parquet.Meta;

namespace Salmon.Runner.Results;

/// <summary>
/// Lays out a Parquet file of flat, nullable columns, with one page to a column in each row group. Parquet.Net reads these files,
/// but does not write them: it gives text columns bounds in the wrong order, and compresses and copies even what cannot shrink.
/// The field numbers are those of parquet.thrift in Apache's parquet-format.
/// </summary>
internal sealed class ParquetOutput : IDisposable
{
    private readonly Stream stream;
    private readonly (byte[] Name, ColumnType Type)[] columns;
    private readonly PageEncoder page = new();
    private readonly PooledBytes compressed = new();
    private readonly ThriftWriter header = new();
    private readonly ThriftWriter rowGroups = new();
    private int rowGroupCount;
    private long position;

    public ParquetOutput(Stream stream, IEnumerable<(string Name, ColumnType Type)> columns)
    {
        this.stream = stream;
        this.columns = [.. columns.Select(column => (Encoding.UTF8.GetBytes(column.Name), column.Type))];
        Write(Magic);
    }

    public long Rows { get; private set; }

    private static ReadOnlySpan<byte> Magic => "PAR1"u8;

    public void WriteRowGroup(Table table, int start, int count)
    {
        long uncompressed = 0;
        rowGroups.BeginStruct();
        rowGroups.ListField(1, WireType.Struct, columns.Length);
        for (int i = 0; i < columns.Length; i++)
        {
            if (table.Columns[i].Type != columns[i].Type)
            {
                throw new InvalidOperationException($"The column \"{table.Columns[i].Name}\" changed its type between batches.");
            }

            page.Encode(table.Columns[i], start..(start + count));
            uncompressed += WriteColumnChunk(i, count);
        }

        rowGroups.Int64Field(2, uncompressed);
        rowGroups.Int64Field(3, count);
        rowGroups.EndStruct();
        rowGroupCount++;
        Rows += count;
    }

    public void WriteFooter(IReadOnlyDictionary<string, string> metadata)
    {
        var footer = new ThriftWriter();
        footer.BeginStruct();
        footer.Int32Field(1, 1); // version
        WriteSchema(footer);
        footer.Int64Field(3, Rows);
        footer.ListField(4, WireType.Struct, rowGroupCount);
        footer.Items(rowGroups);
        footer.ListField(5, WireType.Struct, metadata.Count);
        foreach (var entry in metadata)
        {
            footer.BeginStruct();
            footer.TextField(1, entry.Key);
            footer.TextField(2, entry.Value);
            footer.EndStruct();
        }

        footer.TextField(6, "Salmon.Batch"); // created_by
        footer.ListField(7, WireType.Struct, columns.Length); // column_orders: each type's own
        for (int i = 0; i < columns.Length; i++)
        {
            footer.BeginStruct();
            footer.EmptyStructField(1);
            footer.EndStruct();
        }

        footer.EndStruct();
        Write(footer.Written);
        Write(BitConverter.GetBytes(footer.Written.Length));
        Write(Magic);
    }

    public void Dispose()
    {
        page.Dispose();
        compressed.Dispose();
    }

    private static int PhysicalType(ColumnType type) =>
        (int)(
            type switch
            {
                ColumnType.Number => Meta.Type.DOUBLE,
                ColumnType.Integer => Meta.Type.INT64,
                ColumnType.Boolean => Meta.Type.BOOLEAN,
                _ => Meta.Type.BYTE_ARRAY,
            }
        );

    // Gives the chunk's size before compression.
    private long WriteColumnChunk(int column, int rows)
    {
        var body = page.Body;
        var codec = Meta.CompressionCodec.UNCOMPRESSED;
        if (page.MayCompress)
        {
            var room = compressed.GetSpan(Snappy.GetMaxCompressedLength(body.Length));
            int length = Snappy.Compress(body, room);
            if (length < body.Length)
            {
                body = room[..length];
                codec = Meta.CompressionCodec.SNAPPY;
            }
        }

        long offset = position;
        WritePageHeader(rows, body.Length);
        Write(body);

        long uncompressed = header.Written.Length + page.Body.Length;
        rowGroups.BeginStruct();
        rowGroups.Int64Field(2, offset);
        rowGroups.BeginStructField(3); // meta_data
        rowGroups.Int32Field(1, PhysicalType(columns[column].Type));
        rowGroups.ListField(2, WireType.Int32, 2);
        rowGroups.IntegerItem((int)Meta.Encoding.PLAIN);
        rowGroups.IntegerItem((int)Meta.Encoding.RLE);
        rowGroups.ListField(3, WireType.Binary, 1);
        rowGroups.BinaryItem(columns[column].Name);
        rowGroups.Int32Field(4, (int)codec);
        rowGroups.Int64Field(5, rows);
        rowGroups.Int64Field(6, uncompressed);
        rowGroups.Int64Field(7, position - offset); // total_compressed_size
        rowGroups.Int64Field(9, offset); // data_page_offset
        WriteStatistics();
        rowGroups.EndStruct();
        rowGroups.EndStruct();
        return uncompressed;
    }

    private void WritePageHeader(int rows, int storedLength)
    {
        header.Clear();
        header.BeginStruct();
        header.Int32Field(1, (int)Meta.PageType.DATA_PAGE);
        header.Int32Field(2, page.Body.Length);
        header.Int32Field(3, storedLength);
        header.BeginStructField(5); // data_page_header
        header.Int32Field(1, rows);
        header.Int32Field(2, (int)Meta.Encoding.PLAIN);
        header.Int32Field(3, (int)Meta.Encoding.RLE); // of the definition levels
        header.Int32Field(4, (int)Meta.Encoding.RLE); // of the repetition levels, of which there are none
        header.EndStruct();
        header.EndStruct();
        Write(header.Written);
    }

    private void WriteStatistics()
    {
        rowGroups.BeginStructField(12);
        rowGroups.Int64Field(3, page.Nulls);
        if (page.Bounds is { } bounds)
        {
            rowGroups.BinaryField(5, bounds.Most);
            rowGroups.BinaryField(6, bounds.Least);
        }

        rowGroups.EndStruct();
    }

    private void WriteSchema(ThriftWriter footer)
    {
        footer.ListField(2, WireType.Struct, columns.Length + 1);
        footer.BeginStruct();
        footer.TextField(4, "root");
        footer.Int32Field(5, columns.Length); // num_children
        footer.EndStruct();
        foreach (var column in columns)
        {
            footer.BeginStruct();
            footer.Int32Field(1, PhysicalType(column.Type));
            footer.Int32Field(3, (int)Meta.FieldRepetitionType.OPTIONAL);
            footer.BinaryField(4, column.Name);
            if (column.Type == ColumnType.Text)
            {
                footer.Int32Field(6, (int)Meta.ConvertedType.UTF8);
                footer.BeginStructField(10); // logicalType
                footer.EmptyStructField(1); // STRING
                footer.EndStruct();
            }

            footer.EndStruct();
        }
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        stream.Write(bytes);
        position += bytes.Length;
    }
}
