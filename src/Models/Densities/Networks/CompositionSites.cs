using System.Collections.Concurrent;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Distributions;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using static Salmon.Models.Distributions.FamilyExpressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>Counts by class. Its arguments are the share of each class, and then the size of the sample.</summary>
internal sealed class MultinomialSite(SiteOrigin origin, int[] nodes, int[] arguments) : Site(origin, nodes, arguments)
{
    private static readonly ConcurrentDictionary<int, Expr> Densities = new();

    public override Application LogDensity(Graph graph) =>
        new(Densities.GetOrAdd(Nodes.Length, DensityOf), [.. Arguments, .. Nodes]);

    public override int Expected(Graph graph, int position) =>
        graph.Apply(Form.A * Form.B, Arguments[position], Arguments[^1]);

    /// <summary>An effective sample size need not be whole. The nearest whole sample is then drawn, and scaled to it.</summary>
    public override void Draw(ReadOnlySpan<double> arguments, RandomStream random, Span<double> values)
    {
        var shares = arguments[..^1];
        double size = arguments[^1];
        double wholeSize = size > 0 ? Math.Max(1, Math.Round(size)) : size;
        double left = wholeSize;
        for (int i = 0; i < shares.Length; i++)
        {
            double shareLeft = 0;
            foreach (double share in shares[i..])
            {
                shareLeft += share;
            }

            bool isIllegal = i == 0 && !(Math.Abs(shareLeft - 1) <= MultinomialLaw.ShareSlack);
            double chance = shareLeft == 0 ? 0 : shares[i] / shareLeft;
            double count = isIllegal
                ? double.NaN
                : FamilyCatalog.Binomial.Draw([left, chance], -Infinity, Infinity, random);
            values[i] = size == wholeSize ? count : count * size / wholeSize;
            left -= count;
        }
    }

    private static Expr DensityOf(int classes)
    {
        var shares = Form.Slots(0, classes);
        var counts = Form.Slots(classes + 1, classes);
        var size = Expr.Sum(counts);
        var totalShare = Expr.Sum(shares);
        var arrangements = LogGamma(size + 1) - Expr.Sum(counts.Select(count => LogGamma(count + 1)));
        var density = Expr.Sum(counts.Zip(shares, WeightedLog)) - (size * Expr.Log(totalShare)) + arrangements;
        return Expr.If(AtMost(Expr.Abs(totalShare - 1), MultinomialLaw.ShareSlack), density, -Infinity);
    }
}

/// <summary>Observed shares that add up to 1. Its arguments are the alphas.</summary>
internal sealed class DirichletSite(SiteOrigin origin, int[] nodes, int[] arguments) : Site(origin, nodes, arguments)
{
    private static readonly ConcurrentDictionary<int, Expr> Densities = new();

    public override Application LogDensity(Graph graph) =>
        new(Densities.GetOrAdd(Nodes.Length, DensityOf), [.. Arguments, .. Nodes]);

    public override int Expected(Graph graph, int position) =>
        graph.Apply(Form.Slot(position) / Expr.Sum(Form.Slots(0, Arguments.Length)), Arguments);

    public override void Draw(ReadOnlySpan<double> arguments, RandomStream random, Span<double> values)
    {
        double largest = -Infinity;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = arguments[i] > 0 ? LogitBetaFamily.DrawLogGamma(arguments[i], random) : double.NaN;
            largest = Math.Max(largest, values[i]);
        }

        double total = 0;
        foreach (ref double value in values)
        {
            value = Portable.Exp(value - largest);
            total += value;
        }

        foreach (ref double value in values)
        {
            value /= total;
        }
    }

    private static Expr DensityOf(int classes)
    {
        var alphas = Form.Slots(0, classes);
        var shares = Form.Slots(classes, classes);
        var parts = alphas.Zip(shares, (alpha, share) => ((alpha - 1) * Expr.Log(share)) - LogGamma(alpha));
        return Expr.If(AllOf([.. alphas.Select(IsPositive)]), Expr.Sum(parts) + LogGamma(Expr.Sum(alphas)), -Infinity);
    }
}
