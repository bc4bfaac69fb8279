using Salmon.Models.Distributions;
using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Models.Simulation;

/// <summary>How a model is to be run. A parameter that is not mentioned keeps its default.</summary>
/// <param name="Recorded">The states, outputs and random terms to observe; by default all.</param>
/// <param name="Lanes">Runs in a block. The defaults keep a block's rows in a fast cache.</param>
internal abstract record RunSetup(IReadOnlyList<string> Recorded, int Lanes)
{
    protected const int OdeLanes = 32;
    protected const int UsualLanes = 256;

    /// <summary>Folded into the code.</summary>
    public IReadOnlyDictionary<string, double> Fixed { get; init; } = new Dictionary<string, double>();

    /// <summary>Set for each lane before a run starts. Terms that use only these are computed once.</summary>
    public IReadOnlyList<string> PerRun { get; init; } = [];

    /// <summary>The parameters that the job draws, each in place of any law that the model has for it.</summary>
    public IReadOnlyList<Draw> Draws { get; init; } = [];

    public IReadOnlyList<TimeSeries> Series { get; init; } = [];

    public SolverOptions Solver { get; init; } = new();

    public int? VectorBits { get; init; }

    public abstract IReadOnlyList<Parameter> Parameters { get; }

    /// <summary>The parameters that keep one value in every run.</summary>
    public Dictionary<string, double> Constants()
    {
        HashSet<string> varying = [.. PerRun, .. Draws.Select(draw => draw.Name), .. Series.Select(series => series.Name)];
        return Parameters
            .Where(each => !varying.Contains(each.Name) && (Fixed.ContainsKey(each.Name) || !double.IsNaN(each.Default)))
            .ToDictionary(each => each.Name, each => Fixed.GetValueOrDefault(each.Name, each.Default));
    }
}
