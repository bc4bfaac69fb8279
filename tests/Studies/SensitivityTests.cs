using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;
using Salmon.Models.Binding;
using Salmon.Models.Distributions;
using Salmon.Models.Simulation;
using Salmon.Runner.Studies.Experiments;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

public sealed class SensitivityTests : IDisposable
{
    private const string Inputs = "param a = 0\nparam b = 0\n";
    private const string Uniforms = "[parameters]\na = \"uniform(0, 1)\"\nb = \"uniform(0, 1)\"\n";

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
        var model = ModelParser.Program(
            "ishigami",
            "param a = 0\nparam b = 0\nparam c = 0\noutput y = sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)",
            default
        );
        Draw[] draws = [.. model.Parameters.Select(each => new Draw(each.Name, DistributionParser.Parse("uniform(-pi, pi)", default)))];
        int[] covered = new int[truths.Length];
        for (int seed = 0; seed < Seeds; seed++)
        {
            var experiment = new Experiment(
                new ProgramSetup(model, seed) { Draws = draws },
                new Grid([]),
                null,
                Design.Create(design, seed, 6, Runs),
                [0]
            );
            var sampler = new SobolSampler(new SobolPlan(experiment, Runs));
            sampler.Begin(0);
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
        Assert.Equal(0.75, results.Number("select total_order from noise"), 0.015);
    }

    [Fact]
    public void Parameters_and_random_terms_of_the_model_share_the_variance_of_a_linear_model()
    {
        // The variances are 4·4 from mu, 1 and 4 from each stock's own deviation, 3 from the job's draw, and 6 from the steps.
        const string Equations = """
            time 0 to 3
            dim stock = ["A", "B"]
            param weight[stock] = [1, 2]
            param mu ~ normal(5, 4 / 3)
            param a[stock] ~ normal(mu, 1)
            param b = 0
            random w[stock] ~ normal(0, 1)
            state x[stock] = weight[stock] * a[stock]
            next x[stock] = x[stock] + w[stock]
            output total = b + sum(x[stock] over stock)
            """;
        var results = scratch.Run(With(Equations, "runs = 60_000\n[parameters]\nb = \"uniform(0, 6)\"", "sensitivity"));
        const string OfTotal = "from indices where variable = 'total' order by parameter";
        Assert.Equal(["a[A]", "a[B]", "b", "mu"], results.Texts($"select parameter {OfTotal}"));
        Assert.Equal([1, 4, 3, 16], results.Numbers($"select 30 * first_order {OfTotal}"), (a, b) => Math.Abs(a - b) < 0.4);
        Assert.Equal([1, 4, 3, 16], results.Numbers($"select 30 * total_order {OfTotal}"), (a, b) => Math.Abs(a - b) < 0.4);
        Assert.Equal(0.2, results.Number("select first_order from noise where variable = 'total' and stock is null"), 0.01);
        Assert.Equal([0, 0], results.Numbers("select total_order from indices where stock = 'A' and parameter_stock = 'B'"));
    }

    [Fact]
    public void Noise_that_a_parameter_scales_counts_in_both_totals()
    {
        var results = scratch.Run(With("param s ~ uniform(0, 1)\nrandom y ~ normal(0, s)", "runs = 60_000", "sensitivity"));
        Assert.Equal(0, results.Number("select first_order from indices"), 0.02);
        Assert.Equal(0.25, results.Number("select total_order from indices"), 0.02);
        Assert.Equal(0.75, results.Number("select first_order from noise"), 0.02);
        Assert.Equal(1, results.Number("select total_order from noise"), 0.02);
    }

    [Fact]
    public void Values_that_are_drawn_together_are_one_input()
    {
        const string Equations = """
            dim stock = 1 to 2
            dim age = 1 to 2
            param z[stock, age] ~ mvnormal(0, stock, 0.5)
            param p[age] ~ dirichlet(1)
            output y = sum(sum(z[stock, age] over age) over stock) + sqrt(60) * p[1]
            """;
        var results = scratch.Run(With(Equations, "runs = 30_000", "sensitivity"));
        Assert.Equal(["p", "z[1,]", "z[2,]"], results.Texts("select parameter from indices order by parameter"));
        var variances = results.Numbers("select 20 * total_order from indices order by parameter");
        Assert.Equal([5, 3, 12], variances, (a, b) => Math.Abs(a - b) < 0.3);
    }

    [Theory]
    [InlineData("(1 + a) * N * (1 - N / 2000)", "N", "")]
    [InlineData("(1 + a) * N * (1 - N / 2000)", "2000 - N", "")]
    [InlineData("(1 + a) * N * (1 - N / 2000)", "N", "rtol = 1e-3")]
    [InlineData("N - if(N > 300, (2 + a) * N, 0)", "N", "")]
    [InlineData("-(1 + a) * N", "log(N + 1e-300)", "")]
    public void Variance_that_is_the_solvers_error_has_null_indices(string rate, string output, string keys)
    {
        string equations = $"time 0 to 100\n{Inputs}state N = 10 + 90 * b\ndN/dt = {rate}\noutput y = {output}\noutput real = a + b";
        var results = scratch.Run(With(equations, $"runs = 64\nrecord = [\"y\", \"real\"]\n{keys}\n{Uniforms}", "sensitivity"));
        Assert.Equal(["y", "y"], results.Texts("select variable from indices where total_order is null"));
        Assert.Contains("y: the ODE solver's own error", results.Warnings);
    }

    [Fact]
    public void Small_variance_that_the_solver_resolves_keeps_its_indices()
    {
        const string Equations = $"time 0 to 1\n{Inputs}state N = 1e9 + a\ndN/dt = 3 * b";
        var results = scratch.Run(With(Equations, $"runs = 1024\n{Uniforms}", "sensitivity"));
        Assert.Equal([0.1, 0.9], results.Numbers("select total_order from indices order by parameter"), (a, b) => Math.Abs(a - b) < 0.02);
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
