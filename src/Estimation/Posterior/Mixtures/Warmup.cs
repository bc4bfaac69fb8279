using Salmon.Estimation.Numerics;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>A warm-up between two rounds.</summary>
/// <param name="InverseTemperature">With this as β, the population follows surroundings^(1 − β) · posterior^β.</param>
/// <param name="Fitted">The components fitted to the population.</param>
/// <param name="Proposal">Those, with the wide ones that guard against what the population missed.</param>
internal sealed record WarmupState(Batch Population, double InverseTemperature, Component[] Fitted, Component[] Proposal)
{
    /// <summary>The share of the last round's proposals from the mixture that were accepted.</summary>
    public double Acceptance { get; init; } = 1;

    /// <summary>The effective share of those proposals as an importance sample. It is low if the mixture misses a tail.</summary>
    public double EffectiveShare { get; init; } = 1;

    /// <summary>The log of the posterior over the mixture, at a typical point of the population.</summary>
    public double MedianLogWeight { get; init; }

    public int Rounds { get; init; }

    public int UntemperedRounds { get; init; }
}

/// <summary>
/// Learns a mixture that imitates the posterior, by the tempering of Del Moral, Doucet and Jasra (2006), "Sequential
/// Monte Carlo samplers". A population starts at the modes or, if they describe the posterior badly, spread widely
/// around them. Each round then reweights and resamples it towards the posterior, refits the mixture to it, and moves
/// it by Metropolis-Hastings steps.
/// </summary>
internal sealed class Warmup(IDensity target, Component[] modes, Component surroundings, Noise noise)
{
    private const int MostTemperedRounds = 200;
    private const int LeastUntemperedRounds = 3;
    private const int MostUntemperedRounds = 12;
    private const int MostSweeps = 6;
    private const int LeastComponents = 3;
    private const int MostComponents = 32;

    // Effective shares: under the first, the modes describe the posterior badly; each rise in β keeps the second.
    private const double PoorStart = 0.15;
    private const double KeptByARise = 0.5;

    // A mixture is close when both its acceptance and its effective share pass this.
    private const double Close = 0.6;
    private const double PoorTemperedAcceptance = 0.35;

    // The proposal's weight is shared among the fitted components and three kinds of guard.
    private const double FittedWeight = 0.88;
    private const double WideWeight = 0.04;
    private const double AxesWeight = 0.06;
    private const double ModesWeight = 0.02;
    private const double FittedWidening = 1.05;
    private const double MostModeWidening = 30;

    private readonly int dimensions = surroundings.Centre.Length;
    private readonly int size = Math.Clamp(256 * surroundings.Centre.Length, 1024, 8192);
    private readonly Mixture reference = new([surroundings]);

    public static bool IsDone(WarmupState state) =>
        state.UntemperedRounds >= MostUntemperedRounds || (state.UntemperedRounds >= LeastUntemperedRounds && IsClose(state));

    /// <summary>Null if no point with any probability is found.</summary>
    public WarmupState? Begin()
    {
        var atModes = new Mixture(modes);
        var near = DrawFrom(atModes);
        double[] logWeights = LogWeights(near, 1, atModes);
        double effectiveShare = Weights.EffectiveShare(logWeights);
        if (effectiveShare < PoorStart && BeginWidely() is { } wide)
        {
            return wide;
        }

        return effectiveShare > 0 ? new WarmupState(Resampled(near, logWeights), 1, modes, modes) : null;
    }

    public WarmupState Next(WarmupState state)
    {
        bool wasTempered = state.InverseTemperature < 1;
        var (population, beta) = wasTempered ? Cooled(state) : (state.Population.Copy(), 1);
        var whole = MixtureFitting.Whole(population) ?? surroundings;
        var fitted = Refitted(state, population, beta, whole);
        var mixture = Guarded(fitted, whole, beta);

        // Sweeps go on until each point has jumped about once.
        var localMoves = new LocalMoves(mixture, noise, size);
        double accepted = 0;
        double effectiveShare = 0;
        int sweeps = 0;
        while (sweeps < MostSweeps && accepted < 1)
        {
            var proposals = DrawFrom(mixture);
            double[] ofProposals = LogWeights(proposals, beta, mixture);
            double[] ofPopulation = LogWeights(population, beta, mixture);
            effectiveShare += Math.Min(Weights.EffectiveShare(ofProposals), Weights.EffectiveShare(ofProposals, ofPopulation));
            accepted += Accept(population, proposals, i => ofProposals[i] - ofPopulation[i]);
            MoveLocally(population, proposals, beta, localMoves);
            sweeps++;
        }

        return new WarmupState(population, beta, fitted, mixture.Components)
        {
            Acceptance = accepted / sweeps,
            EffectiveShare = effectiveShare / sweeps,
            MedianLogWeight = OrderStatistics.Quantiles(LogWeights(population, beta, mixture), [0.5])[0],
            Rounds = state.Rounds + 1,
            UntemperedRounds = state.UntemperedRounds + (wasTempered ? 0 : 1),
        };
    }

    private static bool IsClose(WarmupState state) => state is { Acceptance: > Close, EffectiveShare: > Close };

    /// <summary>A population from the surroundings, at β = 0; null if too little of them is possible.</summary>
    private WarmupState? BeginWidely()
    {
        var wide = DrawFrom(reference);
        if (wide.LogTargets.Count(double.IsFinite) <= 4 * dimensions)
        {
            return null;
        }

        double[] evenIfPossible = Array.ConvertAll(wide.LogTargets, log => double.IsFinite(log) ? 0 : log);
        return new WarmupState(Resampled(wide, evenIfPossible), 0, [surroundings], [surroundings]);
    }

    /// <summary>Raises β as far as leaves half of the population effective, and resamples.</summary>
    private (Batch Population, double Beta) Cooled(WarmupState state)
    {
        double[] logRatios = LogWeights(state.Population, 1, reference);
        double[] WeightsFor(double rise) => Array.ConvertAll(logRatios, log => rise * log);
        bool IsGentle(double rise) => Weights.EffectiveShare(WeightsFor(rise)) >= KeptByARise;

        double high = 1 - state.InverseTemperature;
        if (state.Rounds >= MostTemperedRounds || IsGentle(high))
        {
            return (Resampled(state.Population, WeightsFor(high)), 1);
        }

        // The rise may be tiny, so its logarithm is bisected, to within 2%.
        double low = 1e-100;
        while (high > 1.02 * low)
        {
            double middle = Math.Sqrt(low * high);
            if (IsGentle(middle))
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return (Resampled(state.Population, WeightsFor(low)), state.InverseTemperature + low);
    }

    /// <summary>
    /// The last round's components, split if they did poorly, and moved to the population by expectation-maximisation.
    /// </summary>
    private Component[] Refitted(WarmupState state, Batch population, double beta, Component whole)
    {
        // Each component needs enough points to estimate its covariance.
        int most = Math.Clamp(size / ((dimensions * dimensions) + 24), 1, MostComponents);
        bool needsMore = beta < 1 ? state.Acceptance < PoorTemperedAcceptance : !IsClose(state) || state.Fitted.Length < LeastComponents;
        var components = needsMore ? MixtureFitting.Split(state.Fitted, most, whole) : state.Fitted;
        return MixtureFitting.Improve(components, population, rounds: components.Length > 1 ? 6 : 3);
    }

    // The wide components cover tails that the population missed, and the modes let it find a peak that it passed by.
    private Mixture Guarded(Component[] fitted, Component whole, double beta)
    {
        double modeWidening = Math.Min(MostModeWidening, 1 / Math.Sqrt(beta));
        return new Mixture([
            .. fitted.Select(component => component.Widened(FittedWeight * component.Weight, FittedWidening)),
            whole.Widened(WideWeight, 2),
            .. Enumerable.Range(0, dimensions).Select(axis => AlongAxis(whole, axis)),
            .. modes.Select(mode => mode.Widened(ModesWeight / modes.Length, modeWidening)),
        ]);
    }

    // Near a bound, a coordinate has a long tail in which it no longer moves the others. Too little of the population
    // is there to learn it.
    private Component AlongAxis(Component whole, int axis)
    {
        double[][] root = Vectors.Columns(dimensions, dimensions);
        for (int j = 0; j < dimensions; j++)
        {
            double spread = Vectors.Norm(whole.Root[j]);
            root[j][j] = j == axis ? Math.Max(3 * spread, 1.5 * surroundings.Root[j][j]) : 1.3 * spread;
        }

        return new Component(AxesWeight / dimensions, whole.Centre, root);
    }

    // Local moves carry the population into a tail that the mixture seldom proposes.
    private void MoveLocally(Batch population, Batch proposals, double beta, LocalMoves moves)
    {
        double[] corrections = moves.Propose(population, proposals);
        target.Evaluate(proposals);
        double[] after = Tempered(proposals, beta);
        double[] before = Tempered(population, beta);
        Accept(population, proposals, i => corrections[i] + after[i] - before[i]);
    }

    /// <summary>The Metropolis-Hastings test, for each point and its proposal.</summary>
    /// <returns>The share that were accepted.</returns>
    private double Accept(Batch population, Batch proposals, Func<int, double> logRatio)
    {
        var thresholds = new double[size];
        noise.LogUniforms(thresholds);
        int accepted = 0;
        for (int i = 0; i < size; i++)
        {
            if (logRatio(i) > thresholds[i])
            {
                population.Set(i, proposals, i);
                accepted++;
            }
        }

        return accepted / (double)size;
    }

    private Batch DrawFrom(Mixture mixture)
    {
        var points = Batch.Empty(dimensions, size);
        mixture.Draw(noise, points);
        target.Evaluate(points);
        return points;
    }

    private Batch Resampled(Batch points, double[] logWeights) => points.Take(Weights.Resample(logWeights, noise));

    /// <summary>The log density of each point under surroundings^(1 − β) · posterior^β.</summary>
    private double[] Tempered(Batch points, double beta)
    {
        if (beta == 1)
        {
            return points.LogTargets;
        }

        double[] logs = reference.LogDensities(points);
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = ((1 - beta) * logs[i]) + (beta * points.LogTargets[i]);
        }

        return logs;
    }

    /// <summary>The log of each point's importance weight: its tempered density over the mixture's.</summary>
    private double[] LogWeights(Batch points, double beta, Mixture mixture)
    {
        double[] tempered = Tempered(points, beta);
        double[] logs = mixture.LogDensities(points);
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = tempered[i] - logs[i];
        }

        return logs;
    }
}
