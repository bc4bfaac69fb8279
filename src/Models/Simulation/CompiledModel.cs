using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Simulation.Planning;

namespace Salmon.Models.Simulation;

/// <summary>A model's kernels. Compile once and share it; each thread runs it through a <see cref="Simulator"/> of its own.</summary>
internal sealed class CompiledModel
{
    public CompiledModel(ModelSetup setup)
        : this(setup.AsProgram()) { }

    public CompiledModel(ProgramSetup setup)
    {
        Setup = setup;
        Times = setup.Program.Time.Times();
        Layout = new FrameLayout(setup.Lanes, setup.VectorBits);
        Plan = ProgramPlanner.Plan(setup, Layout);
        InputRows = RowsOf(setup.PerRun.Select(new ProgramInputs(setup).OwnRowOf));
        ChosenRows = RowsOf(setup.Chosen.Select(ProgramInputs.ChosenRowOf));
        ReplayedRows = RowsOf(setup.Replayed.Select(ProgramInputs.ReplayedRowOf));
        ObservedRows = RowsOf([.. setup.Recorded, .. setup.Watched]);
        TimeRow = Layout.RowOf(Model.T.Name);
        StateRows = RowsOf(Plan.States);
        SeriesRows =
        [
            .. setup.Series.Select(each =>
                (Layout.RowOf(each.SinceRow), Layout.RowOf(each.LevelRow), Layout.RowOf(each.SlopeRow))
            ),
        ];
    }

    public ProgramSetup Setup { get; }

    /// <summary>The model's output times.</summary>
    public double[] Times { get; }

    public FrameLayout Layout { get; }

    public StepPlan Plan { get; }

    public int TimeRow { get; }

    public int[] InputRows { get; }

    public int[] ChosenRows { get; }

    public int[] ReplayedRows { get; }

    public int[] StateRows { get; }

    /// <summary>The recorded variables, and then any that are only watched.</summary>
    public int[] ObservedRows { get; }

    public (int Since, int Level, int Slope)[] SeriesRows { get; }

    public int[] RowsOf(IEnumerable<string> names) => [.. names.Select(Layout.RowOf)];
}
