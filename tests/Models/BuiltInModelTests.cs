using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Models;

/// <summary>Closed forms, published figures, and values from SciPy's LSODA.</summary>
public sealed class BuiltInModelTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("ricker")]
    [InlineData("ricker-larvae")]
    public void Ricker_settles_at_its_fixed_point(string model) => AssertClose(Math.Log(2) / 7, End(model, "x"), 1e-12);

    [Fact]
    public void Ricker_with_half_its_larvae_surviving_is_a_two_cycle() =>
        Assert.Equal(
            [0.1569, 0.4708],
            Run("ricker-larvae", "beta = 18\ngamma = 0.5")
                .Numbers("select round(mean, 4) from summary where variable = 'x' and time >= 29 order by 1")
        );

    [Theory]
    [InlineData(1.1, 0.68)]
    [InlineData(1.1, 0.47)]
    [InlineData(1.1, 0)]
    [InlineData(0, 0)]
    public void Ontario_follows_its_closed_form(double stocking, double h)
    {
        double rate = 0.01 - 0.04 - h,
            rest = -stocking * 1.1 / rate;
        AssertClose(rest + ((1.1 - rest) * Math.Exp(40 * rate)), End("ontario", "y", $"stocking = {stocking}\nh = {h}"), 1e-5);
    }

    [Fact]
    public void Ontario_sustainable_harvest_is_0535() => AssertClose(0.535, End("ontario", "sustainable_harvest"), 1e-12);

    [Fact]
    public void Bears_come_to_rest_where_R0_says()
    {
        double r0 = 500 * 0.005 / ((0.01 + (0.06 * 2.5e-5)) * (0.019 + 0.005 + 0.005));
        AssertClose(r0, End("bears", "R0"), 1e-12);
        AssertClose((r0 - 1) / 730 / 1.2e5, End("bears", "J"), 1e-5);
    }

    [Fact]
    public void Seasonal_bears_match_LSODA() => AssertClose(0.02117891757, End("bears-seasonal", "adult_days", "B = 0\nh = 0"), 2e-5);

    [Fact]
    public void Columbia_gives_the_published_table()
    {
        AssertClose(15.939948, End("columbia", "R"), 1e-7);
        AssertClose(8.06413e17, End("columbia", "A"), 1e-6);
    }

    [Fact]
    public void Columbia_past_16_degrees_dies_only_if_fry_leave_the_pool()
    {
        Assert.Equal(0, End("columbia", "A", "river_warming = 0.04\ncarryover = 0"));
        AssertClose(838913.487, End("columbia", "A", "river_warming = 0.04"), 1e-8);
    }

    [Fact]
    public void Pink_1_follows_its_closed_form()
    {
        const double Loss = 1.295 + 1.4449,
            Death = 0.1656;
        AssertClose(100 * 1.4449 * (Math.Exp(-15 * Death) - Math.Exp(-15 * Loss)) / (Loss - Death), End("pink-1", "percent_return"), 1e-5);
    }

    [Theory]
    [InlineData("pink-2", 4.96549832)]
    [InlineData("pink-3", 4.89858318)]
    [InlineData("pink-4", 4.91518371)]
    public void Pink_models_with_a_bloom_match_LSODA(string model, double percent) =>
        AssertClose(percent, End(model, "percent_return"), 1e-5);

    public void Dispose() => scratch.Dispose();

    private Results Run(string model, string parameters) =>
        scratch.Run($"study = \"simulate\"\nmodel = \"{model}\"\n[parameters]\n{parameters}");

    private double End(string model, string variable, string parameters = "") =>
        Run(model, parameters).Number($"select mean from summary where variable = '{variable}' order by time desc limit 1");
}
