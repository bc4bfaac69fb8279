using Salmon.Models.Expressions;
using Salmon.Models.Language;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// One attempt at a step, as a kernel's assignments: try it, accept or reject it, and choose the next length.
/// Every choice is made for each lane from that lane's own numbers.
/// </summary>
internal sealed class StepControl
{
    /// <summary>Values of <see cref="Mode"/>. A lane starts explicit, and turns stiff for good if that becomes cheaper.</summary>
    public const double Explicit = 1,
        Stiff = 2,
        Stopped = -1,
        Stalled = -2,
        OutOfSteps = -3;

    public static readonly Expr Mode = Expr.Variable("@mode");

    /// <summary>The lane's mode until it reaches <see cref="Goal"/>, then 0.</summary>
    public static readonly Expr Pending = Expr.Variable("@pending");

    public static readonly Expr Goal = Expr.Variable("@goal");

    /// <summary>The length that the error allows.</summary>
    public static readonly Expr Wanted = Expr.Variable("@wanted");

    /// <summary>The distance to a switch in time, while one is being looked for; otherwise infinite.</summary>
    public static readonly Expr Allowed = Expr.Variable("@allowed");

    private static readonly Expr Attempts = Expr.Variable("@attempts"),
        Cuts = Expr.Variable("@cuts"),
        Rescues = Expr.Variable("@rescues");
    private static readonly Expr Stiffness = Expr.Variable("@stiffness"),
        Chatter = Expr.Variable("@chatter");

    private readonly OdeSystem system;
    private readonly TimeFeatures features;
    private readonly Expr heldAt = Expr.Variable("@held at");
    private readonly Expr t = Model.T,
        h,
        end,
        from,
        to,
        shortest,
        isShortest;
    private readonly double span,
        margin;

    public StepControl(OdeSystem original)
    {
        span = original.Time.To - original.Time.From;
        margin = Math.ScaleB(Math.Max(Math.Abs(original.Time.From), Math.Abs(original.Time.To)), -46);
        shortest = Fma(Magnitude(t), Math.ScaleB(1, -49), span * 1e-40);
        var length = Larger(shortest, Smaller(Allowed, Wanted));
        isShortest = AtMost(length, shortest);
        end = Smaller(t + length, Goal);
        h = end - t;
        (from, to) = (t + margin, Larger(t + margin, end - margin));
        features = new TimeFeatures(original, from, to, heldAt);
        system = original with { Rates = features.Rates };
    }

    /// <summary>Rows that count events, and start at 0.</summary>
    public static IEnumerable<Expr> Counters => [Attempts, Cuts, Rescues, Stiffness, Chatter];

    /// <summary>Null if the method cannot be built for this system.</summary>
    public List<(string Name, Expr Value)>? Assignments(double mode)
    {
        var switches = mode == Stiff ? StateSwitches.Ramped(system) : StateSwitches.Sharp(system);
        var stepped = system with { Rates = switches.Rates };
        if ((mode == Stiff ? Rodas.Step(stepped, h, TimeAt) : DormandPrince.Step(stepped, h, TimeAt)) is not { } step)
        {
            return null;
        }

        var flipsInState = switches.FlipWithin(stepped, step);
        var (flipsInTime, shareBefore) = features.FirstFlip();
        var isCut = And(flipsInTime, Below(8 * margin, h));
        var isAbrupt = And(Below(1, features.Abruptness), Below(8 * margin, h));

        // Where the stages leave the rates' domain even at the shortest step, as under a square root at 0, an Euler step may cross.
        var isDefined = IsFinite(Expr.Sum(step.Error) + Expr.Sum(step.End));
        Expr[] reached = [.. step.End.Select((state, i) => Select(isDefined, state, Fma(h, step.Stages[0].Rates[i], system.States[i])))];
        Expr[] kept = KeepPositive(stepped, reached);
        Expr[] precision =
        [
            .. system.States.Select(
                (state, i) => 1 / Fma(system.Options.Rtol, Larger(Magnitude(state), Magnitude(step.End[i])), system.Options.Atol)
            ),
        ];
        var error = Select(isDefined, Largest(precision, i => ErrorOf(step, i, flipsInState) + Magnitude(kept[i] - reached[i])), 1e10);

        var isActive = And(Same(Mode, mode), Below(t, Goal));
        var isRescue = Unless(isShortest, isDefined);
        var isGood = Or(AtMost(error, 1), Or(isRescue, And(isShortest, flipsInState)));
        var accepts = And(isActive, Unless(isGood, Or(isCut, isAbrupt)));
        var stalls = Or(Unless(Unless(isShortest, isGood), isCut), And(isRescue, Or(Below(100, Rescues), Not(IsFinite(Expr.Sum(kept))))));

        var time = Select(accepts, end, t);
        var attempts = Attempts + Unless(1, And(accepts, Same(end, Goal)));
        var stiffness = mode == Stiff ? Stiffness : Select(accepts, StiffnessAfter(step, precision), Stiffness);
        var chatter = Chatter + And(flipsInState, 1);
        var going = mode == Stiff ? Stiff : Select(Or(Below(10, stiffness), Below(300, chatter)), Stiff, Explicit);
        var nextMode = Select(isActive, Select(stalls, Stalled, Select(Below(system.Options.MaxSteps, attempts), OutOfSteps, going)), Mode);

        List<(Expr Row, Expr Value)> rows =
        [
            .. system.States.Select((state, i) => (state, Select(accepts, kept[i], state))),
            (t, time),
            (Wanted, Select(Unless(isActive, isCut), NextLength(error, accepts), Wanted)),
            (Allowed, Select(isActive, Select(isCut, DistanceToSwitch(shareBefore), double.PositiveInfinity), Allowed)),
            (Cuts, Select(isActive, And(isCut, Cuts + 1), Cuts)),
            (Attempts, Select(isActive, attempts, Attempts)),
            (Rescues, Rescues + And(And(isActive, isRescue), 1)),
            (Stiffness, stiffness),
            (Chatter, Select(isActive, chatter, Chatter)),
            (Mode, nextMode),
            (Pending, And(Below(time, Goal), nextMode)),
        ];
        rows.RemoveAll(row => row.Row == row.Value || (!features.HasSwitches && (row.Row == Allowed || row.Row == Cuts)));
        return
        [
            .. rows.Select(row => row.Row.Name)
                .Zip(ExprGraph.Replace([.. rows.Select(row => row.Value)], term => term == heldAt ? from : null)),
        ];
    }

    private static Expr Largest(Expr[] precision, Func<int, Expr> size) =>
        precision.Select((scale, i) => size(i) * scale).Aggregate(Larger);

    // Beside a switch, the first and last stages stay just inside the step, where the held branch is defined.
    private Expr TimeAt(double share) =>
        share switch
        {
            0 => features.HasSwitches ? from : t,
            1 => features.HasSwitches ? to : end,
            _ => Fma(share, h, t),
        };

    // Across a jump the method's own estimate can be a hundred times too small, so the whole change in the rate counts.
    private Expr ErrorOf(TrialStep step, int i, Expr flips) =>
        Magnitude(step.Error[i])
        + And(flips, h * step.Stages.Skip(1).Select(stage => Magnitude(stage.Rates[i] - step.Stages[0].Rates[i])).Aggregate(Larger));

    // A state whose rate at zero is not negative cannot truly go below zero. Its overshoot is removed and counted as error.
    private Expr[] KeepPositive(OdeSystem stepped, Expr[] reached)
    {
        Expr[] crosses = [.. reached.Select((state, i) => And(Below(state, 0), AtMost(0, system.States[i])))];
        Expr[] floored = [.. reached.Select((state, i) => Unless(state, crosses[i]))];
        return
        [
            .. reached.Select(
                (state, i) =>
                {
                    var rateAtZero = stepped.At([stepped.Rates[i]], TimeAt(1), [.. floored.Select((other, j) => j == i ? 0 : other)])[0];
                    return Unless(state, And(crosses[i], AtMost(0, rateAtZero)));
                }
            ),
        ];
    }

    private Expr NextLength(Expr error, Expr accepts)
    {
        var growth = Clamp(0.87 / Expr.Sqrt(Expr.Sqrt(error)), 0.15, 6);
        if (!features.Abruptness.Is(0))
        {
            growth = Smaller(Larger(0.2, 0.8 / features.Abruptness), growth);
        }

        // A step cut short by an output time or a switch says nothing against the longer one that was wanted.
        var next = Select(And(accepts, AtMost(1, growth)), Larger(h * growth, Wanted), h * growth);
        return Smaller(span / 16, next);
    }

    // The secant is exact for a switch at a date. For others, a second try aims short, and later ones bisect.
    private Expr DistanceToSwitch(Expr share)
    {
        var safe = Select(Below(Cuts, 1), share, Select(Below(Cuts, 4), Larger(0.5 * share, Fma(2, share, -1)), Smaller(share, 0.5)));
        return Fma(Larger(0.02, safe), to - from, margin);
    }

    // The last two stages share a time, so their differences give the step times the largest eigenvalue.
    private Expr StiffnessAfter(TrialStep step, Expr[] precision)
    {
        var (last, before) = (step.Stages[^1], step.Stages[^2]);
        var isLimited = Below(
            1.5 * Largest(precision, i => Magnitude(last.States[i] - before.States[i])),
            h * Largest(precision, i => Magnitude(last.Rates[i] - before.Rates[i]))
        );
        var hasFarToGo = And(Below(end, Goal), Below(300 * h, system.Time.To - t));
        return Larger(0, Stiffness + Select(And(isLimited, hasFarToGo), 1, -0.25));
    }
}
