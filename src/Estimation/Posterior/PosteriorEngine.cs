using Salmon.Estimation.Posterior.Hamiltonian;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;
using Salmon.Estimation.Stages;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Posterior;

/// <summary>What the chains of one group are asked to do, in one attempt.</summary>
/// <param name="Draws">For each chain.</param>
/// <param name="Optima">The ends of the search for peaks, if there was one.</param>
/// <param name="IsLarge">Whether the whole fit has too many draws to hold in memory.</param>
internal sealed record ChainPlan(int Chains, int Draws, SamplerEffort Effort, Optimum[] Optima, bool IsLarge)
{
    /// <summary>The diagnostics of the attempts that failed.</summary>
    public Convergence[] Failed { get; init; } = [];

    /// <summary>From the last of them.</summary>
    public EarlierDraws? Earlier { get; init; }

    public Scouting Scouting { get; init; } = new([]);
}

/// <param name="Blocks">None if it found no point with any probability.</param>
/// <param name="Operations">What its draws cost, counted the same on every machine.</param>
/// <param name="Divergent">The parameters just before some of its divergences.</param>
internal sealed record ChainRecord(DrawBlock[] Blocks, TrajectoryCounts Counts, double Operations, double[][] Divergent);

/// <summary>A posterior's topmost parameters, taken as the truth.</summary>
/// <param name="Values">For each quantity of the layout; NaN for one that has a new value in each data set.</param>
/// <param name="Simulated">From a replicate's number, the same design with simulated data; null if those are not finite.</param>
internal sealed record PosteriorTruth(double[] Values, Func<int, PosteriorEngine?> Simulated);

/// <summary>A way of sampling one problem's posterior. Threads can share it.</summary>
internal abstract class PosteriorEngine(FitProblem problem, FitLayout layout) : FitEngine(problem, layout)
{
    /// <summary>The posterior of the unknowns, if it is to be searched for peaks before the chains begin.</summary>
    public abstract Surface? Peaks { get; }

    /// <summary>The same without the priors of the unknowns that have none, if it has such unknowns and can be searched.</summary>
    public abstract Surface? Tails { get; }

    /// <summary>How many values a chain records in each draw.</summary>
    public abstract int Columns { get; }

    /// <summary>The name and column of each value that the chains move.</summary>
    public abstract IEnumerable<(string Name, int Column)> Sampled { get; }

    /// <summary>Into how many pieces <see cref="Predict"/> is divided.</summary>
    public virtual int PredictionParts => 1;

    /// <summary>The column of one of the layout's quantities, or of the hidden values that follow them.</summary>
    public abstract int ColumnOf(int drawn);

    public abstract ChainRecord RunChain(ChainPlan plan, int number, IChunk chunk);

    /// <param name="marginals">One for each column.</param>
    public abstract FitValues Predict(int part, StoredDraws draws, Marginal[] marginals);

    public abstract PosteriorTruth TruthAt(Marginal[] marginals);

    /// <summary>Times a little of the work.</summary>
    public abstract double SecondsOfAChain(int draws, int warmup);

    /// <summary>For each quantity, whether the data determine it, whatever the priors add; and how many combinations they do.</summary>
    public virtual (Estimate[] Estimates, int? Rank) Identify(Optimum[] optima) =>
        ([.. Layout.Quantities.Select(_ => Estimate.Missing)], null);

    /// <summary>
    /// The scales of errors that have no prior, and that the model leaves no error for, at a peak of <see cref="Tails"/>.
    /// </summary>
    public virtual IEnumerable<string> VanishingScales(Optimum peak) => [];
}
