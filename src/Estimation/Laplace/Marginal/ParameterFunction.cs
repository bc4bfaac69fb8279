using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace.Marginal;

/// <summary>A quantity that depends on the maximised parameters alone, and so has a profile.</summary>
/// <param name="Quantity">Its place among the network's quantities.</param>
/// <param name="Parameter">The parameter that it is, or null if it is an output such as Smsy.</param>
/// <param name="Uses">The parameters that it depends on.</param>
internal sealed record ParameterFunction(int Quantity, int? Parameter, int[] Uses, Lazy<TapePlan> Plan)
{
    public static ParameterFunction[] AllOf(LaplaceModel model)
    {
        var graph = model.Network.Graph;
        int[] nodes = [.. model.Parameters.Select(parameter => parameter.Node)];
        var functions = new List<ParameterFunction>();
        foreach (var (index, quantity) in model.Network.Quantities.Index())
        {
            int node = graph.Original(quantity.Node);
            bool IsDrawn(int each) => graph[each] is DrawnNode;
            var sources = IsDrawn(node) ? [node] : graph.Ancestors([node], IsDrawn).FindAll(IsDrawn);
            int[] uses = [.. sources.Select(source => Array.IndexOf(nodes, source))];
            if (uses.Length > 0 && !uses.Contains(-1))
            {
                var request = new TapeRequest(graph, nodes) { Terms = [new Application(Form.A, [node])] };
                var plan = new Lazy<TapePlan>(() => TapePlan.Of(request, model.Library.Forms));
                functions.Add(new ParameterFunction(index, IsDrawn(node) ? uses[0] : null, uses, plan));
            }
        }

        return [.. functions];
    }

    /// <summary>A tape whose inputs are the parameters, and whose sum is the quantity.</summary>
    public Tape NewTape() => new(Plan.Value, withSlopes: true);

    public double ValueAt(double[] parameters) => Parameter is { } own ? parameters[own] : TangentAt(parameters).Value;

    public (double Value, double[] Gradient) TangentAt(double[] parameters)
    {
        if (Parameter is { } own)
        {
            return (parameters[own], [.. parameters.Select((_, index) => index == own ? 1.0 : 0)]);
        }

        var tape = NewTape();
        parameters.CopyTo(tape.Inputs);
        return (tape.Forward(), tape.Backward().ToArray());
    }
}
