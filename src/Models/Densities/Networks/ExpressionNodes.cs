using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>
/// Gives an expression its node at a moment. An <c>if</c> whose condition is known there, such as one on time, keeps only the branch
/// taken, so that nothing seems to depend on the other.
/// </summary>
internal sealed class ExpressionNodes(Graph graph)
{
    private readonly Dictionary<Expr, Expr[]> conditions = [];
    private readonly Dictionary<(Expr, string), Expr> branches = [];
    private readonly Dictionary<Expr, (Expr Form, Expr[] Leaves)> forms = [];

    public int At(Expr expression, Moment moment) => Unbranched(Branch(expression, moment), moment);

    public int[] At(IEnumerable<Expr> expressions, Moment moment) =>
        [.. expressions.Select(expression => At(expression, moment))];

    private int Unbranched(Expr expression, Moment moment)
    {
        int Leaf(Expr leaf) => leaf.IsConstant ? graph.Constant(leaf.Value) : moment[leaf.Name];
        if (expression.Args.Length == 0)
        {
            return Leaf(expression);
        }

        if (!forms.TryGetValue(expression, out var formed))
        {
            formed = Form.Of(expression);
            forms[expression] = formed;
        }

        return graph.Apply(formed.Form, Array.ConvertAll(formed.Leaves, Leaf));
    }

    private Expr Branch(Expr expression, Moment moment)
    {
        if (!conditions.TryGetValue(expression, out var tests))
        {
            tests =
            [
                .. ExprGraph
                    .InOrder(expression)
                    .Where(term => term.Op == Op.If)
                    .Select(term => term.Args[0])
                    .Distinct(),
            ];
            conditions[expression] = tests;
        }

        if (tests.Length == 0)
        {
            return expression;
        }

        string answers = string.Concat(tests.Select(test => Answer(graph.ValueOf(Unbranched(test, moment)))));
        if (!branches.TryGetValue((expression, answers), out var branch))
        {
            Expr Taken(Expr term, Expr[] args) =>
                (term.Op == Op.If ? answers[Array.IndexOf(tests, term.Args[0])] : '?') switch
                {
                    'y' => args[1],
                    'n' => args[2],
                    _ => term.With(args),
                };
            branch = ExprGraph.Fold<Expr>([expression], Taken)[0];
            branches[(expression, answers)] = branch;
        }

        return branch;
    }

    private static char Answer(double? condition) =>
        condition switch
        {
            null or double.NaN => '?',
            0 => 'n',
            _ => 'y',
        };
}
