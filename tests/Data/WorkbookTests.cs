using Salmon.Models.Input;

namespace Salmon.Tests.Data;

public sealed class WorkbookTests : IDisposable
{
    private const double None = double.NaN;

    private static readonly byte[] Rivers = Workbooks.From(
        ("Notes", "Read me"),
        ("Birch", "Birch River\nN;Year;flow\n10;2001;1\n20;2002;x\nTotal;;3"),
        ("Alder", "year;n\n2001;1\n2002;2")
    );

    private readonly DataFolder folder = new();

    [Fact]
    public void A_list_of_sheets_is_one_table_matched_by_header()
    {
        var data = folder.Load(Rivers, "sheet = ['birch', 3]\nyear = 'year'\nby = 'sheet'");
        Assert.Equal(["Alder", "Birch"], data.GroupNames());
        Assert.Equal([1, 2, 10, 20], data.Values("n"));
        Assert.Equal([None, 1, None, 10], data.Values("lag(n, 1)"));
        Assert.Contains("sheet \"Birch\", line 4: \"x\"", Assert.Throws<InputException>(() => data.Values("flow")).Message);
        Assert.Contains(data.Warnings, warning => warning.Contains("no column \"flow\"") && warning.Contains("\"Alder\""));
    }

    [Theory]
    [InlineData("sheet = ['Alder', 'Brich']", "\"Birch\"")]
    [InlineData("sheet = ['Alder', 3]", "only once")]
    [InlineData("sheet = []", "at least one")]
    public void A_mistake_in_the_list_is_explained(string keys, string advice) =>
        Assert.Contains(advice, Assert.Throws<InputException>(() => folder.Load(Rivers, keys)).Message);

    [Theory]
    [InlineData("", "=A3*2")]
    [InlineData("<calcPr fullCalcOnLoad=\"1\"/>", "=A3*2>0")]
    public void A_formula_that_was_never_calculated_is_neither_blank_nor_zero(string settings, string formula)
    {
        var data = folder.Load(Workbooks.From(settings, ("S", $"y;n\n1;2\n2;{formula}")));
        Assert.Equal([1, 2], data.Values("y"));
        var error = Assert.Throws<InputException>(() => data.Values("n"));
        Assert.Contains("line 3: the formula \"=A3*2\" in column \"n\" has no saved value", error.Message);
    }

    [Theory]
    [InlineData("", "=A2-1>0", 0)]
    [InlineData("", "=T(A2)>", None)]
    [InlineData("<calcPr fullCalcOnLoad=\"1\"/>", "=A2-1>0;=A2>1", 0)]
    public void A_formula_that_was_calculated_gives_its_value(string settings, string formulas, double expected) =>
        Assert.Equal([expected], folder.Load(Workbooks.From(settings, ("S", $"y;n;m\n1;{formulas}"))).Values("n"));

    public void Dispose() => folder.Dispose();
}
