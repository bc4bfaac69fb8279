using System.Buffers.Binary;
using System.Numerics;
using Parquet.Meta;

namespace Salmon.Runner.Data.Files;

/// <summary>
/// What a Parquet column's whole numbers or bytes stand for. The library decodes every encoding of those, but only some once
/// they are marked as decimals, dates or 16-bit floats. So the marks are taken off the schema, and applied here.
/// </summary>
internal sealed record ParquetType(LogicalType? Logical, ConvertedType? Converted, int Scale, bool Is32Bit)
{
    /// <summary>The frequency of a column of pandas periods, such as Y-DEC.</summary>
    public string? Period { get; init; }

    private bool IsDecimal => Logical?.DECIMAL is not null || Converted == ConvertedType.DECIMAL;

    private bool IsUnsigned => Logical?.INTEGER?.IsSigned == false || Converted is ConvertedType.UINT_32 or ConvertedType.UINT_64;

    private bool IsTimeOfDay => Logical?.TIME is not null || Converted is ConvertedType.TIME_MILLIS or ConvertedType.TIME_MICROS;

    // Null unless it is a time of day or a timestamp.
    private double? UnitsPerSecond =>
        (Logical?.TIMESTAMP?.Unit ?? Logical?.TIME?.Unit, Converted) switch
        {
            ({ NANOS: not null }, _) => 1e9,
            ({ MICROS: not null }, _) or (_, ConvertedType.TIMESTAMP_MICROS or ConvertedType.TIME_MICROS) => 1e6,
            ({ MILLIS: not null }, _) or (_, ConvertedType.TIMESTAMP_MILLIS or ConvertedType.TIME_MILLIS) => 1e3,
            _ => null,
        };

    /// <summary>The types of the outermost columns, by name. Every column is left with only its physical type.</summary>
    public static Dictionary<string, ParquetType> TakeFrom(List<SchemaElement> schema)
    {
        Dictionary<string, ParquetType> types = [];
        int nestedToCome = 0;
        foreach (var element in schema.Skip(1))
        {
            if (nestedToCome == 0)
            {
                int scale = element.LogicalType?.DECIMAL?.Scale ?? element.Scale ?? 0;
                bool is32Bit = element.Type == Parquet.Meta.Type.INT32;
                types.Add(element.Name, new ParquetType(element.LogicalType, element.ConvertedType, scale, is32Bit));
            }

            nestedToCome = Math.Max(0, nestedToCome - 1) + (element.NumChildren ?? 0);
            if (element.Type is not null)
            {
                element.LogicalType = null;
                element.ConvertedType = null;
            }
        }

        return types;
    }

    public Cell ToCell(long stored)
    {
        if (Period is not null)
        {
            return PandasMetadata.PeriodCell(Period, stored);
        }

        if (IsDecimal)
        {
            return Scaled(stored);
        }

        if (Logical?.DATE is not null || Converted == ConvertedType.DATE)
        {
            return After1970(stored * (double)TimeSpan.SecondsPerDay);
        }

        if (UnitsPerSecond is { } units)
        {
            return IsTimeOfDay ? new Cell(After1970(stored / units, "HH:mm:ss").Text) : After1970(stored / units);
        }

        if (IsUnsigned && stored < 0)
        {
            return StoredValue.Written(Is32Bit ? (uint)stored : (ulong)stored);
        }

        return StoredValue.Of(stored);
    }

    /// <param name="isFixedLength">Whether every value of the column has this length.</param>
    public Cell ToCell(ReadOnlySpan<byte> stored, bool isFixedLength)
    {
        if (IsDecimal)
        {
            return Scaled(new BigInteger(stored, isBigEndian: true));
        }

        // The library knows no name for a 16-bit float, so it shows as a mark with nothing in it.
        if (isFixedLength && stored.Length == 2 && Logical is { STRING: null, UUID: null })
        {
            return StoredValue.Of((double)BinaryPrimitives.ReadHalfLittleEndian(stored));
        }

        if (Logical?.UUID is not null && stored.Length == 16)
        {
            return new Cell($"{new Guid(stored, bigEndian: true)}");
        }

        return Converted == ConvertedType.INTERVAL
            ? new Cell("it holds intervals of time.", CellKind.Unreadable)
            : new Cell(Names.Clean(System.Text.Encoding.UTF8.GetString(stored)));
    }

    public static Cell After1970(double seconds, string? format = null)
    {
        double earliest = (DateTime.MinValue - DateTime.UnixEpoch).TotalSeconds;
        double latest = (DateTime.MaxValue - DateTime.UnixEpoch).TotalSeconds;
        if (seconds < earliest || seconds >= latest)
        {
            return new Cell("it has a date before the year 1 or after 9999.", CellKind.Unreadable);
        }

        var time = DateTime.UnixEpoch.AddSeconds(Math.Floor(seconds));
        return format is null ? StoredValue.Of(time) : new Cell(time.ToString(format));
    }

    // Through text, which gives the double nearest to the decimal.
    private Cell Scaled(BigInteger digits) => StoredValue.Of(double.Parse($"{digits}e{-(long)Scale}"));
}
