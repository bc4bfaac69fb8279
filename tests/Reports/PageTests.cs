using System.Text.RegularExpressions;

namespace Salmon.Tests.Reports;

public sealed class PageTests : IDisposable
{
    private const string RandomRicker = """
        study = "simulate"
        model = "ricker"
        runs = 200
        [parameters]
        B = { draw = "uniform(3, 20)", each = "step" }
        """;

    private readonly Scratch scratch = new();

    [Fact]
    public void The_page_holds_the_answer_each_figure_and_the_job_and_needs_nothing_else()
    {
        var results = scratch.Run(RandomRicker, "--set", "parameters.A=2");
        string page = PageOf(results.Folder);
        string[] figures = Directory.GetFiles(Path.Combine(results.Folder, "figures"));
        Assert.Equal(3, figures.Length);
        Assert.All(figures, figure => Assert.Contains(File.ReadAllText(figure).Trim(), page));
        Assert.Contains((string)results.Manifest["digest"]["findings"][0], page);
        Assert.Contains("salmon run job.toml --set parameters.A=2", page);
        Assert.Contains("B = { draw = &quot;uniform(3, 20)&quot;", page);
        Assert.DoesNotMatch(@"<script|\bsrc=|url\(|@import|href=""(?!figures/|data:)", page);
    }

    [Fact]
    public void The_report_is_drawn_again_from_the_tables_alone()
    {
        string folder = scratch.Run(RandomRicker).Folder;
        string page = PageOf(folder);
        File.Delete(scratch["job.toml"]);
        File.Delete(Path.Combine(folder, "report.html"));
        Directory.Delete(Path.Combine(folder, "figures"), recursive: true);
        Assert.Equal(0, Scratch.Salmon("report", folder).Status);
        Assert.Equal(page, PageOf(folder));
    }

    [Fact]
    public void A_fresh_run_removes_its_old_figures_and_keeps_the_users()
    {
        string folder = scratch.Run(RandomRicker).Folder;
        File.Copy(
            Path.Combine(folder, "figures", "draws-adults-per-spawner-when-uncrowded-b.svg"),
            Path.Combine(folder, "figures", "mine.svg")
        );
        Assert.Equal(
            0,
            Scratch.Salmon("run", scratch["job.toml"], "--out", folder, "--fresh", "--set", "parameters.B=2", "--set", "runs=1").Status
        );
        Assert.Equal(
            ["mine.svg", "time-adults-x.svg"],
            Directory.GetFiles(Path.Combine(folder, "figures")).Select(Path.GetFileName).Order()
        );
    }

    [Fact]
    public void Warnings_come_before_the_charts()
    {
        var results = scratch.Run(
            """
            study = "simulate"
            equations = "param a = 1\noutput y = log(a)"
            runs = 100
            parameters.a = "normal(0, 1)"
            """
        );
        string page = System.Net.WebUtility.HtmlDecode(PageOf(results.Folder));
        Assert.InRange(
            page.IndexOf((string)results.Manifest["warnings"][0], StringComparison.Ordinal),
            0,
            page.IndexOf("<svg", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Names_stay_text_and_make_safe_file_names()
    {
        string folder = scratch
            .Run(
                """
                study = "simulate"
                title = '</title><b>A & "B"</b>'
                equations = '''
                time 0 to 3
                state α = 1   # ../../<b>x_{1}</b>, "kg"
                state β = 2   # ../../<b>x_{1}</b>, "kg"
                next α = 2 * α
                next β = 3 * β
                '''
                """
            )
            .Folder;
        Assert.DoesNotContain("<b>", PageOf(folder));
        Assert.Contains("<h1>&lt;/title&gt;&lt;b&gt;A &amp; &quot;B&quot;&lt;/b&gt;</h1>", PageOf(folder));
        Assert.Contains("../../<b>x_{1}</b> (α)", Picture.Open(folder, "time-b-x-1-b.svg").Texts);
        Assert.Contains("β (\"kg\")", Picture.Open(folder, "time-b-x-1-b-2.svg").Texts);
    }

    [Fact]
    public void A_large_noisy_grid_stays_small_and_says_what_it_left_out()
    {
        string page = PageOf(
            scratch
                .Run(
                    $$"""
                    study = "simulate"
                    equations = "param a = 1\nparam b = 1\n{{string.Concat(
                        Enumerable.Range(1, 10).Select(i => $"output y{i} = sin({i}e5 * a * b)\\n")
                    )}}"
                    parameters.a = { grid = [1, 2], points = 201 }
                    parameters.b = { grid = [1, 2], points = 101 }
                    """
                )
                .Folder
        );
        Assert.InRange(page.Length, 100_000, 5_000_000);
        Assert.Equal(16, Regex.Count(page, "<figure><svg"));
        Assert.Contains("101 of the 201 values of a", page);
        Assert.Contains("Of 10 variables, 8 are drawn", page);
    }

    public void Dispose() => scratch.Dispose();

    internal static string PageOf(string folder) => File.ReadAllText(Path.Combine(folder, "report.html"));
}
