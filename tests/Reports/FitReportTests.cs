using System.Text.RegularExpressions;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Reports;

/// <summary>Which charts a fit gets, and what the chart of data and fit shows.</summary>
public sealed class FitReportTests : IDisposable
{
    private const string Blue = "#0072b2";
    private const string Green = "#009e73";
    private const string Line = "param x = 0\nparam a = 0\nparam b = 1\noutput y = a + b * x\noutput sum = a + b";
    private const string Data = "[data]\nfile = \"line.csv\"\nyear = \"year\"\n";
    private const string Roles =
        "[observe]\ny = \"y\"\n[parameters]\nx = { column = \"x\" }\na = { fit = [-99, 99] }\nb = { fit = [-9, 9] }";

    private readonly Scratch scratch = new();

    // Each x is seen 1 above and 1 below its line, which is 2 + x in odd years and 2 + 3x in even ones.
    public FitReportTests()
    {
        static string Row(int i) => $"{2000 + i},{(i % 2 == 0 ? "even" : "odd")},{i / 4},{2 + (i / 4 * (3 - (i % 2 * 2))) + ((i & 2) - 1)}";
        scratch.Write("line.csv", $"year,line,x,y\n{string.Join('\n', Enumerable.Range(0, 28).Select(Row))}\n");
    }

    [Theory]
    [InlineData("", "fit residuals profile")]
    [InlineData("bootstrap = 20\n", "fit residuals profile bootstrap pair")]
    [InlineData("method = \"bayes\"\ndraws = 100\n", "fit residuals posterior pair trace")]
    public void A_small_regression_has_only_the_sections_of_its_method(string method, string sections)
    {
        string folder = scratch.Run(With(Line, method + Data + Roles, "fit")).Folder;
        Assert.Equal(sections, SectionsOf(folder));
        Assert.Empty(Directory.GetFiles(Path.Combine(folder, "figures"), "pair-*sum*"));
    }

    [Fact]
    public void Lines_fitted_apart_share_a_chart_with_a_curve_each()
    {
        var picture = Picture.Open(scratch.Run(With(Line, $"{Data}by = [\"line\"]\n{Roles}", "fit")).Folder, "fit-y.svg");
        foreach (var (colour, slope) in new[] { (Blue, 1), (Green, 3) })
        {
            Assert.All(Assert.Single(picture.Marks(colour)), point =>
                Assert.Equal(2 + (slope * picture.ValueAt(point.X, isUp: false, 2, 4)), picture.ValueAt(point.Y, isUp: true, 10, 20), 0.1)
            );
        }
    }

    [Fact]
    public void An_equation_through_time_has_paths_only_of_what_was_not_observed()
    {
        const string Model = "time 0 to 6\nparam r = 1\nstate y = 2\nstate total = 0\ndy/dt = r\ndtotal/dt = y";
        const string Job = "[data]\nfile = \"line.csv\"\ntime = \"x\"\n[observe]\ny = \"y\"\n[parameters]\nr = { start = 1 }";
        string figures = Path.Combine(scratch.Run(With(Model, Job, "fit")).Folder, "figures");
        Assert.Equal(["path-total.svg"], Directory.GetFiles(figures, "path-*").Select(Path.GetFileName));
    }

    [Fact]
    public void A_bootstrap_stored_by_the_first_release_has_every_section()
    {
        string folder = Directory.CreateDirectory(scratch["stored"]).FullName;
        foreach (string file in Directory.GetFiles(Path.Combine(Scratch.Repository, "tests", "Formats", "format-1", "fit")))
        {
            File.Copy(file, Path.Combine(folder, Path.GetFileName(file)));
        }

        Assert.Equal(0, Scratch.Salmon("report", folder).Status);
        Assert.Equal("fit estimates residuals profile bootstrap pair", SectionsOf(folder));
    }

    public void Dispose() => scratch.Dispose();

    private static string SectionsOf(string folder) =>
        string.Join(
            ' ',
            Regex.Matches(PageTests.PageOf(folder), "href=\"figures/([a-z]+)").Select(link => link.Groups[1].Value).Distinct()
        );
}
