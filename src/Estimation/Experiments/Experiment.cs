using System.Collections.Concurrent;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Models.Simulation;

namespace Salmon.Estimation.Experiments;

/// <summary>A model, and all that varies between its runs. Threads share it, and borrow a <see cref="RunBlock"/> to run it.</summary>
internal sealed class Experiment
{
    private const double NanosecondsForOperation = 0.03;

    private readonly ConcurrentBag<RunBlock> idle = [];
    private readonly long seed;

    /// <param name="setup">Scenarios, metrics and a history need a <see cref="ProgramSetup"/>.</param>
    /// <param name="times">When to observe, in rising order.</param>
    public Experiment(
        RunSetup setup,
        Grid grid,
        IReadOnlyList<Draw> draws,
        JointDraws? joint,
        Design? design,
        double[] times,
        long seed,
        IReadOnlyList<RunMetric>? metrics = null,
        FittedHistory? history = null
    )
    {
        this.seed = seed;
        Grid = grid;
        Joint = joint;
        Design = design;
        Times = times;
        Metrics = metrics ?? [];
        History = history;
        RunDraws = [.. draws.Where(draw => !draw.EachStep)];
        StepDraws = [.. draws.Where(draw => draw.EachStep)];
        ParameterLaws = (setup as ProgramSetup)?.ParameterLaws() ?? [];
        string[] drawnByJob = [.. RunDraws.Select(draw => draw.Name), .. joint?.Names ?? []];
        DrawnOnce = [.. drawnByJob, .. ParameterLaws.SelectMany(law => law.Targets)];
        Compiled = new CompiledModel(WithInputs(setup, drawnByJob));
        DrawnOnceRows = Compiled.RowsOf(DrawnOnce);
        StepDrawRows = Compiled.RowsOf(Compiled.Setup.PerStep);
        Kernels = draws.Count == 0 ? null : new DrawKernels(seed, [.. RunDraws, .. StepDraws], setup.Lanes, setup.VectorBits);
        IsDrawnAtEnd = [.. StepDraws.Select(draw => Compiled.Plan.UsedAtEnd.Contains(draw.Name))];
        DesignDimensions = DesignDimensionsOf(setup, draws);
        bool stopsAtEveryStep = StepDraws.Count > 0 || Metrics.Count > 0 || history is not null;
        double[] stops = [.. times.Union(stopsAtEveryStep ? Compiled.Times : [Compiled.Times[^1]]).Order()];
        Stops = Array.ConvertAll(stops, time =>
            (time, Array.BinarySearch(Compiled.Times, time), Array.BinarySearch(times, time))
        );
    }

    public CompiledModel Compiled { get; }

    public IDescribedModel Model => Compiled.Setup.Described;

    public IReadOnlyList<string> Variables => Compiled.Setup.Recorded;

    public double[] Times { get; }

    /// <summary>The number of values that a run gives, besides its metrics: each variable at each time.</summary>
    public int Slots => Variables.Count * Times.Length;

    public Grid Grid { get; }

    public IReadOnlyList<RunMetric> Metrics { get; }

    public FittedHistory? History { get; }

    /// <summary>What the job draws once a run.</summary>
    public IReadOnlyList<Draw> RunDraws { get; }

    /// <summary>What the job draws at each step.</summary>
    public IReadOnlyList<Draw> StepDraws { get; }

    /// <summary>What the model draws once a run: one law for each element, or for each row that is drawn together.</summary>
    public IReadOnlyList<Law> ParameterLaws { get; }

    /// <summary>Whether anything observed depends on the model's own <c>random</c> terms.</summary>
    public bool HasRandomTerms => Compiled.Plan.DrawnEachStep.Length > 0;

    public bool IsRandom => DrawnOnce.Count > 0 || StepDraws.Count > 0 || HasRandomTerms;

    /// <summary>
    /// The independent sources of randomness that are numbered for <see cref="RunBlock.Run"/>: first these, drawn once a
    /// run.
    /// </summary>
    public int Factors => RunDraws.Count + ParameterLaws.Count;

    /// <summary>The number of the last source, which is all the <c>random</c> terms together. The step draws come before it.</summary>
    public int RandomTermsSource => Factors + StepDraws.Count;

    public JointDraws? Joint { get; }

    public Design? Design { get; }

    /// <summary>The dimensions of the design that one sample uses.</summary>
    public int DesignDimensions { get; }

    /// <summary>The run draws, then the joint ones, then the targets of <see cref="ParameterLaws"/>.</summary>
    public IReadOnlyList<string> DrawnOnce { get; }

    public int[] DrawnOnceRows { get; }

    public int[] StepDrawRows { get; }

    public DrawKernels? Kernels { get; }

    /// <summary>No step leaves the last time, so a step draw is made there only if what is observed uses it.</summary>
    public bool[] IsDrawnAtEnd { get; }

    /// <summary>
    /// Where a run must pause, with its number among the model's steps and among the observed times; negative if it is
    /// not one.
    /// </summary>
    public (double Time, int Step, int Observation)[] Stops { get; }

    /// <summary>How many numbers in each run a design could spread.</summary>
    public static int DesignDimensionsOf(RunSetup setup, IEnumerable<Draw> draws) =>
        draws.Count(draw => !draw.EachStep) + ((setup as ProgramSetup)?.ParameterLaws().Sum(ProgramSetup.SpreadNumbersOf) ?? 0);

    /// <summary>The same runs on another grid.</summary>
    public Experiment On(Grid grid) =>
        new(Compiled.Setup, grid, [.. RunDraws, .. StepDraws], Joint, Design, Times, seed, Metrics, History);

    public T With<T>(Func<RunBlock, T> work)
    {
        var block = idle.TryTake(out var spare) ? spare : new RunBlock(this);
        var result = work(block);
        idle.Add(block);
        return result;
    }

    /// <summary>
    /// A run's cost on a typical core. It counts operations, not time, since it sets the size of chunks,
    /// which must be the same on every machine.
    /// </summary>
    public double NanosecondsForRun()
    {
        const double Overhead = 2;
        const double ForDesignDimension = 20;
        const double ForJointDraw = 30;
        const double OperationsForValue = 30;
        var plan = Compiled.Plan;
        double steps = Compiled.Times.Length;
        double solving = plan.Solver is null ? 0 : plan.Solver.OperationsPerStep * With(TypicalSolverSteps);
        double eachStep =
            plan.Step.Operations
            + plan.Arrive.Operations
            + plan.BeforeJumps.Operations
            + (OperationsForValue * (Metrics.Count + (History?.Names.Count ?? 0)));
        double observations = Metrics.Count > 0 ? steps : Times.Length;
        return Overhead
            + NanosecondsForDraws()
            + (Design is null ? 0 : ForDesignDimension * DesignDimensions)
            + (Joint is null ? 0 : ForJointDraw)
            + (
                NanosecondsForOperation
                * (solving + plan.Start.Operations + (steps * eachStep) + (observations * plan.Observe.Operations))
            );
    }

    private RunSetup WithInputs(RunSetup setup, string[] drawnByJob)
    {
        setup = setup with
        {
            PerRun = [.. drawnByJob, .. Grid.Axes.Where(axis => axis.Scenarios is null).Select(axis => axis.Name)],
            PerStep = [.. StepDraws.Select(draw => draw.Name)],
        };
        if (setup is ModelSetup && Grid.Scenarios is null && Metrics.Count == 0 && History is null)
        {
            return setup;
        }

        return (ProgramSetup)setup with
        {
            Chosen = Grid.Scenarios?.Parameters ?? [],
            Watched = [.. Metrics.Select(metric => metric.Source)],
            Replayed = History?.Names ?? [],
        };
    }

    private double NanosecondsForDraws()
    {
        const double ForUniforms = 0.6;
        double Cost(Draw draw, int index)
        {
            double blocks = draw.EachStep ? Compiled.Times.Length / 2.0 : 1;
            return blocks * (ForUniforms + (NanosecondsForOperation * Kernels!.Transforms[index].Operations));
        }

        return Kernels?.Draws.Select(Cost).Sum() ?? 0;
    }

    private double TypicalSolverSteps(RunBlock block)
    {
        var lanes = Enumerable.Range(0, block.Capacity).Select(lane => (long)lane).ToArray();
        block.Run(Array.ConvertAll(lanes, lane => (int)(lane * Grid.Cells / block.Capacity)), lanes, null);
        return block.Simulator.SolverSteps;
    }
}
