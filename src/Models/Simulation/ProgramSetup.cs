using System.Numerics;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation;

/// <summary>How any model is to be run, with its dimensions, lags, jumps and distributions.</summary>
/// <param name="Seed">For the model's own distributions.</param>
internal sealed record ProgramSetup(ModelProgram Program, long Seed)
    : RunSetup([.. Program.Recordable.SelectMany(each => each.Elements)], LanesThatFit(Program, UsualLanes))
{
    // What the second level of cache can be trusted to keep. It must not depend on the machine, since chunks are cut from blocks.
    private const int CachedValues = 32_768;

    /// <summary>Observed after the recorded variables, and never the cause of a failure.</summary>
    public IReadOnlyList<string> Watched { get; init; } = [];

    /// <summary>Parameters for which a run may have a chosen value, in place of whatever else it would have.</summary>
    public IReadOnlyList<string> Chosen { get; init; } = [];

    /// <summary>Parameters and random terms for which a step may have a known value, in place of any other.</summary>
    public IReadOnlyList<string> Replayed { get; init; } = [];

    public override IDescribedModel Described => Program;

    public override IReadOnlyList<Parameter> Parameters => Program.Parameters;

    /// <summary>The <c>~</c> statements that are drawn once a run, in the order in which they are drawn.</summary>
    public List<Law> ParameterLaws() => [.. Program.Equations.OfType<Law>().Where(law => Program.IsParameter(law.Targets[0]))];

    /// <summary>
    /// How many of a run's numbers a design can spread for one law. Counts and shares that are drawn together are left to
    /// chance.
    /// </summary>
    public static int SpreadNumbersOf(Law law) =>
        law switch
        {
            SingleLaw => 1,
            JointNormalLaw => law.Targets.Length + 1,
            _ => 0,
        };

    /// <summary>The longest block whose rows stay in the cache.</summary>
    public static int LanesThatFit(ModelProgram program, int most)
    {
        if (program.Kind == ModelKind.Ode)
        {
            return OdeLanes;
        }

        long rows = 1 + program.Elements.Count + program.Equations.Count + (2L * program.Lags.Count);
        int fitting = (int)Math.Clamp(CachedValues / rows, FrameLayout.LaneGroup, most);
        return 1 << BitOperations.Log2((uint)fitting);
    }
}
