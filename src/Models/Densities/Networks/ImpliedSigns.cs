using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>
/// Tells which values are above 0 wherever the data have any chance. A run less its catch could be negative, but not if an
/// observation is centred on its logarithm.
/// </summary>
internal sealed class ImpliedSigns
{
    private readonly Graph graph;
    private readonly Positivity ranges;
    private readonly HashSet<int> positive;

    /// <param name="order">The nodes that will be asked about, each after its inputs.</param>
    /// <param name="rates">Nodes that their distributions need to be positive.</param>
    public ImpliedSigns(Graph graph, List<int> order, IReadOnlySet<int> observedArguments, IEnumerable<int>? rates = null)
    {
        this.graph = graph;
        positive = [.. rates?.Select(graph.Original) ?? []];
        ranges = new Positivity(graph, order);
        var formulas = order.Where(node => graph[node] is FormulaNode).Select(node => (node, (FormulaNode)graph[node])).ToList();
        foreach (var (node, formula) in Enumerable.Reverse(formulas))
        {
            IEnumerable<Expr> own = positive.Contains(node) ? [formula.Form] : [];
            foreach (var term in observedArguments.Contains(node) ? own.Concat(Logged(formula.Form)) : own)
            {
                Require(term, formula.Inputs);
            }
        }

        foreach (var (node, formula) in formulas)
        {
            if (IsImplied(formula.Form, formula.Inputs))
            {
                positive.Add(node);
            }
        }
    }

    public bool IsPositive(int node) => positive.Contains(graph.Original(node));

    public bool IsPositive(Expr form, int[] inputs) => ranges.IsPositive(form, inputs) || IsImplied(form, inputs);

    private static IEnumerable<Expr> Logged(Expr form) =>
        form.Op switch
        {
            Op.Log => form.Args,
            Op.Add or Op.Subtract => form.Args.SelectMany(Logged),
            _ => [],
        };

    private bool IsImplied(Expr form, int[] inputs) =>
        form.Op switch
        {
            Op.Variable => IsPositive(inputs[Form.IndexOf(form.Name)]),
            Op.Multiply or Op.Divide => Array.TrueForAll(form.Args, factor => IsPositive(factor, inputs)),
            _ => false,
        };

    private void Require(Expr form, int[] inputs)
    {
        if (form.Op == Op.Variable)
        {
            positive.Add(graph.Original(inputs[Form.IndexOf(form.Name)]));
        }

        if (form is { Op: Op.Subtract, Args: [var whole, var part] } && ranges.IsPositive(part, inputs))
        {
            Require(whole, inputs);
        }

        var factors = form.Op is Op.Multiply or Op.Divide ? form.Args : [];
        if (Array.FindAll(factors, factor => !ranges.IsPositive(factor, inputs)) is [var only])
        {
            Require(only, inputs);
        }
    }
}
