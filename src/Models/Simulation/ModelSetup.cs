using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Models.Simulation;

/// <summary>How a model is to be run. A parameter that is not mentioned keeps its default.</summary>
internal sealed record ModelSetup(Model Model)
{
    /// <summary>Folded into the code.</summary>
    public IReadOnlyDictionary<string, double> Fixed { get; init; } = new Dictionary<string, double>();

    /// <summary>Set for each lane before a run starts. Terms that use only these are computed once.</summary>
    public IReadOnlyList<string> PerRun { get; init; } = [];

    /// <summary>Set for each lane, and free to change between steps.</summary>
    public IReadOnlyList<string> PerStep { get; init; } = [];

    public IReadOnlyList<TimeSeries> Series { get; init; } = [];

    /// <summary>The states and outputs to observe; by default all.</summary>
    public IReadOnlyList<string> Recorded { get; init; } = [.. Model.Variables.Select(variable => variable.Name)];

    public SolverOptions Solver { get; init; } = new();

    /// <summary>Runs in a block. The defaults keep a block's rows in the fastest cache.</summary>
    public int Lanes { get; init; } = Model.Kind == ModelKind.Ode ? 32 : 256;

    public int? VectorBits { get; init; }

    /// <summary>The model with its fixed parameters and defaults written in.</summary>
    public Model Folded()
    {
        var values = Model
            .Parameters.Where(each =>
                !PerRun.Contains(each.Name) && !PerStep.Contains(each.Name) && !Series.Any(series => series.Name == each.Name)
            )
            .ToDictionary(each => each.Name, each => Fixed.GetValueOrDefault(each.Name, each.Default));
        return Model.Substitute(name => values.TryGetValue(name, out double value) ? (Expressions.Expr)value : null);
    }
}
