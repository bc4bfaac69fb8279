using System.Runtime.InteropServices;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Solvers;

/// <summary>Advances one run in each lane of a frame, each with its own step and method. Threads can share it.</summary>
internal sealed class OdeSolver
{
    private static readonly long ExplicitBits = BitConverter.DoubleToInt64Bits(StepControl.Explicit);
    private static readonly long StiffBits = BitConverter.DoubleToInt64Bits(StepControl.Stiff);

    private readonly OdeSystem system;
    private readonly Kernel explicitStep;
    private readonly Lazy<Kernel?> stiffStep;
    private readonly int mode,
        pending,
        goal,
        wanted,
        allowed;
    private readonly int[] counters;

    public OdeSolver(OdeSystem system, FrameLayout layout)
    {
        this.system = system;
        var control = new StepControl(system);
        explicitStep = new Kernel(layout, control.Assignments(StepControl.Explicit)!);
        stiffStep = new(() => control.Assignments(StepControl.Stiff) is { } assignments ? new Kernel(layout, assignments) : null);
        (mode, pending, goal) = (
            layout.RowOf(StepControl.Mode.Name),
            layout.RowOf(StepControl.Pending.Name),
            layout.RowOf(StepControl.Goal.Name)
        );
        (wanted, allowed) = (layout.RowOf(StepControl.Wanted.Name), layout.RowOf(StepControl.Allowed.Name));
        counters = [.. StepControl.Counters.Select(counter => layout.RowOf(counter.Name))];
    }

    public int OperationsPerStep => explicitStep.Operations;

    public void Start(Frame frame, int lanes)
    {
        frame[mode].Fill(StepControl.Stopped);
        frame[mode][..lanes].Fill(StepControl.Explicit);
        frame[wanted].Fill((system.Time.To - system.Time.From) / 1024);
        frame[allowed].Fill(double.PositiveInfinity);
        foreach (int row in counters)
        {
            frame[row].Clear();
        }
    }

    public void Stop(Frame frame, int lane) => frame[mode][lane] = StepControl.Stopped;

    /// <summary>Takes every lane to <paramref name="time"/> or to its failure, and returns the rounds of steps that took.</summary>
    public long Advance(Frame frame, int lanes, double time, out bool anyStopped)
    {
        frame[goal].Fill(time);
        frame[mode].CopyTo(frame[pending]);
        var waiting = MemoryMarshal.Cast<double, long>(frame[pending][..lanes]);
        for (long rounds = 0; ; rounds++)
        {
            int firstExplicit = waiting.IndexOf(ExplicitBits);
            if (firstExplicit >= 0)
            {
                explicitStep.Run(frame, firstExplicit, waiting.LastIndexOf(ExplicitBits) + 1);
            }

            int firstStiff = waiting.IndexOf(StiffBits);
            if (firstStiff >= 0 && stiffStep.Value is { } kernel)
            {
                kernel.Run(frame, firstStiff, waiting.LastIndexOf(StiffBits) + 1);
            }
            else if (firstStiff >= 0)
            {
                // With no stiff method for a system this large, the explicit one goes on until the step limit.
                frame[mode].Replace(StepControl.Stiff, StepControl.Explicit);
                waiting.Replace(StiffBits, ExplicitBits);
            }
            else if (firstExplicit < 0)
            {
                anyStopped = !RowChecks.AllWithin(frame[mode][..lanes], StepControl.Explicit, StepControl.Stiff);
                return rounds;
            }
        }
    }

    public RunFailure? FailureOf(Frame frame, int lane)
    {
        if (frame[mode][lane] > 0)
        {
            return null;
        }

        double time = frame[Model.T.Name][lane];
        return Array.Find(system.Names, name => double.IsNaN(frame[name][lane])) is { } undefined
            ? RunFailure.NotFinite(undefined, double.NaN, time)
            : new RunFailure(frame[mode][lane] == StepControl.OutOfSteps ? RunFailure.StepLimit : RunFailure.Diverged, time);
    }
}
