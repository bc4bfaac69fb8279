using Salmon.Estimation.Posterior.Hamiltonian;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Posterior;

internal enum SamplingFault
{
    None,
    ChainsDisagree,
    Divergences,
    TooFewDraws,
}

/// <summary>The worst of a posterior's diagnostics, with the thresholds of Vehtari and others (2021).</summary>
/// <param name="RHat">Infinite if a chain never moved.</param>
/// <param name="EffectiveSize">The least of the bulk and tail sizes.</param>
internal sealed record Convergence(
    double RHat,
    string OfRHat,
    double EffectiveSize,
    string OfEffectiveSize,
    TrajectoryCounts Counts
)
{
    public const double MostRHat = 1.01;
    public const double LeastEffectiveSize = 400;

    /// <summary>Above this the chains keep to separate places, and their effective size says nothing of the length needed.</summary>
    public const double SeparatedRHat = 1.5;

    /// <summary>A region that traps fewer trajectories than this holds too little of the posterior to move a 95% interval.</summary>
    public const double MostDivergentShare = 0.001;

    public SamplingFault Fault =>
        this switch
        {
            { RHat: > MostRHat } => SamplingFault.ChainsDisagree,
            _ when Counts.DivergeTooOften() => SamplingFault.Divergences,
            { EffectiveSize: < LeastEffectiveSize } => SamplingFault.TooFewDraws,
            _ => SamplingFault.None,
        };

    /// <summary>Completes "sampled again, as …".</summary>
    public string Cause() =>
        Fault switch
        {
            SamplingFault.ChainsDisagree => "the chains disagreed",
            SamplingFault.Divergences => "trajectories diverged",
            _ => "effective draws were too few",
        };

    /// <param name="quantities">One may rightly be constant, or sometimes undefined.</param>
    /// <param name="unknowns">One without diagnostics is stuck.</param>
    public static Convergence Of(
        IEnumerable<(string Name, Marginal Marginal)> quantities,
        IEnumerable<(string Name, Marginal Marginal)> unknowns,
        TrajectoryCounts counts
    )
    {
        var judged = quantities
            .Where(each => !double.IsNaN(each.Marginal.RHat + each.Marginal.BulkSize + each.Marginal.TailSize))
            .Concat(unknowns)
            .Select(each => (each.Name, RHat: Or(each.Marginal.RHat, double.PositiveInfinity), Size: SizeOf(each.Marginal)))
            .ToList();
        var mixed = judged.MaxBy(each => each.RHat);
        var scarce = judged.MinBy(each => each.Size);
        return new Convergence(mixed.RHat, mixed.Name, scarce.Size, scarce.Name, counts);
    }

    private static double SizeOf(Marginal marginal) => Or(Math.Min(marginal.BulkSize, marginal.TailSize), 0);

    private static double Or(double value, double ifUndefined) => double.IsNaN(value) ? ifUndefined : value;
}
