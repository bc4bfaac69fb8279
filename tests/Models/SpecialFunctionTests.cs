using System.Globalization;
using System.Text.RegularExpressions;
using Salmon.Models.Numerics;

namespace Salmon.Tests.Models;

public sealed partial class SpecialFunctionTests
{
    [Fact]
    public void Special_functions_agree_with_mpmath() => Assert.All(ReferenceRows.Of("functions.csv"), row =>
    {
        double[] x = row.Numbers;
        var (actual, error, floor) = row.Name switch
        {
            "loggamma" => (Special.LogGamma(x[0], (int)x[1]), x[1] < 3 ? 1e-14 : 1e-12, x[1] < 2 ? 1 : 0),
            "logbeta" => (Special.LogBeta(x[0], x[1]), 1e-14, 1),
            "lognormalcdf" => (Special.LogNormalCdf(x[0]), x[0] < 2 ? 3e-15 : 5e-14, 0),
            "lognormalcdfslope" => (Special.LogNormalCdfSlope(x[0]), x[0] < 2 ? 3e-15 : 5e-14, 0),
            "loggammabelow" => (Special.LogGammaBelow(x[0], x[1]), 2e-12, 1e-2),
            "loggammaabove" => (Special.LogGammaAbove(x[0], x[1]), 2e-12, 1e-2),
            "logbetabelow" => (Special.LogBetaBelow(x[0], x[1], x[2]), 2e-12, 1e-2),
            "logstudentbelow" => (Special.LogStudentBelow(x[0], x[1]), 1e-13, 1e-2),
            "studentquantile" => (Special.StudentQuantile(x[0], x[1]), 1e-13, 0),
            _ => (Special.ChiSquareQuantile(x[0], x[1]), 1e-13, 0.0),
        };
        ReferenceRows.AssertNear(x[3], actual, error, floor, $"{row.Name}({x[0]}, {x[1]}, {x[2]})");
    });

    [Fact]
    public void Whole_powers_and_their_inverses_are_exact()
    {
        for (int n = -22; n <= 22; n++)
        {
            Assert.Equal(double.Parse($"1e{n}", CultureInfo.InvariantCulture), Portable.Pow(10, n));
        }

        for (int n = -64; n <= 64; n++)
        {
            Assert.Equal(Math.ScaleB(1, n), Portable.Pow(2, n));
            Assert.Equal(n, Portable.Cbrt(n * n * n));
        }

        for (int n = -307; n <= 308; n++)
        {
            Assert.Equal(double.Parse($"1e{n}", CultureInfo.InvariantCulture), Portable.PowerOfTen(n));
            Assert.Equal(n, Portable.Log10(Portable.PowerOfTen(n)));
        }
    }

    [Fact]
    public void Lengths_agree_with_the_system_library()
    {
        double[] sides = [0, 1e-200, -3e-200, 0.3, -4, 3, 7e200, -1e201];
        foreach (var (x, y) in sides.SelectMany(x => sides.Select(y => (x, y))))
        {
            ReferenceRows.AssertNear(double.Hypot(x, y), Portable.Hypot(x, y), 4e-16, 0, $"hypot({x}, {y})");
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(64)]
    [InlineData(301)]
    public void Products_at_all_lags_agree_with_plain_sums(int length)
    {
        var random = new Random(1);
        double[] series = [.. Enumerable.Range(0, length).Select(_ => random.NextDouble() - 0.5)];
        double[] products = new double[length];
        new LagProducts(length).Add(series, products);
        Assert.All(products, (product, lag) => Assert.Equal(series.Zip(series[lag..], (a, b) => a * b).Sum(), product, 1e-12));
    }

    [Fact]
    public void No_source_calls_the_functions_of_the_C_library()
    {
        var calls =
            from file in Directory.EnumerateFiles(Path.Combine(Scratch.Repository, "src"), "*.cs", SearchOption.AllDirectories)
            where !file.Split(Path.DirectorySeparatorChar).Contains("obj")
            from line in File.ReadLines(file)
            where !line.TrimStart().StartsWith("//", StringComparison.Ordinal) && SystemFunction().IsMatch(line)
            select $"{Path.GetFileName(file)}: {line.Trim()}";
        Assert.True(!calls.Any(), $"Use Portable or Special, whose bits are the same on every system:\n{string.Join('\n', calls)}");
    }

    // .NET's own functions, and the parts of MathNet that call them.
    [GeneratedRegex(
        @"\b(Math|MathF|double|float|Complex|Vector\d*|TensorPrimitives)\."
        + @"(Exp\w*|Log(2|10|P1)?|Pow|A?(Sin|Cos|Tan|sin|cos|tan)(h|2|Pi|Cos)?|Cbrt|RootN|Hypot)\b"
        + @"|using static System\.Math\b|\bComplex\.(Abs|Sqrt|FromPolarCoordinates)\b|\bSpecialFunctions\.|\bTrig\."
        + @"|MathNet\.Numerics\.(Distributions|IntegralTransforms)")]
    private static partial Regex SystemFunction();
}
