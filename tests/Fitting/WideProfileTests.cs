using CsCheck;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

/// <summary>In a * exp(b * year) with calendar years, a spans tens of powers of ten along a thin, curved ridge.</summary>
public sealed class WideProfileTests
{
    [Theory]
    [InlineData("lognormal", "start = 1")]
    [InlineData("lognormal", "fit = [0, inf]")]
    [InlineData("normal", "start = 1")]
    [InlineData("normal", "fit = [0, inf]")]
    [InlineData("poisson", "start = 1")]
    [InlineData("poisson", "fit = [0, inf]")]
    public void A_trend_in_calendar_years_has_its_exact_limits(string error, string setting) =>
        Gen.Select(Gen.Double[-0.06, 0.06], Gen.Int[1, 1000])
            .Seeded()
            .Sample(
                (trend, seed) =>
                {
                    using var scratch = new Scratch();
                    var random = new Random(seed);
                    double[] years = Generate.LinearRange(1990, 2015);
                    double[] counts = Array.ConvertAll(years, year =>
                        Math.Round(80 * Math.Exp((trend * (year - 2002)) + random.Normal(0.15)))
                    );
                    scratch.Write("d.csv", Csv.Of("year,y", years.Zip(counts, (year, count) => new object[] { year, count })));
                    string law = error switch
                    {
                        "lognormal" => "param s = 1\nrandom y ~ lognormal(log(m), s)",
                        "normal" => "param s = 1\nrandom y ~ normal(m, s)",
                        _ => "random y ~ poisson(m)",
                    };
                    var results = scratch.Run(
                        With(
                            $"param year = 0\nparam a = 1\nparam b = 0\nlet m = a * exp(b * year)\n{law}",
                            "[data]\nfile = \"d.csv\"\n[observe]\ny = \"y\"\n[parameters]\nyear = { column = \"year\" }\n"
                                + $"a = {{ {setting} }}\nb = {{ start = 0 }}\n{(error == "poisson" ? "" : "s = { start = 1 }")}",
                            "fit"
                        )
                    );
                    double[] found = results.Numbers("select unnest([ln(low), ln(high)]) from estimates where parameter = 'a'");
                    double[] exact = LimitsOfLogA(error, years, counts);
                    Assert.Equal(["ok"], results.Texts("select status from fits"));
                    Assert.Equal(exact[0], found[0], 2e-3 * (exact[1] - exact[0]));
                    Assert.Equal(exact[1], found[1], 2e-3 * (exact[1] - exact[0]));
                },
                iter: 4,
                threads: 1
            );

    // With log a held, the level in the middle year stands for b, and is well scaled.
    private static double[] LimitsOfLogA(string error, double[] years, double[] counts)
    {
        int n = years.Length;
        double Deviance(double logA, double level)
        {
            var pairs = years.Zip(counts, (year, y) => (Y: y, LogMean: logA + ((level - logA) * year / 2002)));
            return error switch
            {
                "lognormal" => n * Math.Log(pairs.Sum(each => Math.Pow(Math.Log(each.Y) - each.LogMean, 2))),
                "normal" => n * Math.Log(pairs.Sum(each => Math.Pow(each.Y - Math.Exp(each.LogMean), 2))),
                _ => 2 * pairs.Sum(each => Math.Exp(each.LogMean) - (each.Y * each.LogMean)),
            };
        }

        double Profile(double logA) => Deviance(logA, FindMinimum.OfScalarFunctionConstrained(level => Deviance(logA, level), 3, 6, 1e-9));
        double best = FindMinimum.OfScalarFunctionConstrained(Profile, -200, 200, 1e-7);
        double t = StudentT.InvCDF(0, 1, n - 2, 0.975);
        double limit = Profile(best) + (error == "poisson" ? ChiSquared.InvCDF(1, 0.95) : n * Math.Log(1 + (t * t / (n - 2))));
        return
        [
            Brent.FindRoot(logA => Profile(logA) - limit, best - 80, best),
            Brent.FindRoot(logA => Profile(logA) - limit, best, best + 80),
        ];
    }
}
