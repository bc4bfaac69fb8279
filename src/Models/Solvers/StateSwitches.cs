using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// The switches that depend on a state, such as a fishery that opens above an escapement goal.
/// <paramref name="Sides"/> are numbers that change when one flips.
/// </summary>
internal sealed record StateSwitches(Expr[] Rates, Expr[] Sides)
{
    public static StateSwitches Sharp(OdeSystem system) => new(system.Rates, [.. Jumps(system, system.Rates)]);

    /// <summary>
    /// Each switch spread over a layer as thin as the tolerance. Where both sides push towards the threshold, a sharp switch
    /// would flip at every step for ever; in the layer, the stiff method holds the state there with just the blend needed.
    /// </summary>
    public static StateSwitches Ramped(OdeSystem system)
    {
        var ofStates = system.DependingOnStates(system.Rates);
        var shares = new HashSet<Expr>();
        var sides = new List<Expr>();

        // The ramp lies to one side, so that a state resting exactly on the threshold is treated as written.
        Expr Ramp(Expr below, Expr above)
        {
            var depth = (above - below) / Fma(0.5 * system.Options.Rtol, Expr.Abs(below) + Expr.Abs(above), system.Options.Atol);
            sides.Add(Expr.Less(0, depth) + Expr.Less(1, depth));
            return Expr.Min(Expr.Max(depth, 0), 1);
        }

        Expr Share(Expr value)
        {
            shares.Add(value);
            return value;
        }

        Expr Truth(Expr value) => shares.Contains(value) ? value : Expr.Apply(Op.NotEqual, value, 0);
        Expr Blend(Expr share, Expr then, Expr otherwise) =>
            Expr.If(Expr.Less(share, 1), Expr.If(Expr.Less(0, share), otherwise + (share * (then - otherwise)), otherwise), then);

        Expr[] rates = ExprGraph.Fold<Expr>(system.Rates, (node, args) => node.Op switch
            {
                Op.Less when ofStates.Contains(node) => Share(Ramp(args[0], args[1])),
                Op.LessOrEqual when ofStates.Contains(node) => Share(1 - Ramp(args[1], args[0])),
                Op.Not when shares.Contains(args[0]) => Share(1 - args[0]),
                Op.And when args.Any(shares.Contains) => Share(Blend(Truth(args[0]), Truth(args[1]), 0)),
                Op.Or when args.Any(shares.Contains) => Share(Blend(Truth(args[0]), 1, Truth(args[1]))),
                Op.If when shares.Contains(args[0]) => Blend(args[0], args[1], args[2]),
                _ => node.With(args),
            });
        return new StateSwitches(rates, [.. sides, .. Jumps(system, rates).Where(jump => jump.Op == Op.Floor)]);
    }

    /// <summary>Whether any stage of a step is on another side of a switch than the first.</summary>
    public Expr FlipWithin(OdeSystem system, TrialStep step)
    {
        Expr[][] sides = [.. step.Stages.Select(stage => system.At(Sides, stage.Time, stage.States))];
        return sides.Skip(1).SelectMany(later => later.Zip(sides[0], (a, b) => Below(0, Magnitude(a - b)))).Aggregate(Never, Or);
    }

    private static IEnumerable<Expr> Jumps(OdeSystem system, Expr[] rates) =>
        ExprGraph
            .InOrder(rates)
            .Where(system.DependingOnStates(rates).Contains)
            .Where(term => term.Op is Op.Less or Op.LessOrEqual or Op.Floor or Op.Mod)
            .Select(term => term.Op == Op.Mod ? Expr.Floor(term.Args[0] / term.Args[1]) : term);
}
