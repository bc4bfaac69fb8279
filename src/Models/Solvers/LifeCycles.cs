using Salmon.Models.Expressions;

namespace Salmon.Models.Solvers;

/// <summary>
/// Finds the sets of states that make up one population, such as its eggs, juveniles and adults: when all are zero, and nothing
/// comes in from outside, all stay zero. A predator that only removes them is no part of it. In the theory of Petri nets,
/// such a set is a minimal siphon.
/// </summary>
internal sealed class LifeCycles
{
    private readonly Expr[] loop;
    private readonly List<Expr> terms;
    private readonly ILookup<Expr, Expr> users;

    private LifeCycles(OdeSystem system, Expr[] loop)
    {
        this.loop = loop;
        Expr[] rates = WithoutInflows([.. loop.Select(system.RateOf)], [.. loop]);
        terms = ExprGraph.InOrder(rates);
        users = terms
            .SelectMany(term => term.Args.Select(arg => (Used: arg, User: term)))
            .Concat(rates.Zip(loop, (rate, state) => (Used: rate, User: state)))
            .ToLookup(link => link.Used, link => link.User);
    }

    /// <summary>The life cycles of two or more states.</summary>
    public static List<Expr[]> Of(OdeSystem system)
    {
        var cycles = new List<Expr[]>();
        foreach (var loop in Loops(system))
        {
            var finder = new LifeCycles(system, loop);
            var placed = new HashSet<Expr>();
            foreach (var state in loop.Where(state => !placed.Contains(state)))
            {
                // A cycle that holds a smaller one does not stand for it, so only this state and its equals are placed.
                Expr[] cycle = finder.SmallestWith(state);
                placed.UnionWith(finder.Reviving(state, cycle));
                if (cycle.Length > 1 && !cycles.Exists(cycle.SequenceEqual))
                {
                    cycles.Add(cycle);
                }
            }
        }

        return cycles;
    }

    // The sets of states in which each influences every other.
    private static IEnumerable<Expr[]> Loops(OdeSystem system)
    {
        var upstream = system.States.ToDictionary(state => state, state => system.Upstream(state).Where(system.IsState).ToHashSet());
        var seen = new HashSet<Expr>();
        foreach (var state in system.States.Where(state => !seen.Contains(state)))
        {
            Expr[] loop = [.. system.States.Where(other => upstream[state].Contains(other) && upstream[other].Contains(state))];
            seen.UnionWith(loop);
            if (loop.Length > 1)
            {
                yield return loop;
            }
        }
    }

    // Stocking and immigration may stop, so they are taken as zero.
    private static Expr[] WithoutInflows(Expr[] rates, HashSet<Expr> loop)
    {
        var inside = ExprGraph.Depending(rates, name => loop.Contains(Expr.Variable(name)));
        return ExprGraph.Fold<Expr>(rates, (node, own) => node.Op switch
        {
            _ when !inside.Contains(node) => 0,
            Op.Add or Op.Subtract or Op.Negate => node.With(own),
            Op.If => own[1] + own[2],
            Op.Multiply or Op.Divide when !inside.Contains(node.Args[1]) => own[0],
            Op.Multiply when !inside.Contains(node.Args[0]) => own[1],
            _ => node,
        });
    }

    private static bool MayBeNonzero(Expr term, Func<Expr, bool> isNonzero) =>
        term.Op switch
        {
            Op.Constant => !term.Is(0),
            Op.Multiply or Op.Min => term.Args.All(isNonzero),
            Op.Add or Op.Subtract or Op.Max => term.Args.Any(isNonzero),
            Op.If => isNonzero(term.Args[1]) || isNonzero(term.Args[2]),
            Op.Divide or Op.Power or Op.Negate or Op.Abs or Op.Sqrt or Op.Tanh or Op.Atan => isNonzero(term.Args[0]),
            _ => true,
        };

    // Begins with the whole loop at zero, and lets each other state be present unless that would bring this one back.
    private Expr[] SmallestWith(Expr state)
    {
        var nonzero = NonzeroWithout(loop);
        if (nonzero.Contains(state))
        {
            return [state];
        }

        foreach (var other in loop.Where(other => other != state))
        {
            var added = Spread(other, nonzero);
            if (nonzero.Contains(state))
            {
                nonzero.ExceptWith(added);
            }
        }

        return [.. loop.Where(each => !nonzero.Contains(each))];
    }

    // The members of a cycle that the state alone would bring back.
    private IEnumerable<Expr> Reviving(Expr state, Expr[] cycle) => Spread(state, NonzeroWithout(cycle)).Intersect(cycle);

    private HashSet<Expr> NonzeroWithout(Expr[] absent)
    {
        var nonzero = new HashSet<Expr>();
        foreach (var term in terms.Except(absent).Where(term => MayBeNonzero(term, _ => false)))
        {
            Spread(term, nonzero);
        }

        return nonzero;
    }

    // Marks a term as nonzero, with all that follows from it, and returns what was new.
    private List<Expr> Spread(Expr first, HashSet<Expr> nonzero)
    {
        List<Expr> added = nonzero.Add(first) ? [first] : [];
        for (int i = 0; i < added.Count; i++)
        {
            foreach (var user in users[added[i]])
            {
                if (MayBeNonzero(user, nonzero.Contains) && nonzero.Add(user))
                {
                    added.Add(user);
                }
            }
        }

        return added;
    }
}
