using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Simulation.Planning;
using Salmon.Models.Solvers;

namespace Salmon.Models.Simulation;

/// <summary>A model's kernels. Compile once and share it; each thread runs it through a <see cref="Simulator"/> of its own.</summary>
internal sealed class CompiledModel
{
    public CompiledModel(RunSetup setup)
    {
        Setup = setup;
        Times = setup.Described.Time.Times();
        Layout = new FrameLayout(setup.Lanes, setup.VectorBits);
        string[] inputs = [.. setup.PerRun, .. setup.PerStep];
        if (setup is ProgramSetup program)
        {
            Plan = ProgramPlanner.Plan(program, Layout);
            Seed = program.Seed;
            InputRows = RowsOf(inputs.Select(new ProgramInputs(program).OwnRowOf));
            ChosenRows = RowsOf(program.Chosen.Select(ProgramInputs.ChosenRowOf));
            ReplayedRows = RowsOf(program.Replayed.Select(ProgramInputs.ReplayedRowOf));
            ObservedRows = RowsOf([.. setup.Recorded, .. program.Watched]);
        }
        else
        {
            Plan = PlainPlanner.Plan((ModelSetup)setup, Layout);
            InputRows = RowsOf(inputs);
            ObservedRows = RowsOf(setup.Recorded);
        }

        TimeRow = Layout.RowOf(Model.T.Name);
        StateRows = RowsOf(Plan.States);
        SeriesRows =
        [
            .. setup.Series.Select(each =>
                (Layout.RowOf(each.SinceRow), Layout.RowOf(each.LevelRow), Layout.RowOf(each.SlopeRow))
            ),
        ];
    }

    public RunSetup Setup { get; }

    /// <summary>The model's output times.</summary>
    public double[] Times { get; }

    public FrameLayout Layout { get; }

    public StepPlan Plan { get; }

    public OdeSolver? Solver => Plan.Solver;

    public long Seed { get; }

    public int TimeRow { get; }

    public int[] InputRows { get; }

    public int[] ChosenRows { get; } = [];

    public int[] ReplayedRows { get; } = [];

    public int[] StateRows { get; }

    /// <summary>The recorded variables, and then any that are only watched.</summary>
    public int[] ObservedRows { get; }

    public (int Since, int Level, int Slope)[] SeriesRows { get; }

    public int[] RowsOf(IEnumerable<string> names) => [.. names.Select(Layout.RowOf)];
}
