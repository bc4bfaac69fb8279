using System.Text.RegularExpressions;
using MathNet.Numerics.Distributions;

namespace Salmon.Tests.Fitting;

/// <summary>What is said of a stock that may not replace itself.</summary>
public sealed class WeakStockTests : IDisposable
{
    private const string BuiltIn = "model = \"stock-ricker\"";
    private const string Own = "equations = '''\nparam S = 1\nparam a = 1\nparam b = 1\noutput recruits = S * exp(a - b * S)\n"
        + "output Smsy = a * (0.5 - 0.07 * a) / b\n"
        + "recruitment ricker(spawners = S, recruits = recruits, productivity = a, crowding = b)\n'''";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(BuiltIn, "ml", 0.1)]
    [InlineData(BuiltIn, "ml", -0.1)]
    [InlineData(BuiltIn, "bayes", 0.1)]
    [InlineData(Own, "ml", -0.1)]
    public void It_has_the_chance_of_Students_t_and_no_negative_fish(string model, string method, double a)
    {
        // Each of 1,000 to 10,000 spawners is seen 0.3 above and 0.3 below the curve.
        static double Recruits(double spawners, double luck) => spawners * Math.Exp(luck - (2e-4 * spawners));
        var rows = Enumerable.Range(2, 20).Select(i => $"{i / 2 * 1000},{Recruits(i / 2 * 1000, a + (i % 2 * 0.6) - 0.3)}");
        scratch.Write("d.csv", $"S,R\n{string.Join('\n', rows)}");
        var results = scratch.Run(
            $"study = \"fit\"\nmethod = \"{method}\"\n{model}\n[data]\nfile = \"d.csv\"\n[observe]\n"
                + "recruits = { column = \"R\", error = \"lognormal\" }\n"
                + "[parameters]\nS = { column = \"S\" }\na = { fit = [-5, 5] }\nb = { fit = [0, 1] }"
        );

        string printed = results.Ran.Out.ReplaceLineEndings(" ");
        double error = Math.Sqrt(0.09 * 20 / 18 * (0.05 + (5.5 * 5.5 / 165)));
        double percent = double.Parse(Regex.Match(printed, @"cannot replace itself, even with no fishing, is (\d+)%").Groups[1].Value);
        Assert.Equal(100 * StudentT.CDF(a, error, 18, 0), percent, 3.0);
        Assert.Matches(@"Smsy is [\d,]+ \(0 to [1-9]", printed);
        Assert.Equal(model == BuiltIn, results.Number("select min(Smsy) from draws") == 0);
    }
}
