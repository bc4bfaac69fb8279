using Salmon.Models.Expressions;
using Salmon.Models.Randomness;
using static Salmon.Models.Distributions.FamilyExpressions;
using static Salmon.Models.Expressions.Expr;

namespace Salmon.Models.Distributions;

/// <summary>choice(a, b, …): each argument is equally likely.</summary>
internal sealed class ChoiceFamily : Family
{
    public override string Name => "choice";

    public override bool IsDiscrete => true;

    public override string Rule => "its arguments must be finite";

    public override Expr IsLegal(Expr[] arguments) => AllOf([.. arguments.Select(IsFinite)]);

    public override (Expr Low, Expr High) Support(Expr[] arguments) => (arguments.Aggregate(Min), arguments.Aggregate(Max));

    public override Expr Mean(Expr[] arguments, Expr low, Expr high) =>
        Sum(arguments.Select(value => value * IsWithin(value, low, high))) / CountWithin(arguments, low, high);

    public override Expr LogDensity(Expr x, Expr[] arguments) => LogShare(arguments, x, x);

    public override Expr LogShare(Expr[] arguments, Expr low, Expr high) => Log(CountWithin(arguments, low, high) / arguments.Length);

    public override double Draw(ReadOnlySpan<double> arguments, double low, double high, RandomStream random) =>
        Quantile(arguments, low, high, random.NextUniform());

    public override double Quantile(ReadOnlySpan<double> arguments, double low, double high, double level)
    {
        const int MostOnStack = 64;
        var kept = arguments.Length <= MostOnStack ? stackalloc double[arguments.Length] : new double[arguments.Length];
        int count = 0;
        foreach (double value in arguments)
        {
            if (!double.IsFinite(value))
            {
                return double.NaN;
            }

            kept[count] = value;
            count += value >= low && value <= high ? 1 : 0;
        }

        kept[..count].Sort();
        return count == 0 ? double.NaN : Pick(kept[..count], level);
    }

    public override Func<double, double> Tabulate(double[] arguments)
    {
        double[] sorted = [.. arguments.Order()];
        return level => Pick(sorted, level);
    }

    public override (double Low, double High) Reach(double[] arguments, double low, double high)
    {
        double[] kept = Array.FindAll(arguments, value => value >= low && value <= high);
        return kept.Length == 0 ? (Infinity, -Infinity) : (kept.Min(), kept.Max());
    }

    private static double Pick(ReadOnlySpan<double> sorted, double level) =>
        sorted[Math.Min((int)(level * sorted.Length), sorted.Length - 1)];

    private static Expr IsWithin(Expr value, Expr low, Expr high) =>
        AllOf(low.Is(-Infinity) ? 1 : AtMost(low, value), high.Is(Infinity) ? 1 : AtMost(value, high));

    private static Expr CountWithin(Expr[] arguments, Expr low, Expr high) => Sum(arguments.Select(value => IsWithin(value, low, high)));
}
