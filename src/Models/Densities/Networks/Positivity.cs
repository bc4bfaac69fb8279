using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>Tells, by interval arithmetic, which values of a graph are sure to be above 0. It errs towards "not sure".</summary>
internal sealed class Positivity
{
    private static readonly Bounds Anything = new(double.NegativeInfinity, double.PositiveInfinity);

    private readonly Dictionary<int, Bounds> bounds = [];

    /// <param name="order">The nodes that will be asked about, each after its inputs.</param>
    public Positivity(Graph graph, IEnumerable<int> order)
    {
        foreach (int node in order)
        {
            bounds[node] = graph[node] switch
            {
                ConstantNode constant => new Bounds(constant.Value, constant.Value),
                FormulaNode formula => Of(formula.Form, formula.Inputs),
                DrawnNode { Source: SingleSite site } => new Bounds(
                    Of(site.Forms.Low, site.Arguments).Low,
                    Of(site.Forms.High, site.Arguments).High
                ),
                _ => Anything,
            };
        }
    }

    /// <summary>
    /// No operation that it follows can rest on a bound, so one that is never negative and not always 0 is almost
    /// surely positive.
    /// </summary>
    public bool IsPositive(Expr form, int[] inputs) => Of(form, inputs) is { Low: >= 0, High: > 0 };

    private static Bounds Product(Bounds a, Bounds b)
    {
        static double Times(double x, double y) => x == 0 || y == 0 ? 0 : x * y;
        double[] corners = [Times(a.Low, b.Low), Times(a.Low, b.High), Times(a.High, b.Low), Times(a.High, b.High)];
        return new Bounds(corners.Min(), corners.Max());
    }

    private Bounds Of(Expr form, int[] inputs) => ExprGraph.Fold<Bounds>([form], (term, args) => term.Op switch
            {
                Op.Constant => new Bounds(term.Value, term.Value),
                Op.Variable => bounds[inputs[Form.IndexOf(term.Name)]],
                Op.Add => new Bounds(args[0].Low + args[1].Low, args[0].High + args[1].High),
                Op.Subtract => new Bounds(args[0].Low - args[1].High, args[0].High - args[1].Low),
                Op.Negate => new Bounds(-args[0].High, -args[0].Low),
                Op.Multiply => Product(args[0], args[1]),
                Op.Divide when args[1].Low >= 0 => Product(
                    args[0],
                    new Bounds(1 / args[1].High, 1 / Math.Abs(args[1].Low))
                ),
                Op.Exp => new Bounds(Portable.Exp(args[0].Low), Portable.Exp(args[0].High)),
                Op.Sqrt when args[0].Low >= 0 => new Bounds(Math.Sqrt(args[0].Low), Math.Sqrt(args[0].High)),
                Op.Power when term.Args[1].Is(2) => Product(args[0], args[0]) with { Low = 0 },
                Op.Power when args[0] is { Low: >= 0, High: > 0 } => new Bounds(0, double.PositiveInfinity),
                _ => Anything,
            })[0];

    private readonly record struct Bounds(double Low, double High);
}
