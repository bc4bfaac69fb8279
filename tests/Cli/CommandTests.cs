using System.Text.Json.Nodes;
using Salmon.Runner.Cli;
using Salmon.Runner.Jobs;
using Salmon.Runner.Tables;

namespace Salmon.Tests.Cli;

public sealed class CommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> ExampleNames => [.. Examples.Names];

    [Fact]
    public void New_writes_an_example_that_runs_from_an_empty_folder()
    {
        Assert.Equal(0, scratch.Execute("new", "ricker-random").Status);
        var ran = scratch.Execute("run", "ricker-random.toml", "--set", "runs=1000");
        Assert.Contains("median", ran.Out);
        Assert.Equal(ran.Out, scratch.Execute("show", "results/ricker-random").Out);
        Assert.Equal(1000, new Results(scratch["results/ricker-random"]).Number("select max(count) from summary"));
    }

    [Fact]
    public void New_never_overwrites_an_edited_job()
    {
        scratch.Write("ricker-random.toml", "mine");
        Assert.Equal(2, scratch.Execute("new", "ricker-random").Status);
        Assert.Equal("mine", File.ReadAllText(scratch["ricker-random.toml"]));
    }

    [Theory]
    [MemberData(nameof(ExampleNames))]
    public void Example_comes_with_all_that_it_needs(string name)
    {
        Array.ForEach(Examples.FilesOf(name), file => File.WriteAllBytes(scratch.Write(file.Path, ""), file.Bytes));
        Assert.All(JobQueue.Of([scratch.Folder], scratch["results"], []).Jobs, queued =>
            queued.Inspect((job, _) => Assert.NotNull(job["title"]))
        );
    }

    [Fact]
    public void A_printed_model_runs_as_the_built_in_one_does()
    {
        scratch.Write("mine.model", Scratch.Salmon("models", "pink-3").Out);
        scratch.Run("study = \"simulate\"\nmodel = \"mine.model\"").AssertSameAs(scratch.Run("study = \"simulate\"\nmodel = \"pink-3\""));
    }

    [Fact]
    public void Check_estimates_time_and_disk_and_writes_nothing()
    {
        var ran = Scratch.Salmon(
            "check",
            scratch.Write("job.toml", "study = \"simulate\"\nmodel = \"ricker\"\nruns = 1e9\n[parameters]\nB = \"uniform(1, 2)\"")
        );
        Assert.Matches("1,000,000,000 runs(.|\n)*Estimated time: .* Estimated disk: ", ran.Out);
        Assert.Single(Directory.GetFileSystemEntries(scratch.Folder));
    }

    [Fact]
    public void Show_gives_every_digit_in_csv_and_json()
    {
        string folder = scratch.Run(Jobs.With("param g = 0\noutput y = 1 / 3 / sqrt(g)", "[parameters]\ng = { values = [1, -1] }")).Folder;
        Assert.Equal(
            "g,run,status,y\n1,0,ok,0.3333333333333333\n-1,0,y is not a number,\n",
            Scratch.Salmon("show", folder, "runs", "--format", "csv").Out.ReplaceLineEndings("\n")
        );
        Assert.Equal(
            [1.0 / 3, null],
            JsonNode.Parse(Scratch.Salmon("show", folder, "runs", "--format", "json").Out).AsArray().Select(row => (double?)row["y"])
        );
        Assert.Contains("\"summary\"", Scratch.Salmon("show", folder, "sumary").Error);
    }

    [Fact]
    public void Users_text_stays_text_in_csv_and_on_the_terminal()
    {
        Table[] table = [new([Column.Text("=name", ["=1+1", "a,\"b\"", "\u001b[31m[red]"]), Column.Number("x", [-1, 2, 3])])];
        string Printed(string format)
        {
            using var output = new StringWriter { NewLine = "\n" };
            TablePrinter.Print(new Terminal(output, output), table, format);
            return output.ToString().ReplaceLineEndings("\n");
        }

        Assert.Equal("'=name,x\n'=1+1,-1\n\"a,\"\"b\"\"\",2\n\\x1b[31m[red],3\n", Printed("csv"));
        Assert.Contains("\\x1b[31m[red]", Printed("table"));
    }

    [Theory]
    [InlineData("rnu job.toml", "\"run\"")]
    [InlineData("job.toml", "salmon run job.toml")]
    [InlineData("run job.toml --thread 2", "--threads")]
    [InlineData("run job.toml --threads 0", "from 1")]
    [InlineData("run job.toml --shard 4/4", "0/4")]
    [InlineData("run", "--help")]
    [InlineData("run missing.toml", "no file")]
    [InlineData("show nowhere", "no such folder")]
    [InlineData("models rickr", "\"ricker\"")]
    public void Bad_usage_exits_2_with_a_fix(string line, string words)
    {
        var ran = Scratch.Salmon(line.Split(' '));
        Assert.Equal((2, ""), (ran.Status, ran.Out));
        Assert.Contains(words, ran.Error);
    }

    [Theory]
    [InlineData("--help", "merge")]
    [InlineData("run --help", "--fresh")]
    [InlineData("--version", "0.3.0")]
    public void Help_and_version_succeed(string line, string words)
    {
        var ran = scratch.Execute(line.Split(' '));
        Assert.Equal(0, ran.Status);
        Assert.Contains(words, ran.Out);
    }

    [Theory]
    [InlineData("parameters.eta[4]=0", """{"parameters":{"eta[4]":0}}""")]
    [InlineData("'parameters.eta[4]=0'", """{"parameters":{"eta[4]":0}}""")]
    [InlineData("parameters.eta[1.2, St. Paul]=0.5", """{"parameters":{"eta[1.2, St. Paul]":0.5}}""")]
    [InlineData("ages.\"1.2\" = 'a=b'", """{"ages":{"1.2":"a=b"}}""")]
    [InlineData("ages.'1,2=3'.x=[1, 2]", """{"ages":{"1,2=3":{"x":[1,2]}}}""")]
    [InlineData("design=sobol", """{"design":"sobol"}""")]
    [InlineData(@"data.file=data\returns.csv", """{"data":{"file":"data\\returns.csv"}}""")]
    public void Set_takes_keys_with_brackets_dots_and_commas(string setting, string json) =>
        Assert.Equal(json, Job.FromText("job.toml", "", [setting]).ToJson().ToJsonString());

    [Theory]
    [InlineData("runs")]
    [InlineData("runs=")]
    [InlineData("=1")]
    [InlineData("a..b=1")]
    public void Set_refuses_a_setting_with_no_key_or_value(string setting) =>
        Assert.Contains("needs a key and a value", scratch.Refusal("study = \"simulate\"", "--set", setting));

    [Theory]
    [InlineData(@"model = ""my\new.model""", "model = \"my/new.model\"")]
    [InlineData(@"model = ""C:\Users\me\a.model""", "model = \"C:/Users/me/a.model\"")]
    [InlineData(@"model = ""\\server\share\a.model""", "model = \"//server/share/a.model\"")]
    [InlineData(@"draws = ""results\fit""", "draws = \"results/fit\"")]
    public void Windows_path_between_double_quotes_is_refused_with_what_to_type(string line, string fix)
    {
        string message = scratch.Refusal($"study = \"simulate\"\n{line}");
        Assert.Matches("(?s)line 2.*backslash", message);
        Assert.EndsWith(fix, message.TrimEnd());
    }

    [Fact]
    public void Wildcards_that_no_shell_expanded_name_the_jobs()
    {
        Array.ForEach(["a1/x.toml", "a1/y.toml", "a1/y.txt", "a2/z.toml", "b/w.toml"], name => scratch.Write(name, ""));
        string[] Named(string pattern) => [.. JobQueue.Of([scratch[pattern]], null, []).Jobs.Select(job => job.Name)];
        Assert.Equal(["x", "y"], Named("a1/*.toml"));
        Assert.Equal(["x", "y", "z"], Named("a?/*.toml"));
        Assert.Equal(["z"], Named("*/z.toml"));
        Assert.Equal(["x", "y", "z"], Named("a*"));
        Assert.Contains("no file matches", Scratch.Salmon("run", scratch["c/*.toml"]).Error);
    }

    [Fact]
    public void File_that_another_program_has_open_for_writing_is_read()
    {
        string model = scratch.Write("m.model", "param a = 2\noutput y = a");
        using var excel = new FileStream(model, FileMode.Open, FileAccess.ReadWrite, FileShare.Read);
        Assert.Equal(2, scratch.Run("study = \"simulate\"\nmodel = \"m.model\"").Number("select y from runs"));
    }

    public void Dispose() => scratch.Dispose();
}
