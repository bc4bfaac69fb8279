using CsCheck;
using DuckDB.NET.Data;
using Salmon.Runner.Results;
using Salmon.Runner.Tables;

namespace Salmon.Tests.Data;

/// <summary>Reads what was written with DuckDB too, which shares no code with the writer.</summary>
public sealed class TableWriterTests : IDisposable
{
    private readonly DataFolder folder = new();
    private readonly DuckDBConnection duck = new("DataSource=:memory:");

    public TableWriterTests() => duck.Open();

    private string File => folder.PathOf("t.parquet");

    [Fact]
    public void Any_table_reads_back_the_same()
    {
        var number = Gen.OneOf(Gen.Double, AnyOf(double.NaN, 0, -0.0, double.NegativeInfinity));
        var whole = Gen.OneOf(Gen.Int.Select(value => value * 1024.0), Gen.Const(double.NaN));
        var text = AnyOf("", "a", "Río", "😀", "ＡＦＫ", new string('x', 2000), null);
        Gen.Select(number, whole, AnyOf<bool?>(true, false, null), text)
            .Array[0, 70]
            .Select(rows => new Table([
                Column.Number("N[a.b,4]", rows.Select(row => row.Item1)),
                Column.Integer("whole", rows.Select(row => row.Item2)),
                Column.Boolean("truth", rows.Select(row => row.Item3)),
                Column.Text("текст", rows.Select(row => row.Item4)),
            ]))
            .Array[1, 18]
            .Seeded()
            .Sample(AssertReadsBack, iter: 25, threads: 1);
    }

    [Fact]
    public void Long_columns_with_few_nulls_or_no_values_read_back()
    {
        var rows = Enumerable.Range(0, 70_003);
        Column[] columns =
        [
            Column.Number("gappy", rows.Select(i => i % 4099 == 7 ? double.NaN : Math.Sqrt(i))),
            Column.Number("empty", rows.Select(_ => double.NaN)),
            Column.Boolean("unknown", rows.Select(_ => (bool?)null)),
            Column.Text("blank", rows.Select(_ => (string)null)),
        ];
        AssertReadsBack([new Table(columns)]);
    }

    // In UTF-16 the fish comes before the full-width letters, and in UTF-8 after them.
    [Theory]
    [InlineData("AFK", "ＡＦＫ", "🐟", "𠮷田川", "Río")]
    [InlineData("ＡＦＫ", "🐟")]
    [InlineData("川ＡＦＫ", "川𠮷", "川")]
    [InlineData("AFK", "ＡＦＫ", "Río", "")]
    public void A_filter_finds_text_in_any_script(params string[] names)
    {
        Write(new Table([Column.Text("stock", [.. names, null])]), new Table([Column.Text("stock", ["Other"])]));
        Assert.All(names, name => Assert.Equal(name, Assert.Single(Query($"from '{File}' where stock = '{name}'"))[0]));
    }

    [Theory]
    [InlineData("x is null", 4)]
    [InlineData("x is not null", 8)]
    [InlineData("x = 0", 4)]
    [InlineData("x >= 0", 7)]
    [InlineData("x <= '-0.0'::double", 5)]
    [InlineData("x = 2", 1)]
    [InlineData("x > 1e308", 1)]
    [InlineData("x < -1e308", 1)]
    public void A_filter_finds_numbers_among_nulls_zeros_and_infinities(string condition, int count)
    {
        const double Null = double.NaN;
        double[][] groups = [[Null, 2, 3], [Null, Null], [-0.0, 0], [0, -0.0, Null], [double.PositiveInfinity, double.NegativeInfinity]];
        Write([.. groups.Select(numbers => new Table([Column.Number("x", numbers)]))]);
        Assert.Equal(count, Query($"from '{File}' where {condition}").Count);
    }

    // Parquet.Net gives a row group of nulls the bounds 0 and 0.
    [Fact]
    public void A_row_group_of_nulls_does_not_pass_for_zeros()
    {
        Table Batch(params double[] values) => new([Column.Number("x", values), Column.Integer("n", values)]);
        Write(Batch(double.NaN, double.NaN), Batch(2, 3));
        Assert.Equal([2.0, 2L, 2L], Query($"select min(x), min(n), count(x) from '{File}'")[0]);
        Write(Batch(double.NaN));
        Assert.Equal([null, null], Query($"select max(x), max(n) from '{File}'")[0]);
    }

    [Fact]
    public void A_table_that_fails_part_way_is_not_a_Parquet_file()
    {
        var batches = Enumerable.Range(0, 2).Select(i => i == 0 ? new Table([Column.Number("x", [1])]) : throw new IOException());
        using var stream = new MemoryStream();
        var writer = new TableWriter(new Dictionary<string, string>(), CancellationToken.None);
        Assert.Throws<IOException>(() => writer.Write(stream, batches));
        Assert.False(stream.ToArray().AsSpan().EndsWith("PAR1"u8));
    }

    [Fact]
    public void A_row_group_of_another_cell_is_passed_over()
    {
        Table Batch(string stock, double harvest) => new([Column.Text("stock", [stock]), Column.Number("harvest", [harvest])]);
        Write(Batch("A", 0), Batch("A", 0.5), Batch("B", 0));
        using var stream = System.IO.File.OpenRead(File);
        Assert.Equal([1, 0, 0], TableReader.Batches(stream, cell: ["A", 0.0]).Select(batch => batch.Count()));
    }

    public void Dispose()
    {
        duck.Dispose();
        folder.Dispose();
    }

    private static Gen<T> AnyOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(i => values[i]);

    private static object[] ValuesOf(Column column) =>
        column.Type == ColumnType.Text
            ? [.. column.Texts]
            : [.. column.Numbers.Select(number => double.IsNaN(number) ? null : (object)number)];

    private void AssertReadsBack(Table[] batches)
    {
        Write(batches);
        var wanted = Table.Concat(batches);
        using var stream = System.IO.File.OpenRead(File);
        var read = Table.Concat([.. TableReader.Batches(stream)]);
        var rows = Query($"from '{File}'");
        foreach ((int i, var column) in wanted.Columns.Index())
        {
            Assert.Equal((column.Name, column.Type), (read.Columns[i].Name, read.Columns[i].Type));
            Assert.Equal(ValuesOf(column), ValuesOf(read.Columns[i]));
            Assert.Equal(ValuesOf(column), rows.Select(row => row[i] is null or string ? row[i] : Convert.ToDouble(row[i])));
        }
    }

    private void Write(params Table[] batches)
    {
        using var stream = System.IO.File.Create(File);
        new TableWriter(new Dictionary<string, string>(), CancellationToken.None).Write(stream, batches);
    }

    private List<object[]> Query(string sql)
    {
        using var command = duck.CreateCommand();
        command.CommandText = $"set enable_external_file_cache = false; {sql}";
        using var reader = command.ExecuteReader();
        List<object[]> rows = [];
        while (reader.Read())
        {
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(i => reader.IsDBNull(i) ? null : reader.GetValue(i))]);
        }

        return rows;
    }
}
