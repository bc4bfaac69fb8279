using Salmon.Models.Expressions;
using Salmon.Models.Language;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// Decides when a run should leave the explicit method for the stiff one
/// (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.2).
/// </summary>
internal static class StiffnessTest
{
    // A step this many times the fastest time scale is held back by stability, not by accuracy.
    private const double LimitedAbove = 1.5;

    // With fewer steps than this to go, changing method would not pay.
    private const double StepsWorthSaving = 300;

    private const double EvidenceLostByFreeStep = 0.25;
    private const double EnoughEvidence = 10;
    private const double EnoughChatter = 300;

    /// <summary>The evidence of stiffness after an accepted explicit step.</summary>
    public static Expr EvidenceAfter(TrialStep step, StepSpan span, ErrorControl errors)
    {
        // The last two stages share a time, so the ratio of their differences estimates the largest eigenvalue.
        var last = step.Stages[^1];
        var before = step.Stages[^2];
        var stateGap = errors.Norm(i => Magnitude(last.States[i] - before.States[i]));
        var rateGap = errors.Norm(i => Magnitude(last.Rates[i] - before.Rates[i]));
        var isLimited = Below(LimitedAbove * stateGap, span.Length * rateGap);

        var endsBeforeGoal = Below(span.End, SolverRows.Goal);
        var hasFarToGo = And(endsBeforeGoal, Below(StepsWorthSaving * span.Length, span.RunEnd - Model.T));
        return Larger(0, SolverRows.Stiffness + Select(And(isLimited, hasFarToGo), 1, -EvidenceLostByFreeStep));
    }

    /// <summary>A run that keeps flipping a switch is sliding along it, which only the stiff method can follow.</summary>
    public static Expr NextMode(Expr evidence, Expr chatter) =>
        Select(Or(Below(EnoughEvidence, evidence), Below(EnoughChatter, chatter)), SolverMode.Stiff, SolverMode.Explicit);
}
