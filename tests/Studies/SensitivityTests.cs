using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;
using Salmon.Models.Binding;
using Salmon.Models.Randomness;
using Salmon.Models.Simulation;
using Salmon.Runner.Studies.Experiments;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

public sealed class SensitivityTests : IDisposable
{
    private const string Inputs = "param a = 0\nparam b = 0\n",
        Uniforms = "[parameters]\na = \"uniform(0, 1)\"\nb = \"uniform(0, 1)\"\n";

    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("sobol")]
    [InlineData("lhs")]
    [InlineData("random")]
    public void Intervals_cover_the_indices_of_Ishigamis_function(string design)
    {
        const int Seeds = 200,
            Runs = 2048;
        double first = 0.5 * Math.Pow(1 + (0.1 * Math.Pow(Math.PI, 4) / 5), 2),
            second = 49.0 / 8,
            joint = 0.08 * Math.Pow(Math.PI, 8) / 225,
            all = first + second + joint;
        double[] truths = [first / all, (first + joint) / all, second / all, second / all, 0, joint / all];
        var model = ModelParser.Parse(
            "ishigami",
            "param a = 0\nparam b = 0\nparam c = 0\noutput y = sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)",
            default
        );
        Draw[] draws = [.. model.Parameters.Select(each => new Draw(each.Name, DistributionParser.Parse("uniform(-pi, pi)", default)))];
        int[] covered = new int[truths.Length];
        for (int seed = 0; seed < Seeds; seed++)
        {
            var experiment = new Experiment(
                new ModelSetup(model),
                new Grid([]),
                draws,
                null,
                Design.Create(design, seed, 6, Runs),
                [0],
                seed
            );
            var sampler = new SobolSampler(experiment, new RunBlock(experiment), 0, Runs);
            new RunSpan(0, 1, 0, Runs).InBlocks(256, (_, cells, runs) => sampler.Add(cells, runs));
            SobolIndex[] indices =
            [
                .. Enumerable.Range(0, 3).Select(sampler.Sums[0].Indices).SelectMany(pair => new[] { pair.First, pair.Total }),
            ];
            covered = [.. covered.Select((count, i) => count + (indices[i].Low <= truths[i] && truths[i] <= indices[i].High ? 1 : 0))];
        }

        TestContext.Current.TestOutputHelper.WriteLine($"{design}: {string.Join(' ', covered)} of {Seeds}");
        Assert.All(covered, count => Assert.InRange(count, 0.9 * Seeds, Seeds));
        Assert.InRange(covered.Average() / Seeds, 0.93, 0.98);
    }

    [Fact]
    public void Indices_are_right_in_every_cell_whatever_the_offset_and_scale()
    {
        var results = scratch.Run(
            With($"{Inputs}param w = 1\noutput y = 1e160 * (1e6 + a + w * b)", $"{Uniforms}w = {{ values = [1, 3] }}", "sensitivity")
        );
        Assert.Equal([0.5, 0.5, 0.1, 0.9], results.Numbers("select first_order from indices order by w, parameter"), (a, b) =>
            Math.Abs(a - b) < 0.005
        );
        Assert.Equal([0.5, 0.5, 0.1, 0.9], results.Numbers("select total_order from indices order by w, parameter"), (a, b) =>
            Math.Abs(a - b) < 0.005
        );
    }

    [Fact]
    public void Noise_at_each_step_is_variance_that_no_parameter_explains()
    {
        var results = scratch.Run(
            With(
                $"time 0 to 3\n{Inputs}state x = a\nnext x = x + b",
                "runs = 50_000\n[parameters]\na = \"normal(0, 1)\"\nb = { draw = \"normal(0, 1)\", each = \"step\" }",
                "sensitivity"
            )
        );
        Assert.Equal(0.25, results.Number("select first_order from indices"), 0.015);
        Assert.Equal(0.25, results.Number("select total_order from indices"), 0.015);
    }

    [Theory]
    [InlineData("sin(a)^2 + cos(a)^2")]
    [InlineData("sin(a)^2 + cos(a)^2 - 1")]
    [InlineData("0")]
    public void Constant_output_has_null_indices_and_a_note(string output)
    {
        var results = scratch.Run(
            With($"{Inputs}output flat = {output}\noutput tiny = 1e-20 * a\noutput flag = a > 0.5", Uniforms, "sensitivity")
        );
        Assert.Equal(
            ["flat"],
            results.Texts("select distinct variable from indices where first_order is null or total_order_high is null")
        );
        Assert.Contains("flat: constant", results.Warnings);
    }

    [Fact]
    public void Undefined_runs_stop_the_study_with_their_count_and_inputs()
    {
        var (ran, folder) = scratch.Try(With($"{Inputs}output y = sqrt(a - 0.25) + b", $"runs = 1024\n{Uniforms}", "sensitivity"));
        Assert.Equal(1, ran.Status);
        Assert.Matches(@"1,024 of 4,096 runs failed.* a = 0\.[012]", ran.Error);
        Assert.False(File.Exists(Path.Combine(folder, "indices.parquet")));
    }

    [Fact]
    public void Job_with_nothing_drawn_is_refused() =>
        Assert.Contains("nothing to rank", scratch.Refusal("study = \"sensitivity\"\nmodel = \"ricker\""));

    public void Dispose() => scratch.Dispose();
}
