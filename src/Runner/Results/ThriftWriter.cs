using System.Buffers;
using System.Text;

namespace Salmon.Runner.Results;

/// <summary>The little of Thrift's compact protocol that Parquet's page headers and footer need. Fields go in rising order.</summary>
internal sealed class ThriftWriter
{
    private const int LongestShortList = 14;

    private readonly ArrayBufferWriter<byte> bytes = new();
    private readonly Stack<int> outerFields = [];
    private int lastField;

    public enum WireType : byte
    {
        Int32 = 5,
        Int64 = 6,
        Binary = 8,
        List = 9,
        Struct = 12,
    }

    public ReadOnlySpan<byte> Written => bytes.WrittenSpan;

    /// <summary>Seven bits to a byte, lowest first.</summary>
    public static void WriteVarint(IBufferWriter<byte> target, ulong value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            target.Write([(byte)(value | 0x80)]);
        }

        target.Write([(byte)value]);
    }

    public void Clear() => bytes.ResetWrittenCount();

    public void Int32Field(int field, int value)
    {
        Field(field, WireType.Int32);
        IntegerItem(value);
    }

    public void Int64Field(int field, long value)
    {
        Field(field, WireType.Int64);
        IntegerItem(value);
    }

    public void BinaryField(int field, ReadOnlySpan<byte> value)
    {
        Field(field, WireType.Binary);
        BinaryItem(value);
    }

    public void TextField(int field, string value) => BinaryField(field, Encoding.UTF8.GetBytes(value));

    /// <summary>The items must follow.</summary>
    public void ListField(int field, WireType itemType, int count)
    {
        Field(field, WireType.List);
        bytes.Write([(byte)((Math.Min(count, LongestShortList + 1) << 4) | (int)itemType)]);
        if (count > LongestShortList)
        {
            WriteVarint(bytes, (ulong)count);
        }
    }

    public void BeginStructField(int field)
    {
        Field(field, WireType.Struct);
        BeginStruct();
    }

    public void EmptyStructField(int field)
    {
        BeginStructField(field);
        EndStruct();
    }

    /// <summary>Begins the outermost structure, or an item of a list.</summary>
    public void BeginStruct()
    {
        outerFields.Push(lastField);
        lastField = 0;
    }

    public void EndStruct()
    {
        bytes.Write([(byte)0]);
        lastField = outerFields.Pop();
    }

    // Zigzag coding, which keeps small negative numbers short.
    public void IntegerItem(long value) => WriteVarint(bytes, (ulong)((value << 1) ^ (value >> 63)));

    public void BinaryItem(ReadOnlySpan<byte> value)
    {
        WriteVarint(bytes, (ulong)value.Length);
        bytes.Write(value);
    }

    /// <summary>Items of a list that another writer has made.</summary>
    public void Items(ThriftWriter other) => bytes.Write(other.Written);

    // A field is named by its distance from the last, which in Parquet's structures always fits in four bits.
    private void Field(int field, WireType type)
    {
        bytes.Write([(byte)(((field - lastField) << 4) | (int)type)]);
        lastField = field;
    }
}
