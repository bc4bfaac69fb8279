using System.Text.Json.Nodes;

namespace Salmon.Tests.Formats;

/// <summary>
/// The folders beside this file were written by the release that introduced their format. They must never be changed.
/// </summary>
public sealed class StoredResultTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("format-1/simulate")]
    [InlineData("format-1/stability")]
    [InlineData("format-1/sensitivity")]
    [InlineData("format-1/fit")]
    [InlineData("format-1/hidden-fit")]
    [InlineData("format-1/forecast")]
    public void Stored_folder_opens_whole(string name)
    {
        var stored = Copy(name);
        Assert.Contains((string)stored.Manifest["digest"]["question"], Scratch.Salmon("show", stored.Folder).Out);
        Assert.All(stored.Manifest["tables"].AsArray().Select(table => (string)table["name"]), table =>
        {
            var shown = JsonNode.Parse(Scratch.Salmon("show", stored.Folder, table, "--format", "json").Out).AsArray();
            Assert.Equal(
                stored.Rows($"from {table}").Select(row => row.Select(cell => cell is long whole ? (double)whole : cell)),
                shown.Select(row => row.AsObject().Select(cell => ValueOf(cell.Value)))
            );
        });
        Assert.Equal(0, Scratch.Salmon("report", stored.Folder).Status);
        Assert.Contains("<svg", File.ReadAllText(Path.Combine(stored.Folder, "report.html")));
    }

    [Fact]
    public void Stored_fit_with_hidden_values_goes_on_from_its_past_once_it_is_trusted()
    {
        var fit = Copy("format-1/hidden-fit");
        const string Job = "study = \"simulate\"\nmodel = \"stock-random-walk\"\nruns = 10_000\ntime = { to = 2021 }\nparameters.S = 900\n";
        Assert.Contains("is not ok: not converged", scratch.Refusal(Job + "draws = \"stored\""));

        var future = scratch.Run(Job + "draws = { from = \"stored\", trust = true }");
        double Summary(string statistic, int year) =>
            future.Number($"select {statistic} from summary where variable = 'a' and time = {year}");
        Assert.Equal(fit.Number("select avg(\"a@2020\") from hidden"), Summary("mean", 2020), 1e-9);
        double variance = fit.Number("select var_pop(\"a@2020\") + avg(sigma_a^2) from hidden join draws using (chain, draw)");
        Jobs.AssertClose(Math.Sqrt(variance), Summary("sd", 2021), 0.03);

        string[] pages =
        [
            future.Ran.Out,
            Scratch.Salmon("show", future.Folder, "summary").Error,
            File.ReadAllText(Path.Combine(future.Folder, "report.html")),
            .. Directory.GetFiles(Path.Combine(future.Folder, "figures")).Select(File.ReadAllText),
        ];
        Assert.All(pages, page => Assert.Contains("Do not trust", page));
    }

    [Fact]
    public void Stored_fit_of_a_built_in_model_has_that_models_recruitment()
    {
        var fit = Copy("format-1/hidden-fit");
        const string Job =
            "study = \"simulate\"\nruns = 100\ndraws = { from = \"stored\", trust = true }\nparameters = { a = 1, S = 500 }\n";
        Assert.Contains("the fit is of a Ricker curve", scratch.Refusal(Job + "model = \"stock-beverton-holt\""));
        Assert.Equal(
            fit.Number("select avg(500 * exp(1 + sigma^2 / 2 - 500 * b) - 500) from draws"),
            scratch.Run(Job + "model = \"stock-yield\"").Number("select mean from summary where variable = 'yield'"),
            1e-6
        );
    }

    [Fact]
    public void Stored_plain_fit_gives_its_draws_for_each_group()
    {
        var fit = Copy("format-1/fit");
        var results = scratch.Run(Jobs.With("param k1 = 0\noutput y = k1", "runs = 5\ndraws = \"stored\""));
        Assert.Equal(
            fit.Numbers("select round(avg(k1), 9) from draws group by line order by line"),
            results.Numbers("select round(mean, 9) from summary order by line")
        );
    }

    [Fact]
    public void Damaged_details_of_a_fit_are_refused()
    {
        string path = Path.Combine(Copy("format-1/hidden-fit").Folder, "manifest.json");
        File.WriteAllText(path, File.ReadAllText(path).Replace("\"to\": 2020", "\"until\": 2020"));
        Assert.Contains("is damaged", scratch.Refusal(Jobs.With("param b = 0\noutput y = b", "draws = \"stored\"")));
    }

    [Fact]
    public void Folder_of_a_later_format_is_refused()
    {
        string folder = Copy("format-1/simulate").Folder,
            path = Path.Combine(folder, "manifest.json");
        File.WriteAllText(path, File.ReadAllText(path).Replace("\"format_version\": 1", "\"format_version\": 999"));
        Assert.Equal(2, Scratch.Salmon("show", folder).Status);
    }

    private static object ValueOf(JsonNode cell) =>
        cell is null ? null
        : cell.AsValue().TryGetValue(out double number) ? number
        : cell.AsValue().TryGetValue(out bool truth) ? truth
        : (string)cell;

    private Results Copy(string name)
    {
        string source = Path.Combine(Scratch.Repository, "tests", "Formats", name);
        foreach (string file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            File.Copy(file, scratch.Write(Path.Combine("stored", Path.GetRelativePath(source, file)), ""), overwrite: true);
        }

        return new Results(scratch["stored"]);
    }
}
