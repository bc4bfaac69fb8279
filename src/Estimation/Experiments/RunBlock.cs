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
    private const int MostDescribed = 12;

    private readonly Experiment experiment;
    private readonly RunNumbers numbers;
    private readonly MetricTotals metrics;
    private readonly DrawSource[] sources;

    // The simulator's inputs: the job's run draws, the joint draws, the axes, and the step draws.
    private readonly Parameter[] inputs;
    private readonly bool[] mayStray;
    private readonly int firstAxisInput;
    private readonly int firstStepInput;

    // For each lane, its group of the fit and its row of the fit's draws.
    private readonly int[] groups;
    private readonly int[] fitRows;
    private readonly int[] scenarios;

    public RunBlock(Experiment experiment)
    {
        this.experiment = experiment;
        Simulator = new Simulator(experiment.Compiled) { LastReplayedStep = experiment.History?.LastStep ?? -1 };
        numbers = new RunNumbers(experiment, Capacity);
        metrics = new MetricTotals(experiment, Simulator);
        var setup = experiment.Compiled.Setup;
        var parameters = setup.Parameters.ToDictionary(parameter => parameter.Name);
        var draws = (experiment.Kernels?.Draws ?? []).ToDictionary(draw => draw.Name);
        sources = [.. Enumerable.Range(0, draws.Count).Select(i => new DrawSource(experiment.Kernels!, i))];
        inputs = [.. setup.PerRun.Concat(setup.PerStep).Select(name => parameters.GetValueOrDefault(name) ?? Unused(name))];
        mayStray = Array.ConvertAll(inputs, input => MayStray(input, draws.GetValueOrDefault(input.Name)));
        firstAxisInput = experiment.RunDraws.Count + (experiment.Joint?.Names.Count ?? 0);
        firstStepInput = setup.PerRun.Count;
        groups = new int[Capacity];
        fitRows = new int[Capacity];
        scenarios = new int[Capacity];
    }

    /// <summary>After a run, it holds the values at the end, and any failures.</summary>
    public Simulator Simulator { get; }

    public int Capacity => Simulator.Capacity;

    public ReadOnlySpan<double> DrawnOnce(int index) => Simulator.Row(experiment.DrawnOnceRows[index])[..Simulator.Lanes];

    public ReadOnlySpan<double> StepDraw(int index) => Simulator.Row(experiment.StepDrawRows[index])[..Simulator.Lanes];

    /// <summary>After a run.</summary>
    public ReadOnlySpan<double> Metric(int index) => metrics.Of(index);

    /// <summary>A lane's parameters, for a message: "A = 3.2, B = 18".</summary>
    public string Describe(int lane)
    {
        var ofJob = inputs.Select((input, i) => (input.Name, Value: Simulator.Input(i)[lane]));
        var ofModel = experiment.DrawnOnce.Select((name, i) => (Name: name, Value: DrawnOnce(i)[lane])).Skip(firstAxisInput);
        List<string> parts =
        [
            .. ofJob.Concat(ofModel).Where(each => !double.IsNaN(each.Value)).Select(each => $"{each.Name} = {each.Value:G6}"),
        ];
        if (experiment.Grid.Scenarios is { } set)
        {
            parts.Insert(0, $"the scenario \"{set.Labels[scenarios[lane]]}\"");
        }

        return string.Join(", ", parts.Take(MostDescribed))
            + (parts.Count > MostDescribed ? $" and {parts.Count - MostDescribed:N0} more" : "");
    }

    /// <param name="observe">Called with the number of each observed time, while the simulator holds the values for it.</param>
    /// <param name="isFromSecond">
    /// Which sources of randomness come from a second, independent sample, by number: the experiment's run draws, its parameter laws,
    /// its step draws, and last <see cref="Experiment.RandomTermsSource"/>.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs, Action<int>? observe, Predicate<int>? isFromSecond = null)
    {
        numbers.Begin(runs, isFromSecond);
        DrawForRuns();
        SetFromCells(cells);
        SetFromFit(cells, runs);
        SetForStep(0, runs.Length, isEnd: false);
        Simulator.Start(runs.Length, numbers);
        metrics.Begin();
        FailOutOfRange(0, firstAxisInput);
        FailOutOfRange(firstStepInput, inputs.Length);
        foreach (var (time, step, observation) in experiment.Stops)
        {
            bool isEnd = step == experiment.Compiled.Times.Length - 1;
            bool isMeasured = step >= 0 && metrics.AreDue(time);
            Simulator.AdvanceTo(time);
            if (step > 0)
            {
                SetForStep(step, runs.Length, isEnd);
                FailOutOfRange(firstStepInput, inputs.Length);
            }

            if (isEnd || isMeasured || observation >= 0)
            {
                Simulator.Observe();
            }

            if (isMeasured)
            {
                metrics.Add(time);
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

        metrics.Finish();
    }

    // One group of a fit may lack the element that a grid axis sets.
    private static Parameter Unused(string name) => new(name, double.NaN, double.NegativeInfinity, double.PositiveInfinity);

    private static bool MayStray(Parameter input, Draw? draw) =>
        draw is null || draw.Distribution.Support.Low < input.Low || draw.Distribution.Support.High > input.High;

    private void DrawForRuns()
    {
        int runDraws = experiment.RunDraws.Count;
        for (int i = 0; i < runDraws; i++)
        {
            sources[i].Begin(numbers.Of(i));
            numbers.Place(i, i, sources[i].Uniforms);
            sources[i].Once().CopyTo(Simulator.Input(i));
        }

        for (int i = 0; i < experiment.StepDraws.Count; i++)
        {
            sources[runDraws + i].Begin(numbers.Of(experiment.Factors + i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetFromCells(ReadOnlySpan<int> cells)
    {
        var grid = experiment.Grid;
        int input = firstAxisInput;
        for (int axis = 0; axis < grid.Axes.Count; axis++)
        {
            if (grid.Axes[axis].Scenarios is { } set)
            {
                SetScenarios(cells, axis, set);
                continue;
            }

            var values = Simulator.Input(input++);
            for (int lane = 0; lane < cells.Length; lane++)
            {
                values[lane] = lane > 0 && cells[lane] == cells[lane - 1] ? values[lane - 1] : grid.ValueOf(cells[lane], axis);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetScenarios(ReadOnlySpan<int> cells, int axis, ScenarioSet set)
    {
        for (int lane = 0; lane < cells.Length; lane++)
        {
            scenarios[lane] =
                lane > 0 && cells[lane] == cells[lane - 1]
                    ? scenarios[lane - 1]
                    : experiment.Grid.PositionOf(cells[lane], axis);
        }

        for (int i = 0; i < set.Values.Length; i++)
        {
            var chosen = Simulator.Row(experiment.Compiled.ChosenRows[i]);
            for (int lane = 0; lane < cells.Length; lane++)
            {
                chosen[lane] = set.Values[i][scenarios[lane]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetFromFit(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs)
    {
        if (experiment.Joint is not { } joint)
        {
            return;
        }

        for (int lane = 0; lane < cells.Length; lane++)
        {
            groups[lane] = experiment.Grid.GroupOf(cells[lane]);
            fitRows[lane] = joint.RowOf(groups[lane], runs[lane]);
        }

        for (int i = 0; i < joint.Columns.Length; i++)
        {
            var values = Simulator.Input(experiment.RunDraws.Count + i);
            for (int lane = 0; lane < cells.Length; lane++)
            {
                values[lane] = joint.Columns[i][fitRows[lane]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetForStep(int step, int lanes, bool isEnd)
    {
        for (int i = 0; i < experiment.StepDraws.Count; i++)
        {
            var input = Simulator.Input(firstStepInput + i);
            if (isEnd && !experiment.IsDrawnAtEnd[i])
            {
                input[..lanes].Fill(double.NaN);
            }
            else
            {
                sources[experiment.RunDraws.Count + i].AtStep(step).CopyTo(input);
            }
        }

        // The first step after the history clears the rows, and they stay clear.
        if (experiment.History is { } history && step <= history.LastStep + 1)
        {
            for (int i = 0; i < history.Names.Count; i++)
            {
                history.Fill(i, step, groups, fitRows, Simulator.Row(experiment.Compiled.ReplayedRows[i])[..lanes]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FailOutOfRange(int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            var values = Simulator.Input(i)[..Simulator.Lanes];
            if (!mayStray[i] || RowChecks.AllWithin(values, inputs[i].Low, inputs[i].High))
            {
                continue;
            }

            for (int lane = 0; lane < values.Length; lane++)
            {
                bool isOutside = values[lane] < inputs[i].Low || values[lane] > inputs[i].High;
                if (isOutside && !Simulator.HasStopped(lane) && !IsChosen(inputs[i].Name, lane))
                {
                    Simulator.Fail(lane, RunFailure.OutOfRange(inputs[i].Name, Simulator.Time));
                }
            }
        }
    }

    // A draw that the lane's scenario replaces can do no harm.
    private bool IsChosen(string parameter, int lane) => experiment.Grid.Scenarios?.Sets(scenarios[lane], parameter) ?? false;
}
