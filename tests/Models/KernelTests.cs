using CsCheck;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Syntax;

namespace Salmon.Tests.Models;

public sealed class KernelTests
{
    public static readonly TheoryData<int> Widths = [128, 256, 512];

    private static readonly double[] Awkward =
    [
        0,
        -0.0,
        1,
        -1,
        0.5,
        2,
        -3,
        1e-310,
        1e300,
        -1e300,
        710,
        -746,
        double.NaN,
        double.PositiveInfinity,
        double.NegativeInfinity,
    ];

    [Theory]
    [MemberData(nameof(Widths))]
    public void Functions_agree_with_the_system_library(int bits)
    {
        var random = new Random(1);
        double[] Between(double low, double high) => [.. Enumerable.Range(0, 4096).Select(_ => low + ((high - low) * random.NextDouble()))];
        double[] Decades(double low, double high) => [.. Between(low, high).Select(power => Math.Pow(10, power))];
        (string Text, double[] Points, Func<double, double> Expected, double Error)[] cases =
        [
            ("exp(x)", Between(-700, 709), Math.Exp, 5e-16),
            ("log(x)", [.. Decades(-320, 308), .. Between(0.9, 1.1)], Math.Log, 5e-16),
            ("log10(x)", Decades(-300, 300), Math.Log10, 1e-15),
            ("sin(x)", [.. Between(-10, 10), .. Decades(-20, 8)], Math.Sin, 1e-15),
            ("cos(x)", Between(-1000, 1000), Math.Cos, 1e-15),
            ("tan(x)", Between(-10, 10), Math.Tan, 2e-15),
            ("atan(x)", [.. Between(-4, 4), .. Decades(-20, 20)], Math.Atan, 1e-15),
            ("tanh(x)", [.. Between(-25, 25), .. Decades(-20, 0)], Math.Tanh, 2e-15),
            ("x^1.7", Decades(-10, 10), x => Math.Pow(x, 1.7), 2e-14),
            ("x^-3", Between(-9, 9), x => Math.Pow(x, -3), 1e-15),
            ("lambertw(x * exp(x))", [.. Between(-0.9, 3), .. Decades(-20, 2.7)], x => x, 2e-14),
        ];
        foreach (var (text, points, expected, error) in cases)
        {
            Assert.All(points.Zip(Run(text, bits, points, points)), pair =>
                Assert.True(Math.Abs((pair.Second / expected(pair.First)) - 1) <= error, $"{text} at {pair.First}: {pair.Second}")
            );
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Edge_cases_of_functions_follow_the_system_library(int bits)
    {
        (string Text, Func<double, double> Expected)[] cases =
        [
            ("exp(x)", Math.Exp),
            ("log(x)", Math.Log),
            ("sqrt(x)", Math.Sqrt),
            ("atan(x)", Math.Atan),
            ("tanh(x)", Math.Tanh),
            ("floor(x)", Math.Floor),
            ("x^y", x => Math.Pow(x, 3)),
        ];
        foreach (var (text, expected) in cases)
        {
            Assert.All(Awkward.Zip(Run(text, bits, Awkward, [.. Awkward.Select(_ => 3.0)])), pair =>
                Assert.True(
                    pair.Second.Equals(expected(pair.First)) || Math.Abs((pair.Second / expected(pair.First)) - 1) < 1e-13,
                    $"{text} at {pair.First}: {pair.Second}"
                )
            );
        }
    }

    [Fact]
    public void A_lane_depends_on_neither_the_width_nor_its_neighbours() =>
        Gen.Select(RandomModels.AnyExpression, Gen.OneOf(Gen.Double[-5, 5], Pick.OneOf(Awkward)).Array[32])
            .Seeded()
            .Sample(
                (text, x) =>
                {
                    double[] y = [.. x.Reverse()],
                        narrow = Run(text, 128, x, y);
                    int[] order = [.. Enumerable.Range(0, 32).Select(lane => lane * 13 % 32)];
                    Assert.Equal(narrow, Run(text, 256, x, y));
                    Assert.Equal(
                        order.Select(lane => narrow[lane]),
                        Run(text, 512, [.. order.Select(lane => x[lane])], [.. order.Select(lane => y[lane])])
                    );
                },
                iter: 60,
                threads: 1
            );

    [Fact]
    public void Compiled_expressions_agree_with_plain_arithmetic() =>
        Gen.Select(RandomModels.SmoothExpression, Gen.Double[0.1, 1.5].Array[16])
            .Seeded()
            .Sample(
                (text, x) =>
                    x.Zip(Run(text, 256, x, x))
                        .All(pair =>
                            ExpressionParser.Parse(text, default).Evaluate(_ => pair.First) is var expected
                            && !(Math.Abs(pair.Second - expected) > 1e-9 * (1 + Math.Abs(expected)))
                            && !double.IsNaN(pair.Second)
                        ),
                iter: 100,
                threads: 1
            );

    [Theory]
    [MemberData(nameof(Widths))]
    public void Assignments_all_read_the_old_values(int bits)
    {
        var layout = new FrameLayout(16, bits);
        var swap = new Kernel(layout, [("x", Expr.Variable("y")), ("y", Expr.Variable("x"))]);
        var frame = layout.CreateFrame();
        frame["x"].Fill(1);
        frame["y"].Fill(2);
        swap.Run(frame, 16);
        Assert.Equal((2, 1), (frame["x"][15], frame["y"][15]));
    }

    // So many operations are interleaved. Each row is also read by its neighbours, which must see its old value.
    [Theory]
    [MemberData(nameof(Widths))]
    public void A_large_kernel_gives_the_bits_of_plain_arithmetic(int bits)
    {
        const int Rows = 400;
        static Expr Row(int i) => Expr.Variable($"x{i % Rows}");
        static double Start(int i, int lane) => 1 + (i % Rows) + (lane / 7.0);
        var layout = new FrameLayout(32, bits);
        var kernel = new Kernel(
            layout,
            Enumerable.Range(0, Rows).Select(i => (Row(i).Name, Expr.Sqrt((Row(i) * Row(i + 1)) + (i + 0.5)) / Row(i + Rows - 1)))
        );
        var frame = layout.CreateFrame();
        var places = from i in Enumerable.Range(0, Rows) from lane in Enumerable.Range(0, 32) select (i, lane);
        foreach (var (i, lane) in places)
        {
            frame[Row(i).Name][lane] = Start(i, lane);
        }

        kernel.Run(frame, 32);
        foreach (var (i, lane) in places)
        {
            double expected = Math.Sqrt((Start(i, lane) * Start(i + 1, lane)) + (i + 0.5)) / Start(i + Rows - 1, lane);
            Assert.Equal(expected, frame[Row(i).Name][lane]);
        }
    }

    [Fact]
    public void A_condition_on_an_undefined_value_is_undefined() =>
        Assert.Equal([double.NaN, 7], Run("if(x > 0, 7, 8)", 256, [double.NaN, 1], [0, 0]));

    private static double[] Run(string text, int bits, double[] x, double[] y)
    {
        var layout = new FrameLayout(x.Length, bits);
        var kernel = new Kernel(layout, [("result", ExpressionParser.Parse(text, default))]);
        (int first, int second) = (layout.RowOf("x"), layout.RowOf("y"));
        var frame = layout.CreateFrame();
        x.CopyTo(frame[first]);
        y.CopyTo(frame[second]);
        kernel.Run(frame, x.Length);
        return [.. frame["result"][..x.Length]];
    }
}
