using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>Masks that hold in the lanes where a term is sure to keep to one side of zero for the whole run.</summary>
internal sealed record Sign(Expr NeverNegative, Expr NeverPositive)
{
    public static readonly Sign Unknown = new(Never, Never);
    public static readonly Sign Plus = new(Always, Never);

    public Sign Reversed => new(NeverPositive, NeverNegative);

    /// <summary>The sign of a sum of the two, or of a choice between them.</summary>
    public Sign Shared(Sign other) => new(And(NeverNegative, other.NeverNegative), And(NeverPositive, other.NeverPositive));

    public Sign Times(Sign other)
    {
        var alike = Shared(other);
        var unlike = Shared(other.Reversed);
        return new(Or(alike.NeverNegative, alike.NeverPositive), Or(unlike.NeverNegative, unlike.NeverPositive));
    }
}

/// <summary>Works out signs from the way the rates are written, and from the values of the inputs that never change.</summary>
internal sealed class Signs
{
    private readonly OdeSystem system;

    // The states that cannot be driven through zero while the others here stay above it.
    private readonly HashSet<Expr> counts;

    public Signs(OdeSystem system)
    {
        this.system = system;
        counts = [.. system.States];
        Expr[] ratesAtZero = [.. system.States.Select(state => OdeSystem.AtZero(system.RateOf(state), state))];
        int before;
        do
        {
            before = counts.Count;
            var signs = Of(ratesAtZero);
            counts.ExceptWith(system.States.Where((_, i) => signs[i].NeverNegative == Never));
        } while (counts.Count < before);
    }

    public Sign[] Of(IReadOnlyList<Expr> terms)
    {
        var changing = ExprGraph.Depending(terms, name => !system.IsSteady(name));
        return ExprGraph.Fold<Sign>(terms, (node, args) => changing.Contains(node) ? Combine(node, args) : OfSteady(node));
    }

    private static Sign OfSteady(Expr term) => new(AtMost(0, term), AtMost(term, 0));

    private Sign Combine(Expr node, Sign[] args) =>
        node.Op switch
        {
            Op.Variable when counts.Contains(node) => Sign.Plus,
            Op.Add or Op.Min => args[0].Shared(args[1]),
            Op.Subtract => args[0].Shared(args[1].Reversed),
            Op.Negate => args[0].Reversed,
            Op.Multiply or Op.Divide => args[0].Times(args[1]),
            Op.If => args[1].Shared(args[2]),
            Op.Max => new(Or(args[0].NeverNegative, args[1].NeverNegative), Never),
            Op.Power when node.Args[1].IsConstant && double.IsEvenInteger(node.Args[1].Value) => Sign.Plus,
            Op.Power => new(args[0].NeverNegative, Never),
            Op.Exp or Op.Sqrt or Op.Abs => Sign.Plus,
            Op.Less or Op.LessOrEqual or Op.Equal or Op.NotEqual or Op.And or Op.Or or Op.Not => Sign.Plus,
            _ => Sign.Unknown,
        };
}
