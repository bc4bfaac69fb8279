using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

public sealed class StabilityTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public void Ricker_fixed_point_and_its_eigenvalue_follow_the_closed_form()
    {
        var results = scratch.Run(
            "study = \"stability\"\nmodel = \"ricker\"\n[parameters]\n"
                + "B = { grid = [0.5, 40], points = 40 }\nA = { values = [1e-8, 7, 1e8] }"
        );
        Assert.Equal(
            0,
            results.Number(
                "select count(*) from (select B, count(*) as found from equilibria group by A, B) where found != 1 + (B > 1)::int"
            )
        );
        Assert.InRange(
            results.Number("select max(abs(x * A / ln(B) - 1) + abs(eigenvalue - abs(1 - ln(B)))) from equilibria where x > 0"),
            0,
            1e-10
        );
        Assert.Equal(0, results.Number("select count(*) from equilibria where stable != if(x > 0, B < exp(2), B < 1)"));
    }

    [Fact]
    public void Logistic_map_has_its_known_periods_and_exponents()
    {
        var results = Run("param r = 3\nstate x = 0.3\nnext x = r * x * (1 - x)", "r = { values = [0.9, 2.5, 3.2, 3.5, 3.835, 4, 4.5] }");
        Assert.Equal([1, 1, 2, 4, 3, double.NaN, double.NaN], results.Numbers("select period from attractor order by r"));
        AssertClose(Math.Log(0.5), results.Number("select lyapunov from attractor where r = 2.5"), 1e-9);
        AssertClose(Math.Log(2), results.Number("select lyapunov from attractor where r = 4"), 2e-3);
        AssertClose((4.2 + Math.Sqrt(4.2 * 0.2)) / 6.4, results.Number("select max(x) from orbit where r = 3.2"), 1e-9);
        Assert.Equal(["diverged"], results.Texts("select status from attractor where r = 4.5"));
    }

    [Fact]
    public void Henon_map_has_its_published_exponent() =>
        Assert.Equal(
            0.419,
            Run("state x = 0.1\nstate y = 0.1\nnext x = 1 - 1.4 * x^2 + y\nnext y = 0.3 * x").Number("select lyapunov from attractor"),
            0.01
        );

    [Theory]
    [InlineData(0.2, 1)]
    [InlineData(0.98e7, 1e7)]
    [InlineData(1e-9, 1e-3)]
    public void Allee_threshold_is_found_between_two_stable_states(double threshold, double capacity)
    {
        var results = Run($"state x = 1\ndx/dt = x * (x / {threshold} - 1) * (1 - x / {capacity})");
        Assert.Equal([0, threshold, capacity], results.Numbers("select x from equilibria"), (a, b) => Math.Abs(a - b) <= 1e-9 * a);
        Assert.Equal(["True", "False", "True"], results.Texts("select stable from equilibria"));
    }

    [Fact]
    public void Three_competitors_have_all_eight_equilibria()
    {
        var results = Run(
            """
            state x = 1
            state y = 1
            state z = 1
            dx/dt = x * (1 - x - 0.5 * y - 0.5e-6 * z)
            dy/dt = y * (1 - y - 0.5 * x - 0.5e-6 * z)
            dz/dt = z * (1 - 1e-6 * z - 0.5 * x - 0.5 * y)
            """
        );
        Assert.Equal(8, results.Number("select count(*) from equilibria"));
        AssertClose(0.5e6, results.Number("select z from equilibria where stable"), 1e-10);
        AssertClose(-0.25, results.Number("select eigenvalue from equilibria where stable"), 1e-10);
    }

    [Fact]
    public void Bears_persist_above_R0_of_one_and_the_running_total_is_left_out()
    {
        var results = scratch.Run(
            "study = \"stability\"\nmodel = \"bears\"\n[parameters]\nB = 0\nalpha = { grid = [0.001, 1000], points = 30, scale = \"log\" }"
        );
        const string R0 = "(alpha * 0.005 / 0.01 / 0.029)";
        Assert.Equal(
            30,
            results.Number($"select count(*) from equilibria where stable and abs(J - greatest(0, {R0} - 1) / 730 / 1.2e5) <= 1e-9 * J")
        );
        Assert.DoesNotContain("adult_days", results.Texts("select column_name from (describe equilibria)"));
    }

    [Fact]
    public void Neutral_centre_is_neither_stable_nor_unstable() =>
        Assert.Equal(
            [
                [0.0, 0.0, false],
                [3.0, 2.0, null],
            ],
            Run("state x = 1\nstate y = 1\ndx/dt = x * (2 - y)\ndy/dt = y * (x - 3)")
                .Rows("select round(x, 9), round(y, 9), stable from equilibria")
        );

    [Fact]
    public void Double_root_is_one_equilibrium() =>
        Assert.Equal(0.5, Run("state x = 1\ndx/dt = x * (1 - x) - 0.25").Number("select x from equilibria"), 1e-6);

    [Fact]
    public void Rate_that_only_fades_away_is_no_equilibrium() =>
        Assert.Equal([0], Run("state x = 1\ndx/dt = x * exp(-x)").Numbers("select x from equilibria"));

    [Fact]
    public void Terms_in_time_that_are_switched_off_do_not_count() =>
        AssertClose(
            13.3 + (1.3403e19 / 1.577e9 / 3.2194e9),
            scratch.Run("study = \"stability\"\nmodel = \"columbia\"").Number("select R from equilibria"),
            1e-10
        );

    [Fact]
    public void Model_that_depends_on_time_is_refused() =>
        Assert.Contains("depends on t", scratch.Refusal("study = \"stability\"\nmodel = \"bears-seasonal\""));

    public void Dispose() => scratch.Dispose();

    private Results Run(string equations, string parameters = "") =>
        scratch.Run(With($"time 0 to 1\n{equations}", $"[parameters]\n{parameters}", "stability"));
}
