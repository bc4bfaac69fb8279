using System.Runtime.CompilerServices;
using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Experiments;

/// <summary>Draws and runs a block of an experiment's runs, one in each lane. It belongs to one thread at a time.</summary>
internal sealed class RunBlock
{
    // Sensitivity analysis needs a second sample, independent of the first. Its runs are numbered from here.
    private const long SecondSample = 1L << 50;

    private readonly Experiment experiment;
    private readonly DrawSource[] sources;
    private readonly Parameter[] inputs;
    private readonly bool[] mayStray;
    private readonly long[] secondRuns;
    private readonly int firstStepInput;

    public RunBlock(Experiment experiment)
    {
        (this.experiment, Simulator) = (experiment, new Simulator(experiment.Compiled));
        var setup = experiment.Compiled.Setup;
        sources = [.. Enumerable.Range(0, experiment.Kernels?.Draws.Count ?? 0).Select(i => new DrawSource(experiment.Kernels!, i))];
        inputs = [.. setup.PerRun.Concat(setup.PerStep).Select(name => setup.Model.Parameters.First(parameter => parameter.Name == name))];
        mayStray = Array.ConvertAll(inputs, input =>
            experiment.Kernels?.Draws.FirstOrDefault(draw => draw.Name == input.Name)?.Distribution.Support is not var (low, high)
            || low < input.Low
            || high > input.High
        );
        (secondRuns, firstStepInput) = (new long[Capacity], setup.PerRun.Count);
    }

    /// <summary>After a run, it holds the values at the end, and any failures.</summary>
    public Simulator Simulator { get; }

    public int Capacity => Simulator.Capacity;

    public ReadOnlySpan<double> DrawnOnce(int index) => Simulator.Input(index)[..Simulator.Lanes];

    public ReadOnlySpan<double> StepDraw(int index) => Simulator.Input(firstStepInput + index)[..Simulator.Lanes];

    /// <summary>A lane's parameters, for a message: "A = 3.2, B = 18".</summary>
    public string Describe(int lane) =>
        string.Join(
            ", ",
            inputs
                .Select((input, i) => (input.Name, Value: Simulator.Input(i)[lane]))
                .Where(input => !double.IsNaN(input.Value))
                .Select(input => $"{input.Name} = {input.Value:G6}")
        );

    /// <param name="observe">Called with the number of each observed time, while the simulator holds the values for it.</param>
    /// <param name="isFromSecond">Which draws come from the second sample: the run draws, then the step draws, by number.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs, Action<int>? observe, Predicate<int>? isFromSecond = null)
    {
        DrawForRuns(runs, isFromSecond);
        SetFromCells(cells, runs);
        DrawForStep(0, runs.Length, isEnd: false);
        Simulator.Start(runs.Length);
        FailOutOfRange(0, experiment.DrawnOnce.Count);
        FailOutOfRange(firstStepInput, inputs.Length);
        foreach (var (time, step, observation) in experiment.Stops)
        {
            bool isEnd = step == experiment.Compiled.Times.Length - 1;
            Simulator.AdvanceTo(time);
            if (step > 0)
            {
                DrawForStep(step, runs.Length, isEnd);
                FailOutOfRange(firstStepInput, inputs.Length);
            }

            if (isEnd || observation >= 0)
            {
                Simulator.Observe();
            }

            if (isEnd)
            {
                Simulator.FailUndefined();
            }

            if (observation >= 0)
            {
                observe?.Invoke(observation);
            }
        }
    }

    private void DrawForRuns(ReadOnlySpan<long> runs, Predicate<int>? isFromSecond)
    {
        for (int lane = 0; isFromSecond is not null && lane < runs.Length; lane++)
        {
            secondRuns[lane] = runs[lane] + SecondSample;
        }

        for (int i = 0; i < sources.Length; i++)
        {
            bool isSecond = isFromSecond?.Invoke(i) ?? false;
            sources[i].Begin(isSecond ? secondRuns.AsSpan(0, runs.Length) : runs);
            if (i < experiment.RunDraws.Count)
            {
                experiment.Design?.Place(isSecond ? experiment.RunDraws.Count + i : i, runs, sources[i].Uniforms);
                sources[i].Once().CopyTo(Simulator.Input(i));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetFromCells(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs)
    {
        var grid = experiment.Grid;
        for (int axis = 0; axis < grid.Axes.Count; axis++)
        {
            var values = Simulator.Input(experiment.DrawnOnce.Count + axis);
            for (int lane = 0; lane < cells.Length; lane++)
            {
                values[lane] = lane > 0 && cells[lane] == cells[lane - 1] ? values[lane - 1] : grid.ValueOf(cells[lane], axis);
            }
        }

        for (int lane = 0; experiment.Joint is { } joint && lane < cells.Length; lane++)
        {
            int row = joint.RowOf(grid.GroupOf(cells[lane]), runs[lane]);
            for (int i = 0; i < joint.Columns.Length; i++)
            {
                Simulator.Input(experiment.RunDraws.Count + i)[lane] = joint.Columns[i][row];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawForStep(int step, int lanes, bool isEnd)
    {
        for (int input = firstStepInput, i = 0; input < inputs.Length; input++, i++)
        {
            if (isEnd && !experiment.IsDrawnAtEnd[i])
            {
                Simulator.Input(input)[..lanes].Fill(double.NaN);
            }
            else
            {
                sources[sources.Length - inputs.Length + input].AtStep(step).CopyTo(Simulator.Input(input));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FailOutOfRange(int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            var values = Simulator.Input(i)[..Simulator.Lanes];
            for (
                int lane = mayStray[i] && !RowChecks.AllWithin(values, inputs[i].Low, inputs[i].High) ? 0 : values.Length;
                lane < values.Length;
                lane++
            )
            {
                if ((values[lane] < inputs[i].Low || values[lane] > inputs[i].High) && Simulator.Failure(lane) is null)
                {
                    Simulator.Fail(lane, RunFailure.OutOfRange(inputs[i].Name, Simulator.Time));
                }
            }
        }
    }
}
