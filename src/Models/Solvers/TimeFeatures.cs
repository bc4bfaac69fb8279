using Salmon.Models.Expressions;
using Salmon.Models.Language;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// Finds the switches and pulses in the parts of the rates that depend on time and not on the states, so that no step
/// can pass over one. Within a step every such switch is held as it stood at the start, and steps end where one flips.
/// </summary>
internal sealed class TimeFeatures
{
    private readonly Expr from;
    private readonly Expr to;
    private readonly List<(Expr Margin, Expr IsPositive)> switches = [];

    /// <param name="from">Just inside the step's start.</param>
    /// <param name="to">Just inside its end.</param>
    /// <param name="heldAt">
    /// A stand-in for <paramref name="from"/> in <see cref="Rates"/>, which is not differentiated as time is.
    /// </param>
    public TimeFeatures(OdeSystem system, Expr from, Expr to, Expr heldAt)
    {
        this.from = from;
        this.to = to;
        HeldAt = heldAt;
        var ofStates = system.DependingOnStates(system.Rates);
        var ofTime = ExprGraph.Depending(system.Rates, name => name == Model.T.Name);
        Rates = ExprGraph.Fold<Expr>(system.Rates, (node, args) =>
            ofTime.Contains(node) && !ofStates.Contains(node) ? Hold(node, args) : node.With(args)
        );

        Expr[] watched = [.. Rates, .. switches.Select(each => each.Margin)];
        ofStates = system.DependingOnStates(watched);
        ofTime = ExprGraph.Depending(watched, name => name == Model.T.Name);
        bool IsOfTimeAlone(Expr term) => ofTime.Contains(term) && !ofStates.Contains(term);
        Abruptness = ExprGraph
            .InOrder(watched)
            .Select(term => AbruptnessOf(term, IsOfTimeAlone))
            .OfType<Expr>()
            .DefaultIfEmpty(0)
            .Aggregate(Larger);
    }

    /// <summary>The rates, smooth in time through the step.</summary>
    public Expr[] Rates { get; }

    public bool HasSwitches => switches.Count > 0;

    /// <summary>Whether every switch's margin is a straight line in time, as that of <c>mod(t, 365) > 202</c> is.</summary>
    public bool SwitchesAreDates =>
        !ExprGraph.Variables(Derivative.Of([.. switches.Select(each => each.Margin)], Model.T.Name)).Contains(Model.T.Name);

    /// <summary>How far the sharpest pulse moves in the step. Above 1, the stages could miss it.</summary>
    public Expr Abruptness { get; }

    private Expr HeldAt { get; }

    /// <summary>Whether a switch may flip within the step, and a guess at the share of the step that comes before.</summary>
    public (Expr Flips, Expr ShareBefore) FirstFlip()
    {
        var any = Never;
        Expr share = 1;
        foreach (var (margin, isPositive) in switches)
        {
            var bounds = Intervals.Over(margin, from, to);
            var flips = Select(isPositive, Below(bounds.Low, 0), Below(0, bounds.High));
            var first = margin.Substitute(name => name == Model.T.Name ? from : null);
            var last = margin.Substitute(name => name == Model.T.Name ? to : null);
            var secant = first / (first - last);
            any = Or(any, flips);
            share = Select(flips, Smaller(Select(And(AtMost(0, secant), Below(secant, 1)), secant, 0.5), share), share);
        }

        return (any, share);
    }

    private Expr Hold(Expr node, Expr[] args)
    {
        if (args.Length == 0)
        {
            return node;
        }

        Expr a = args[0],
            b = args[^1];
        return node.Op switch
        {
            Op.Less or Op.LessOrEqual => Compare(node.Op, a, b),
            Op.Floor => Floor(a),
            Op.Mod => Expr.Remainder(a, b, Floor(Expr.Apply(Op.Divide, a, b))),
            Op.Abs => Expr.If(Compare(Op.Less, a, 0), -a, a),
            Op.Min => Expr.If(Compare(Op.Less, a, b), a, b),
            Op.Max => Expr.If(Compare(Op.Less, a, b), b, a),

            // An equality that holds for only an instant has no effect on the solution.
            Op.Equal or Op.NotEqual or Op.And or Op.Or or Op.Not => Held(node.With(args)),
            Op.If => Expr.If(Held(a), args[1], b),
            _ => node.With(args),
        };
    }

    private Expr Compare(Op op, Expr a, Expr b)
    {
        Watch(b - a, Expr.Apply(op == Op.Less ? Op.MaskLess : Op.MaskLessOrEqual, Held(a), Held(b)));
        return Held(Expr.Apply(op, a, b));
    }

    private Expr Floor(Expr x)
    {
        var whole = Held(Expr.Floor(x));
        Watch(x - whole, Always);
        Watch(whole + 1 - x, Always);
        return whole;
    }

    private void Watch(Expr margin, Expr isPositive)
    {
        if (Held(margin) != margin)
        {
            switches.Add((margin, isPositive));
        }
    }

    private Expr Held(Expr term) => term.Substitute(name => name == Model.T.Name ? HeldAt : null);

    // Every narrow feature is made of these: an exponential, a wave, a high power or a small denominator.
    private Expr? AbruptnessOf(Expr term, Func<Expr, bool> isOfTimeAlone)
    {
        Enclosure Over(Expr function) => Intervals.Over(function, from, to);
        bool IsWatchedWithin(Expr x) => ExprGraph.InOrder(x).Exists(inner => inner.Op is Op.Exp or Op.Tanh && isOfTimeAlone(inner));
        Expr OfPower(Expr x, Expr y)
        {
            var (sizes, exponent) = (Over(x).Sizes, Over(y));
            var logs = Enclosure.Around([
                .. new[] { sizes.Low, sizes.High }.SelectMany(size =>
                    new[] { exponent.Low * Expr.Log(size), exponent.High * Expr.Log(size) }
                ),
            ]);
            return Pulses.Abruptness(Op.Log, logs);
        }

        return term.Op switch
        {
            Op.Exp or Op.Tanh or Op.Atan or Op.Sin or Op.Cos when isOfTimeAlone(term) =>
                Pulses.Abruptness(term.Op, Over(term.Args[0])),
            Op.Power
                when isOfTimeAlone(term)
                    && !(term.Args[1].IsConstant && term.Args[1].Value is > 0 and <= 4)
                    && !IsWatchedWithin(term.Args[0]) => OfPower(term.Args[0], term.Args[1]),
            Op.Divide when isOfTimeAlone(term.Args[1]) && !IsWatchedWithin(term.Args[1]) => OfPower(term.Args[1], 1),
            _ => null,
        };
    }
}
