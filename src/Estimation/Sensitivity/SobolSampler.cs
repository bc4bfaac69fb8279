using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Sensitivity;

/// <summary>
/// Runs the two base samples and the mixed ones for part of one grid cell. It belongs to one thread, and can be reused.
/// </summary>
internal sealed class SobolSampler
{
    // If the solver's error in the first runs is under this share of their spread, the others are not checked.
    private const double HarmlessError = 1e-3;

    private readonly SobolPlan plan;
    private readonly RunBlock block;
    private readonly RunBlock? preciseBlock;
    private readonly Predicate<int>[] sourcesOf;
    private readonly Action<int> observe;
    private readonly double[] a;
    private readonly double[] b;
    private readonly double[] other;

    // What the first runs of the current cell showed.
    private readonly Moments[] typical;
    private int currentCell = -1;
    private bool checksSolver;

    // The block that is running, and where its values go.
    private RunBlock running;
    private double[] target;

    public SobolSampler(SobolPlan plan)
    {
        this.plan = plan;
        block = new RunBlock(plan.Experiment);
        preciseBlock = plan.Precise is null ? null : new RunBlock(plan.Precise);
        sourcesOf = [.. Enumerable.Range(0, plan.Inputs).Select(input => (Predicate<int>)input.Equals)];
        observe = Observe;
        int slots = plan.Experiment.Slots;
        a = new double[slots * Capacity];
        b = new double[slots * Capacity];
        other = new double[slots * Capacity];
        typical = new Moments[slots];
        running = block;
        target = a;
    }

    public int Capacity => block.Capacity;

    /// <summary>For each variable and time.</summary>
    public SobolSums[] Sums { get; private set; } = [];

    public FailureCount[] Failures { get; private set; } = [];

    /// <summary>Begins new sums.</summary>
    public void Begin(int cell)
    {
        if (cell != currentCell)
        {
            TryFirstRuns(cell);
            currentCell = cell;
        }

        Sums = Array.ConvertAll(typical, moments => SobolSums.Empty(plan.Inputs, moments));
        Failures = [];
    }

    public void Add(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs)
    {
        RunCounted(cells, runs, null, a);
        RunCounted(cells, runs, _ => true, b);
        for (int slot = 0; slot < Sums.Length; slot++)
        {
            Sums[slot].AddSamples(runs, Row(a, slot), Row(b, slot));
        }

        for (int input = 0; input < plan.Inputs; input++)
        {
            RunCounted(cells, runs, sourcesOf[input], other);
            for (int slot = 0; slot < Sums.Length; slot++)
            {
                Sums[slot].AddMixed(input, runs, Row(a, slot), Row(b, slot), Row(other, slot));
            }
        }

        if (checksSolver)
        {
            Run(preciseBlock!, cells, runs, null, other);
            for (int slot = 0; slot < Sums.Length; slot++)
            {
                Sums[slot].AddSolverErrors(runs, Row(a, slot), Row(other, slot));
            }
        }
    }

    // Every chunk of a cell uses the same runs here, so all reach the same decisions.
    private void TryFirstRuns(int cell)
    {
        int lanes = (int)Math.Min(Capacity, plan.Runs);
        int[] cells = [.. Enumerable.Repeat(cell, lanes)];
        long[] runs = [.. Enumerable.Range(0, lanes).Select(run => (long)run)];
        Run(block, cells, runs, null, a);
        for (int slot = 0; slot < typical.Length; slot++)
        {
            typical[slot] = Moments.Of(Moments.Finite(Row(a, slot)[..lanes], Row(b, slot)))!.Value;
        }

        if (preciseBlock is not null)
        {
            Run(preciseBlock, cells, runs, null, other);
            checksSolver = Enumerable.Range(0, typical.Length).Any(slot => MayBeSolverError(slot, lanes));
        }
    }

    // An output that these runs leave constant may vary by error alone in others. At the first time, nothing has been solved.
    private bool MayBeSolverError(int slot, int lanes)
    {
        var experiment = plan.Experiment;
        if (experiment.Times[slot % experiment.Times.Length] == experiment.Compiled.Times[0])
        {
            return false;
        }

        double largest = 0;
        for (int lane = 0; lane < lanes; lane++)
        {
            largest = Math.Max(largest, Math.Abs(Row(a, slot)[lane] - Row(other, slot)[lane]));
        }

        bool isHarmless = largest < HarmlessError * typical[slot].Spread;
        return !isHarmless;
    }

    private Span<double> Row(double[] values, int slot) => values.AsSpan(slot * Capacity, Capacity);

    private void RunCounted(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs, Predicate<int>? isFromSecond, double[] values)
    {
        Run(block, cells, runs, isFromSecond, values);
        Failures = FailureCount.Add(Failures, block, runs);
    }

    private void Run(RunBlock on, ReadOnlySpan<int> cells, ReadOnlySpan<long> runs, Predicate<int>? isFromSecond, double[] values)
    {
        running = on;
        target = values;
        on.Run(cells, runs, observe, isFromSecond);
    }

    private void Observe(int time)
    {
        var experiment = plan.Experiment;
        running.Simulator.FailUndefined();
        for (int variable = 0; variable < experiment.Variables.Count; variable++)
        {
            running.Simulator.Value(variable).CopyTo(Row(target, (variable * experiment.Times.Length) + time));
        }
    }
}
