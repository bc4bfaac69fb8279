using System.Text;

namespace Salmon.Tests.Cli;

public sealed class BadJobTests : IDisposable
{
    private const string Head = "study = \"simulate\"\nmodel = \"ricker\"\n";

    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("rnus = 10", 3, "\"runs\"")]
    [InlineData("[parameters]\nharvst = 0.1", 4, "\"harvest\"")]
    [InlineData("[parameters]\nB = 3\nruns = 10", 5, "above")]
    [InlineData("runs = 0", 3, "whole number")]
    [InlineData("runs = \"many\"", 3, "must be a number")]
    [InlineData("runs = 1e13", 3, "1,000,000,000,000")]
    [InlineData("runs = 1,000", 3, "")]
    [InlineData("runs = 5\nruns = 6", 4, "runs")]
    [InlineData("design = \"sobel\"", 3, "\"sobol\"")]
    [InlineData("record = [\"X\"]", 3, "\"x\"")]
    [InlineData("at = [31]", 3, "outside")]
    [InlineData("at = [2.5]", 3, "no step")]
    [InlineData("quantiles = [95]", 3, "0.99")]
    [InlineData("relative_to = { C = 1 }", 3, "no parameter")]
    [InlineData("draws = \"nowhere\"", 3, "Run the fit first")]
    [InlineData("runs = 1e9\nkeep_paths = \"all\"", 4, "limit")]
    [InlineData("[parameters]\nA = uniform(1, 10)", 4, "quotes")]
    [InlineData("[parameters]\nharvest = 40", 4, "legal range")]
    [InlineData("[parameters]\nharvest = \"uniform(0, 2)\"", 4, "legal range")]
    [InlineData("[parameters]\nA = { draw = \"normal(5, 1)\", ar1 = 0.5 }", 4, "each = \"step\"")]
    [InlineData("[parameters]\nA = { draw = \"normal(5, 1)\", within = [90, 91] }", 4, "no chance")]
    [InlineData("[parameters]\nA = { fit = [1, 2] }", 4, "cannot use")]
    [InlineData("[parameters]\nA = { grid = [1, 2], points = 5000 }\nB = { grid = [1, 2], points = 5000 }", 5, "limit")]
    public void Bad_job_is_refused_with_file_line_and_fix_before_anything_is_written(string rest, int line, string words)
    {
        string message = scratch.Refusal(Head + rest);
        Assert.Contains($"job.toml, line {line}:", message);
        Assert.Contains(words, message);
    }

    [Fact]
    public void Fault_in_equations_names_its_line_of_the_job() =>
        Assert.Contains("job.toml, line 4:", scratch.Refusal(Jobs.With("param a = 1\noutput y = b")));

    [Fact]
    public void Fault_in_a_model_file_names_that_file()
    {
        scratch.Write("mine.model", "param a = 1\n\noutput y = a a");
        Assert.Contains("mine.model, line 3:", scratch.Refusal("study = \"simulate\"\nmodel = \"mine.model\""));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void Job_saved_on_Windows_works(string encoding)
    {
        File.WriteAllText(
            scratch["saved.toml"],
            Jobs.With("param β = 1\noutput y = 2 * β", "[parameters]\n\"β\" = 4").ReplaceLineEndings("\r\n"),
            Encoding.GetEncoding(encoding)
        );
        Assert.Equal(0, Scratch.Salmon("run", scratch["saved.toml"], "--out", scratch["out"]).Status);
        Assert.Equal(8, new Results(scratch["out"]).Number("select y from runs"));
    }

    public void Dispose() => scratch.Dispose();
}
