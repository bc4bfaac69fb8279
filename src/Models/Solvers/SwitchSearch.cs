using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>Shortens a step that would pass over a switch in time or a narrow pulse, until it ends at the switch or follows the pulse.</summary>
internal sealed class SwitchSearch
{
    private const double SecantTries = 4;
    private const double LeastShare = 0.02;
    private const double PulseSafety = 0.8;
    private const double LeastGrowthAtPulse = 0.2;

    private readonly TimeFeatures features;
    private readonly StepSpan span;
    private readonly Expr shareBefore;

    public SwitchSearch(TimeFeatures features, StepSpan span)
    {
        this.features = features;
        this.span = span;
        var flip = features.FirstFlip();
        shareBefore = flip.ShareBefore;
        IsCut = And(flip.Flips, span.IsDivisible);
        IsAbrupt = And(Below(1, features.Abruptness), span.IsDivisible);
    }

    /// <summary>Whether the step must be tried again, to end at a switch.</summary>
    public Expr IsCut { get; }

    /// <summary>Whether the step must be tried again, because its stages could miss a pulse.</summary>
    public Expr IsAbrupt { get; }

    /// <summary>The secant is exact for a switch at a date. For others, the next tries aim short, and later ones bisect.</summary>
    public Expr DistanceToSwitch
    {
        get
        {
            var aimedShort = Larger(0.5 * shareBefore, Fma(2, shareBefore, -1));
            var bisected = Smaller(shareBefore, 0.5);
            var retried = Select(Below(SolverRows.Cuts, SecantTries), aimedShort, bisected);
            var share = Select(Below(SolverRows.Cuts, 1), shareBefore, retried);
            return Fma(Larger(LeastShare, share), span.InnerEnd - span.InnerStart, span.Margin);
        }
    }

    /// <summary>The factor by which the step may grow, lowered ahead of a pulse.</summary>
    public Expr LimitGrowth(Expr growth) =>
        features.Abruptness.Is(0) ? growth : Smaller(Larger(LeastGrowthAtPulse, PulseSafety / features.Abruptness), growth);
}
