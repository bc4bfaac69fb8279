namespace Salmon.Tests.Latent;

public sealed class KnownSwitchTests
{
    // Each fishery is open for one day in all between the two counts. So with a survival of 1/2, the rate is log 2.
    [Theory]
    [InlineData("if(t > opens and t < opens + 1, F, 0)")]
    [InlineData("F * (mod(t, 365) >= 200.3) * (mod(t, 365) < 200.8)")]
    [InlineData("if(floor(t) == 365, F, 0)")]
    [InlineData("F * max(0, 1 - abs(t - opens))")]
    [InlineData("if(sin(t / 400) > cos(0.5 / 400), F, 0)")]
    [InlineData("F * exp(-((t - opens) / 0.1)^2 / 2) / (0.1 * sqrt(2 * 3.141592653589793))")]
    public void A_fit_sees_a_short_opening(string rate)
    {
        using var scratch = new Scratch();
        scratch.Write("data.csv", "day,count\n0,1000\n730,500\n");
        string equations = $"""
            time 0 to 730 by 73 days
            param F = 0.3 in [0, inf]
            param opens = 22.3
            state N = 1000
            dN/dt = -({rate}) * N
            random count ~ poisson(N)
            """;
        const string Tables = """
            [data]
            file = "data.csv"
            time = "day"
            [observe]
            count = "count"
            [parameters]
            F = { start = 0.3 }
            """;
        var results = scratch.Run(Jobs.With(equations, Tables, "fit"));
        Assert.Equal(["ok"], results.Texts("select status from fits"));
        Assert.Equal(Math.Log(2), results.Number("select estimate from estimates where parameter = 'F'"), 1e-3);
    }
}
