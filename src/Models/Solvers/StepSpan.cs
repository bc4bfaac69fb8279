using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Syntax;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>The stretch of time that a step tries to cover: as long as is wanted and allowed, but not past the goal.</summary>
internal sealed class StepSpan
{
    // The shortest step still moves the time by a few units in its last place. At time 0 it is a tiny share of the run.
    private const int ShortestBits = 49;
    private const double ShortestShareOfRun = 1e-40;

    private const int MarginBits = 46;
    private const double MarginsInDivisibleStep = 8;

    public StepSpan(TimeGrid time)
    {
        RunLength = time.To - time.From;
        RunEnd = time.To;
        Margin = Math.ScaleB(Math.Max(Math.Abs(time.From), Math.Abs(time.To)), -MarginBits);

        var shortest = Fma(Magnitude(Model.T), Math.ScaleB(1, -ShortestBits), RunLength * ShortestShareOfRun);
        var length = Larger(shortest, Smaller(SolverRows.Allowed, SolverRows.Wanted));
        IsShortest = AtMost(length, shortest);
        End = Smaller(Model.T + length, SolverRows.Goal);
        Length = End - Model.T;
        InnerStart = Model.T + Margin;
        InnerEnd = Larger(InnerStart, End - Margin);
    }

    /// <summary>From the model's first time to its last.</summary>
    public double RunLength { get; }

    public double RunEnd { get; }

    /// <summary>A time too short to matter, yet longer than any rounding error in the time.</summary>
    public double Margin { get; }

    public Expr Length { get; }

    public Expr End { get; }

    /// <summary>A margin after the start, and so past any switch at which the last step ended.</summary>
    public Expr InnerStart { get; }

    /// <summary>A margin before the end.</summary>
    public Expr InnerEnd { get; }

    /// <summary>Whether no shorter step can be tried.</summary>
    public Expr IsShortest { get; }

    /// <summary>Whether the step is long enough to be cut at a switch.</summary>
    public Expr IsDivisible => Below(MarginsInDivisibleStep * Margin, Length);

    /// <summary>The time at a share of the step.</summary>
    /// <param name="staysInside">Keeps the first and last stages off a switch, where the held branch may be undefined.</param>
    public Expr TimeAt(double share, bool staysInside) =>
        share switch
        {
            0 => staysInside ? InnerStart : Model.T,
            1 => staysInside ? InnerEnd : End,
            _ => Fma(share, Length, Model.T),
        };
}
