using Salmon.Estimation.Fitting;

namespace Salmon.Estimation.Sampling;

/// <summary>A warm-up between two rounds.</summary>
/// <param name="Heat">The population follows surroundings^(1 − heat) · posterior^heat.</param>
/// <param name="Acceptance">The share of the last round's proposals from the mixture that were accepted.</param>
/// <param name="Evenness">The effective share of those proposals as an importance sample. It is low if the mixture misses a tail.</param>
internal sealed record WarmupState(
    Batch Population,
    double Heat,
    Component[] Fitted,
    Component[] Proposal,
    double Acceptance,
    double Evenness
)
{
    /// <summary>The log of the posterior over the mixture, at a typical point of the population.</summary>
    public double UsualExcess { get; init; }

    public int Rounds { get; init; }

    public int RoundsAtFullHeat { get; init; }
}

/// <summary>
/// Learns a mixture that imitates the posterior, by sequential Monte Carlo. A population starts at the modes or, if they describe
/// the posterior badly, spread widely around them; it is drawn in by stages; and the mixture is refitted to it with more and more components.
/// </summary>
internal sealed class Warmup(IDensity target, Component[] modes, Component surroundings, Noise noise)
{
    private const int MostHeatingRounds = 200,
        MostRoundsAtFullHeat = 12,
        MostSweeps = 6,
        MostComponents = 32;

    private readonly int dimensions = surroundings.Centre.Length,
        size = Math.Clamp(256 * surroundings.Centre.Length, 1024, 8192);
    private readonly Mixture reference = new([surroundings]);

    public static bool IsDone(WarmupState state) =>
        state.RoundsAtFullHeat >= MostRoundsAtFullHeat || (state.RoundsAtFullHeat > 2 && IsClose(state));

    /// <summary>Null if no point with any probability is found.</summary>
    public WarmupState? Begin()
    {
        var (near, weights) = Drawn(new Mixture(modes));
        double evenness = Weights.Evenness(weights);
        if (evenness < 0.15 && Drawn(reference).Points is var wide && wide.LogTargets.Count(double.IsFinite) > 4 * dimensions)
        {
            var allowed = wide.Take(Weights.Resample(Array.ConvertAll(wide.LogTargets, log => double.IsFinite(log) ? 0 : log), noise));
            return new WarmupState(allowed, 0, [surroundings], [surroundings], 1, 1);
        }

        return evenness > 0 ? new WarmupState(near.Take(Weights.Resample(weights, noise)), 1, modes, modes, 1, 1) : null;
    }

    public WarmupState Next(WarmupState state)
    {
        var (population, heat) = state.Heat < 1 ? Heated(state) : (state.Population.Copy(), 1);
        var whole = MixtureFitting.Whole(population) ?? surroundings;
        int most = Math.Clamp(size / ((dimensions * dimensions) + 24), 1, MostComponents);
        bool needsMore = heat < 1 ? state.Acceptance < 0.35 : !IsClose(state) || state.Fitted.Length < 3;
        var fitted = needsMore ? MixtureFitting.Split(state.Fitted, most, whole) : state.Fitted;
        fitted = MixtureFitting.Improve(fitted, population, fitted.Length > 1 ? 6 : 3);

        // The wide component covers tails that the population missed, and the modes let it find a peak that it passed by.
        var mixture = new Mixture([
            .. fitted.Select(component => component.Widened(0.88 * component.Weight, 1.05)),
            whole.Widened(0.04, 2),
            .. Enumerable.Range(0, dimensions).Select(j => AlongAxis(whole, j, 0.06 / dimensions)),
            .. modes.Select(mode => mode.Widened(0.02 / modes.Length, Math.Min(30, 1 / Math.Sqrt(heat)))),
        ]);

        (double accepted, double evenness, int sweeps) = (0, 0, 0);
        for (; sweeps < MostSweeps && accepted < 1; sweeps++)
        {
            var (proposals, _) = Drawn(mixture);
            (double[] theirs, double[] ours) = (Excess(proposals, heat, mixture), Excess(population, heat, mixture));
            evenness += Math.Min(Weights.Evenness(theirs), Weights.Evenness(theirs, ours));
            accepted += Accept(population, proposals, Minus(theirs, ours));

            // Local moves carry the population into a tail that the mixture seldom proposes.
            double[] corrections = LocalMoves.Propose(mixture, noise, population, proposals);
            target.Evaluate(proposals);
            (double[] after, double[] before) = (Tempered(proposals, heat), Tempered(population, heat));
            Accept(population, proposals, Vectors.Make(size, i => corrections[i] + after[i] - before[i]));
        }

        return new WarmupState(population, heat, fitted, mixture.Components, accepted / sweeps, evenness / sweeps)
        {
            UsualExcess = Summaries.OrderStatistics.Quantiles(Excess(population, heat, mixture), [0.5])[0],
            Rounds = state.Rounds + 1,
            RoundsAtFullHeat = state.RoundsAtFullHeat + (state.Heat < 1 ? 0 : 1),
        };
    }

    private static bool IsClose(WarmupState state) => state is { Acceptance: > 0.6, Evenness: > 0.6 };

    private static double[] Minus(double[] values, double[] others)
    {
        for (int i = 0; i < others.Length; i++)
        {
            others[i] = values[i] - others[i];
        }

        return others;
    }

    // Near a bound, a coordinate has a long tail in which it no longer moves the others. Too little of the population is there to learn it.
    private Component AlongAxis(Component whole, int axis, double weight) =>
        new(
            weight,
            whole.Centre,
            [
                .. whole.Root.Select(
                    (row, j) =>
                    {
                        double spread =
                            j == axis ? Math.Max(3 * Vectors.Norm(row), 1.5 * surroundings.Root[j][j]) : 1.3 * Vectors.Norm(row);
                        return Vectors.Make(dimensions, m => m == j ? spread : 0);
                    }
                ),
            ]
        );

    private (Batch Points, double[] LogWeights) Drawn(Mixture mixture)
    {
        var points = Batch.Empty(dimensions, size);
        mixture.Draw(noise, points);
        target.Evaluate(points);
        return (points, Excess(points, 1, mixture));
    }

    private double[] Tempered(Batch points, double heat) =>
        heat == 1
            ? points.LogTargets
            : [.. reference.LogDensities(points).Select((log, i) => ((1 - heat) * log) + (heat * points.LogTargets[i]))];

    private double[] Excess(Batch points, double heat, Mixture mixture) => Minus(Tempered(points, heat), mixture.LogDensities(points));

    // The heat rises as far as leaves half of the population effective. The rise may be tiny, so its logarithm is bisected.
    private (Batch Population, double Heat) Heated(WarmupState state)
    {
        double[] excess = Excess(state.Population, 1, reference);
        double[] WeightsFor(double rise) => Array.ConvertAll(excess, log => rise * log);
        (double low, double high) = (1e-100, 1 - state.Heat);
        bool isLast = state.Rounds >= MostHeatingRounds || Weights.Evenness(WeightsFor(high)) >= 0.5;
        while (!isLast && high > 1.02 * low)
        {
            double middle = Math.Sqrt(low * high);
            (low, high) = Weights.Evenness(WeightsFor(middle)) >= 0.5 ? (middle, high) : (low, middle);
        }

        return (state.Population.Take(Weights.Resample(WeightsFor(isLast ? high : low), noise)), isLast ? 1 : state.Heat + low);
    }

    private double Accept(Batch population, Batch proposals, double[] logRatios)
    {
        var thresholds = new double[size];
        noise.LogUniforms(thresholds);
        int accepted = 0;
        for (int i = 0; i < size; i++)
        {
            if (logRatios[i] > thresholds[i])
            {
                population.Set(i, proposals, i);
                accepted++;
            }
        }

        return accepted / (double)size;
    }
}
