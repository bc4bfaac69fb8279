using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Models.Simulation;

/// <summary>
/// Runs a block of runs of any kind of model, one in each lane: fill the inputs, <see cref="Start"/>, then
/// <see cref="AdvanceTo"/> and <see cref="Observe"/> for each time wanted. It belongs to one thread, and can be reused.
/// </summary>
internal sealed class Simulator(CompiledModel model)
{
    private readonly Frame frame = model.Layout.CreateFrame();
    private readonly RunFailure?[] failures = new RunFailure?[model.Layout.Lanes];
    private int step;

    public int Capacity => failures.Length;

    /// <summary>The number of lanes in use.</summary>
    public int Lanes { get; private set; }

    public double Time { get; private set; }

    public bool AnyFailed { get; private set; }

    /// <summary>Steps that the ODE solver has tried for the slowest lane since the start.</summary>
    public long SolverSteps { get; private set; }

    /// <summary>The row of an input: the setup's per-run parameters, then its per-step ones.</summary>
    public Span<double> Input(int index) => frame[model.InputRows[index]];

    /// <summary>A recorded variable after <see cref="Observe"/>. It is NaN in a lane that has failed.</summary>
    public ReadOnlySpan<double> Value(int index) => frame[model.RecordedRows[index]][..Lanes];

    public RunFailure? Failure(int lane) => failures[lane];

    public void Start(int lanes)
    {
        Array.Clear(failures);
        (Lanes, AnyFailed, SolverSteps, step) = (lanes, false, 0, 0);
        SetTime(model.Times[0]);
        model.Start.Run(frame, lanes);
        model.Solver?.Start(frame, lanes);
        CheckStates();
    }

    /// <summary>An ODE goes to exactly this time. A map goes to the last of its output times that is not after it.</summary>
    public void AdvanceTo(double time)
    {
        while (model.Solver is { } solver && Time < time)
        {
            double stop = time;
            foreach (var series in model.Setup.Series)
            {
                stop = Math.Min(stop, series.LineAt(Time).Until);
            }

            SolverSteps += solver.Advance(frame, Lanes, stop, out bool anyStopped);
            for (int lane = 0; anyStopped && lane < Lanes; lane++)
            {
                if (failures[lane] is null && solver.FailureOf(frame, lane) is { } failure)
                {
                    Fail(lane, failure);
                }
            }

            SetTime(stop);
        }

        while (model.Setup.Model.Kind == ModelKind.Map && step + 1 < model.Times.Length && model.Times[step + 1] <= time)
        {
            model.Step.Run(frame, Lanes);
            SetTime(model.Times[++step]);
            CheckStates();
        }
    }

    public void Observe()
    {
        model.Observe.Run(frame, Lanes);
        Blank(model.RecordedRows);
    }

    /// <summary>Stops a run. Its first failure is the one kept.</summary>
    public void Fail(int lane, RunFailure failure)
    {
        failures[lane] ??= failure;
        AnyFailed = true;
        model.Solver?.Stop(frame, lane);
    }

    /// <summary>After <see cref="Observe"/>, fails the runs in which a recorded variable is not finite.</summary>
    public void FailUndefined()
    {
        for (int i = 0; i < model.RecordedRows.Length; i++)
        {
            FailNotFinite(model.RecordedRows[i], model.Setup.Recorded[i]);
        }

        Blank(model.RecordedRows);
    }

    private void SetTime(double time)
    {
        Time = time;
        if (model.UsesTime || model.Solver is not null)
        {
            frame[model.TimeRow].Fill(time);
        }

        for (int i = 0; i < model.SeriesRows.Length; i++)
        {
            var (line, rows) = (model.Setup.Series[i].LineAt(time), model.SeriesRows[i]);
            frame[rows.Since].Fill(line.Since);
            frame[rows.Level].Fill(line.Level);
            frame[rows.Slope].Fill(line.Slope);
        }
    }

    private void CheckStates()
    {
        for (int i = 0; i < model.StateRows.Length; i++)
        {
            FailNotFinite(model.StateRows[i], model.Setup.Model.States[i].Name);
        }
    }

    private void FailNotFinite(int row, string name)
    {
        var values = frame[row][..Lanes];
        if (RowChecks.AllWithin(values, double.MinValue, double.MaxValue))
        {
            return;
        }

        for (int lane = 0; lane < values.Length; lane++)
        {
            if (!double.IsFinite(values[lane]) && failures[lane] is null)
            {
                Fail(lane, RunFailure.NotFinite(name, values[lane], Time));
            }
        }
    }

    private void Blank(int[] rows)
    {
        for (int lane = 0; AnyFailed && lane < Lanes; lane++)
        {
            for (int i = 0; failures[lane] is not null && i < rows.Length; i++)
            {
                frame[rows[i]][lane] = double.NaN;
            }
        }
    }
}
