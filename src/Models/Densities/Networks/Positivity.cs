using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>Tells the range of each value of a graph, and which are sure to be above 0. It errs towards "not sure".</summary>
internal sealed class Positivity
{
    private readonly Graph graph;
    private readonly Dictionary<int, ValueRange> ranges = [];
    private readonly HashSet<int> resting = [];

    /// <param name="order">The nodes that will be asked about, each after its inputs.</param>
    public Positivity(Graph graph, IEnumerable<int> order)
    {
        this.graph = graph;
        foreach (int node in order)
        {
            ranges[node] = graph[node] switch
            {
                ConstantNode constant => ValueRange.Spanning(constant.Value),
                FormulaNode formula => RangeOf(formula.Form, formula.Inputs),
                DrawnNode { Source: SingleSite site } => new ValueRange(
                    RangeOf(site.Forms.Low, site.Arguments).Low,
                    RangeOf(site.Forms.High, site.Arguments).High
                ),
                _ => ValueRange.Anything,
            };
            if (graph[node] is FormulaNode own && CanRest(own.Form, own.Inputs))
            {
                resting.Add(node);
            }
        }
    }

    public ValueRange this[int node] => ranges[node];

    /// <summary>A value that is never negative, and cannot rest on 0, is almost surely positive.</summary>
    public bool IsPositive(Expr form, int[] inputs) =>
        RangeOf(form, inputs) is { Low: >= 0, High: > 0 } range && (range.Low > 0 || !CanRest(form, inputs));

    public ValueRange RangeOf(Expr form, int[] inputs)
    {
        var range = ValueRange.Of(form, slot => ranges[inputs[Form.IndexOf(slot)]]);

        // A share of a total, or what is left after a part is taken, shows as such only when the second operand is written out.
        if (
            form is not { Op: Op.Divide or Op.Subtract, Args: [var first, { Op: Op.Variable } second] }
            || graph[graph.Original(inputs[Form.IndexOf(second.Name)])] is not FormulaNode { Form.Op: Op.Add or Op.Multiply } inner
        )
        {
            return range;
        }

        Expr OverNodes(Expr part, int[] nodes) => Form.Fill(part, slot => Form.Slot(graph.Original(nodes[slot])));
        var whole = form.With([OverNodes(first, inputs), OverNodes(inner.Form, inner.Inputs)]);
        return range.Within(ValueRange.Of(whole, node => ranges[Form.IndexOf(node)]));
    }

    // A switch can keep to one value over a whole region of its inputs, as max(0, x) does.
    private bool CanRest(Expr form, int[] inputs) =>
        ExprGraph.Fold<bool>([form], (term, args) => term.Op switch
        {
            Op.Constant or Op.Exp => false,
            Op.Variable => resting.Contains(inputs[Form.IndexOf(term.Name)]),
            Op.Min or Op.Max or Op.Mod => true,
            _ => !Derivative.Follows(term, 0) || args.Contains(true),
        })[0];
}
