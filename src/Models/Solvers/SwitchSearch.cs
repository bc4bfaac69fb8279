using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// Shortens a step that would pass over a switch or a narrow pulse, until it ends at the switch or follows the pulse.
/// </summary>
internal sealed class SwitchSearch
{
    private const double SecantTries = 4;

    // A secant can creep towards a curved margin's zero, so each try covers some share of the step. On a date it lands at once.
    private const double LeastShare = 0.02;
    private const double LeastShareBeforeDate = 1e-6;

    private const double PulseSafety = 0.8;
    private const double LeastGrowthAtPulse = 0.2;

    private readonly Expr abruptness;
    private readonly StepSpan span;
    private readonly Expr shareBefore;
    private readonly double leastFirstShare;

    /// <param name="crossesSwitch">Whether a switch on a state flipped. That may move a pulse at once, however short the step.</param>
    public SwitchSearch(TimeFeatures inTime, Oversight inStates, Expr crossesSwitch, StepSpan span)
    {
        this.span = span;
        var flip = inTime.FirstFlip();
        IsCutInTime = And(flip.Flips, span.IsDivisible);
        IsCut = And(Or(flip.Flips, inStates.HidesWindow), span.IsDivisible);

        // Beyond a switch in time the trial step was not the model's, so that switch is found first.
        shareBefore = inStates.HidesWindow == Never ? flip.ShareBefore : Select(flip.Flips, flip.ShareBefore, inStates.ShareBefore);
        leastFirstShare = inTime.SwitchesAreDates && inStates.HidesWindow == Never ? LeastShareBeforeDate : LeastShare;

        var ofStates = Unless(inStates.Abruptness, Or(crossesSwitch, Not(span.IsDivisible)));
        abruptness = inStates.Abruptness.Is(0) ? inTime.Abruptness : Larger(ofStates, inTime.Abruptness);
        IsAbrupt = And(Below(1, abruptness), span.IsDivisible);
    }

    /// <summary>Whether the step passed a switch in time, so that its error says nothing about the length to try.</summary>
    public Expr IsCutInTime { get; }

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
            var share = Select(Below(SolverRows.Cuts, 1), Larger(leastFirstShare, shareBefore), Larger(LeastShare, retried));
            return Fma(share, span.InnerEnd - span.InnerStart, span.Margin);
        }
    }

    /// <summary>The factor by which the step may grow, lowered ahead of a pulse.</summary>
    public Expr LimitGrowth(Expr growth) =>
        abruptness.Is(0) ? growth : Smaller(Larger(LeastGrowthAtPulse, PulseSafety / abruptness), growth);
}
