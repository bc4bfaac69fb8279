using System.Collections.Concurrent;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Models.Simulation;

namespace Salmon.Estimation.Experiments;

/// <summary>A model, and all that varies between its runs. Threads share it, and borrow a <see cref="RunBlock"/> to run it.</summary>
internal sealed class Experiment
{
    private readonly ConcurrentBag<RunBlock> idle = [];

    /// <param name="times">When to observe, in rising order.</param>
    public Experiment(ModelSetup setup, Grid grid, IReadOnlyList<Draw> draws, JointDraws? joint, Design? design, double[] times, long seed)
    {
        (Grid, Joint, Design, Times) = (grid, joint, design, times);
        (RunDraws, StepDraws) = ([.. draws.Where(draw => !draw.EachStep)], [.. draws.Where(draw => draw.EachStep)]);
        DrawnOnce = [.. RunDraws.Select(draw => draw.Name), .. joint?.Names ?? []];
        Compiled = new CompiledModel(
            setup with
            {
                PerRun = [.. DrawnOnce, .. grid.Axes.Select(axis => axis.Name)],
                PerStep = [.. StepDraws.Select(draw => draw.Name)],
            }
        );
        Kernels = draws.Count == 0 ? null : new DrawKernels(seed, [.. RunDraws, .. StepDraws], setup.Lanes, setup.VectorBits);
        var observed = ExprGraph.Variables(
            setup.Model.Outputs.Where(output => setup.Recorded.Contains(output.Name)).Select(output => output.Value)
        );
        IsDrawnAtEnd = [.. StepDraws.Select(draw => observed.Contains(draw.Name))];
        double[] stops = [.. times.Union(StepDraws.Count > 0 ? Compiled.Times : [Compiled.Times[^1]]).Order()];
        Stops = Array.ConvertAll(stops, time => (time, Array.BinarySearch(Compiled.Times, time), Array.BinarySearch(times, time)));
    }

    public CompiledModel Compiled { get; }

    public Model Model => Compiled.Setup.Model;

    public IReadOnlyList<string> Variables => Compiled.Setup.Recorded;

    public double[] Times { get; }

    /// <summary>The number of values that a run gives: each variable at each time.</summary>
    public int Slots => Variables.Count * Times.Length;

    public Grid Grid { get; }

    public IReadOnlyList<Draw> RunDraws { get; }

    public IReadOnlyList<Draw> StepDraws { get; }

    public JointDraws? Joint { get; }

    public Design? Design { get; }

    /// <summary>The run draws, then the joint ones. They are the simulator's first inputs, before the axes and the step draws.</summary>
    public IReadOnlyList<string> DrawnOnce { get; }

    public DrawKernels? Kernels { get; }

    /// <summary>No step leaves the last time, so a step draw is made there only if a recorded output uses it.</summary>
    public bool[] IsDrawnAtEnd { get; }

    /// <summary>Where a run must pause, with its number among the model's steps and among the observed times; negative if it is not one.</summary>
    public (double Time, int Step, int Observation)[] Stops { get; }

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
        const double Operation = 0.03,
            DrawCost = 0.6;
        double steps = Compiled.Times.Length,
            solving = 0;
        if (Compiled.Solver is { } solver)
        {
            solving =
                solver.OperationsPerStep
                * With(block =>
                {
                    block.Run(
                        [.. Enumerable.Range(0, block.Capacity).Select(lane => (int)((long)lane * Grid.Cells / block.Capacity))],
                        [.. Enumerable.Range(0, block.Capacity).Select(lane => (long)lane)],
                        null
                    );
                    return (double)block.Simulator.SolverSteps;
                });
        }

        double drawing = Kernels
            ?.Draws.Select((draw, i) => (draw.EachStep ? steps / 2 : 1) * (DrawCost + (Operation * Kernels.Transforms[i].Operations)))
            .Sum()
            ?? 0;
        return 2
            + drawing
            + (Design is null ? 0 : 20 * RunDraws.Count)
            + (Joint is null ? 0 : 30)
            + (
                Operation
                * (solving + Compiled.Start.Operations + (steps * Compiled.Step.Operations) + (Times.Length * Compiled.Observe.Operations))
            );
    }
}
