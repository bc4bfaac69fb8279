using Salmon.Models.Binding;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;
using Salmon.Models.Syntax;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Models;

public sealed class SolverTests
{
    [Theory]
    [InlineData(false, 5)]
    [InlineData(true, 4)]
    [InlineData(true, 5)]
    public void Methods_converge_at_their_order(bool isStiffMethod, int order)
    {
        // x = 1 / (2 − sin t) and y = ln x.
        var (x, y, h) = (Expr.Variable("x"), Expr.Variable("y"), Expr.Variable("h"));
        var cosine = Expr.Apply(Op.Cos, Model.T);
        var system = new OdeSystem(["x", "y"], [cosine * x * Expr.Exp(y), cosine * x], new TimeGrid(0, 2, 1), new SolverOptions());
        var step = isStiffMethod
            ? (order == 4 ? Rosenbrock.Rodas4 : Rosenbrock.Rodas5P).Step(system, h, share => Model.T + (share * h))
            : DormandPrince.Step(system, h, share => Model.T + (share * h));
        double Error(int steps)
        {
            double[] state = [0.5, Math.Log(0.5)];
            double worst = 0;
            for (int i = 0; i < steps; i++)
            {
                state =
                [
                    .. step.End.Select(end =>
                        end.Evaluate(name =>
                            name switch
                            {
                                "x" => state[0],
                                "y" => state[1],
                                "h" => 2.0 / steps,
                                _ => 2.0 * i / steps,
                            }
                        )
                    ),
                ];
                worst = Math.Max(worst, Math.Abs(state[0] - (1 / (2 - Math.Sin(2.0 * (i + 1) / steps)))));
            }

            return worst;
        }

        Assert.InRange(Math.Log2(Error(48) / Error(96)), order - 0.3, order + 0.5);
    }

    // Steps of 1, 6, 36 and then 64 days cross the run in 19 tries. The dates fall just after, and well inside, the third step.
    [Theory]
    [InlineData(7.001)]
    [InlineData(7.03)]
    [InlineData(7.5)]
    [InlineData(20)]
    public void An_opening_date_costs_few_steps_wherever_it_falls_in_a_step(double date)
    {
        var simulator = Solve($"time 0 to 1024 by 1024\nstate x = 0\ndx/dt = if(t > {date}, 1, 0)");
        AssertClose(1024 - date, simulator.Value(0)[0], 1e-12);
        Assert.InRange(simulator.SolverSteps, 19, 24);
    }

    [Fact]
    public void A_season_of_no_length_fails_the_run() =>
        Assert.NotNull(Solve("time 0 to 5\nparam period = 0\nstate x = 0\ndx/dt = mod(t, period)").Failure(0));

    // A total that a rate reads, if only to multiply it by 0, takes the method's general path.
    [Theory]
    [InlineData(4)]
    [InlineData(5)]
    public void A_running_total_gets_the_step_and_the_error_of_any_other_state(int order)
    {
        var x = Expr.Variable("x");
        var method = order == 4 ? Rosenbrock.Rodas4 : Rosenbrock.Rodas5P;
        double[] StepWith(Expr extra)
        {
            Expr[] rates = [(-30 * (x - Model.T)) + extra, (x * x * Expr.Exp(Model.T)) + Model.T];
            var system = new OdeSystem(["x", "total"], rates, new TimeGrid(0, 2, 1), new SolverOptions());
            var step = method.Step(system, 0.25, share => Model.T + (share * 0.25));
            return [.. new[] { step.End[1], step.Error[1] }.Select(term => term.Evaluate(name => name == "zero" ? 0 : 0.7))];
        }

        double[] general = StepWith(Expr.Variable("zero") * Expr.Variable("total"));
        Assert.NotEqual(0, general[1], tolerance: 1e-8);
        Assert.Equal(general, StepWith(0), (expected, actual) => Math.Abs(expected - actual) < 1e-13);
    }

    [Fact]
    public void A_running_total_of_a_stiff_state_matches_its_integral()
    {
        // x = 2 + cos t.
        var simulator = Solve(
            "time 0 to 50\nstate total = 0\nstate x = 3\ndx/dt = -1e6 * (x - 2 - cos(t)) - sin(t)\ndtotal/dt = x^2 + t"
        );
        double integral = (4.5 * 50) + (4 * Math.Sin(50)) + (Math.Sin(100) / 4) + (50 * 50 / 2);
        Assert.Equal(1, simulator.Value(0)[0] / integral, tolerance: 1e-6);
        Assert.InRange(simulator.SolverSteps, 1, 2000);
    }

    [Theory]
    [InlineData("exp(-((t - 700.3) / 0.01)^2)", 0.017724538509055)]
    [InlineData("exp(-((mod(t, 365) - 238) / 0.5)^2)", 3 * 0.88622692545276)]
    [InlineData("if(t > 500.25 and t < 500.26, 1, 0)", 0.01)]
    [InlineData("if(mod(t, 7) < 0.125, 1, 0)", 143 * 0.125)]
    [InlineData("if(abs(t - 333) < 0.05, 1, 0)", 0.1)]
    [InlineData("max(0, 1 - 100 * abs(t - 40))", 0.01)]
    [InlineData("1 / (1 + ((t - 600) / 0.001)^2)", 0.00314158848692)]
    [InlineData("if(sin(2 * pi * t / 100) > 0.9999, 1, 0)", 4.50161909)]
    [InlineData("(t >= 12) * (t < 12.5)", 0.5)]
    [InlineData("floor(t / 400)", 800)]
    public void Pulse_or_short_opening_is_never_stepped_over(string rate, double integral) =>
        AssertClose(integral, End($"time 0 to 1000 by 1000\nstate x = 0\ndx/dt = {rate}"), 2e-5);

    [Fact]
    public void Switch_on_a_state_is_honoured() =>
        AssertClose(2 * Math.Exp(0.1 * (3 - Math.Log(2))), End("time 0 to 3\nstate x = 1\ndx/dt = if(x < 2, 1, 0.1) * x"), 1e-5);

    [Fact]
    public void Fishery_that_holds_a_stock_at_its_goal_does_not_stall() =>
        AssertClose(2, End("time 0 to 100 by 100\nstate x = 1\ndx/dt = x - if(x > 2, 3 * x, 0)"), 1e-5);

    [Fact]
    public void Very_stiff_system_is_solved_in_few_steps()
    {
        var simulator = Solve("time 0 to 10 by 10\nstate x = 0\ndx/dt = -1e9 * (x - cos(t)) - sin(t)");
        AssertClose(Math.Cos(10), simulator.Value(0)[0], 1e-5);
        Assert.InRange(simulator.SolverSteps, 1, 3000);
    }

    [Fact]
    public void Tiny_states_keep_their_digits() =>
        AssertClose(1e-9 * Math.Exp(-1), End("time 0 to 10 by 10\nstate x = 1e-9\ndx/dt = -0.1 * x"), 1e-5);

    [Theory]
    [InlineData("-50 * x")]
    [InlineData("-sqrt(x)")]
    [InlineData("-5 * x / (1e-6 + x)")]
    [InlineData("if(x > 0, -1, 0)")]
    public void Compartment_that_empties_never_goes_negative(string rate)
    {
        var simulator = Solve($"time 0 to 50\nstate x = 1\ndx/dt = {rate}");
        Assert.Null(simulator.Failure(0));
        Assert.InRange(simulator.Value(0)[0], 0, 1e-12);
    }

    [Fact]
    public void State_that_truly_crosses_zero_is_not_held_there() =>
        AssertClose(Math.Cos(3), End("time 0 to 3\nstate x = 1\nstate v = 0\ndx/dt = v\ndv/dt = -x"), 1e-5);

    [Theory]
    [InlineData("x^2", RunFailure.Diverged)]
    [InlineData("1e7 * cos(1e7 * t) * x", RunFailure.StepLimit)]
    public void Hopeless_run_ends_with_a_status(string rate, string status)
    {
        var simulator = Solve($"time 0 to 10\nstate x = 1\ndx/dt = {rate}", new SolverOptions(MaxSteps: 20_000));
        Assert.Equal(status, simulator.Failure(0).Status);
        Assert.True(double.IsNaN(simulator.Value(0)[0]));
    }

    [Fact]
    public void Each_lane_is_solved_alike_whatever_its_neighbours_and_the_width()
    {
        var model = ModelParser.Parse(
            "test",
            "time 0 to 20 by 20\nparam k = 1\nstate x = 1\ndx/dt = -k * (x - 2 - sin(t)) + if(k < 0.2, x^2, 0)",
            default
        );
        double[] rates = [.. Enumerable.Range(0, 32).Select(lane => Math.Pow(10, (lane * 7 % 32 / 4.0) - 1))];
        double[] Run(int bits, double[] inputs)
        {
            var simulator = new Simulator(new CompiledModel(new ModelSetup(model) { PerRun = ["k"], VectorBits = bits }));
            inputs.CopyTo(simulator.Input(0));
            simulator.Start(inputs.Length);
            simulator.AdvanceTo(20);
            simulator.Observe();
            return [.. simulator.Value(0)];
        }

        double[] together = Run(512, rates);
        Assert.Contains(double.NaN, together);
        Assert.Equal(together, Run(128, rates));
        Assert.Equal(together[5..8], Run(256, rates[5..8]));
    }

    private static double End(string source) => Solve(source).Value(0)[0];

    private static Simulator Solve(string source, SolverOptions options = null)
    {
        var model = ModelParser.Parse("test", source, default);
        var simulator = new Simulator(new CompiledModel(new ModelSetup(model) { Solver = options ?? new SolverOptions() }));
        simulator.Start(1);
        simulator.AdvanceTo(model.Time.To);
        simulator.Observe();
        return simulator;
    }
}
