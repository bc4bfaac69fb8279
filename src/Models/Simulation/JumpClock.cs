using Salmon.Models.Language;
using Salmon.Models.Simulation.Passes;
using Salmon.Models.Simulation.Planning;
using Salmon.Models.Syntax;

namespace Salmon.Models.Simulation;

/// <summary>Knows when each lane's jumps are next due, and makes them. It belongs to one thread.</summary>
internal sealed class JumpClock(JumpPlan plan, TimeGrid span, PassContext block)
{
    // Past this many, the times of the jumps that follow would have lost their digits.
    private const double MostBeforeStart = 1e9;

    // A jump at 0.1 every 0.1 must meet the output time 0.3, though their last digits differ.
    private readonly double slack = Math.Max(
        1e-9 * Math.Min(span.By, span.To - span.From),
        1e-15 * Math.Max(Math.Abs(span.From), Math.Abs(span.To))
    );

    // For each jump and lane, how many of its times have passed.
    private readonly double[,] passed = new double[plan.Rows.Length, block.Frame.Layout.Lanes];
    private readonly Dictionary<int, double> before = [];
    private double earliest;

    /// <param name="refuse">Told of each lane whose jump has impossible times, with the state's name.</param>
    public void Start(Action<int, string> refuse)
    {
        foreach (var (index, jump) in plan.Rows.Index())
        {
            for (int lane = 0; lane < block.Lanes; lane++)
            {
                double at = block.Frame[jump.At][lane];
                double? every = jump.Every is { } row ? block.Frame[row][lane] : null;
                double early = span.From - slack - at;
                passed[index, lane] = early > 0 ? Math.Ceiling(early / (every ?? early)) : 0;
                bool repeatsLegally =
                    every is not { } period || (Jump.IsLegalPeriod(period, span) && passed[index, lane] <= MostBeforeStart);
                if (!double.IsFinite(at) || !repeatsLegally)
                {
                    passed[index, lane] = double.PositiveInfinity;
                    refuse(lane, jump.Name);
                }
            }
        }

        FindEarliest();
    }

    /// <summary>The time of the next jump in any lane, if that is before the goal; otherwise the goal.</summary>
    public double StopBefore(double goal) => earliest < goal - slack ? earliest : goal;

    /// <summary>Makes the jumps that are due, all from the old values. Returns whether there were any.</summary>
    public bool MakeDue(double time)
    {
        if (earliest > time + slack)
        {
            return false;
        }

        plan.Values.Run(block);
        for (int lane = 0; lane < block.Lanes; lane++)
        {
            before.Clear();
            foreach (var (index, jump) in plan.Rows.Index())
            {
                if (NextTime(index, lane) <= time + slack)
                {
                    // Where two jumps change one state at once, their changes add up.
                    ref double state = ref block.Frame[jump.State][lane];
                    double value = block.Frame[jump.Value][lane];
                    state = before.TryAdd(jump.State, state) ? value : state + (value - before[jump.State]);
                    passed[index, lane]++;
                }
            }
        }

        FindEarliest();
        return true;
    }

    private double NextTime(int index, int lane)
    {
        var jump = plan.Rows[index];
        double count = passed[index, lane];
        if (count == 0)
        {
            return block.Frame[jump.At][lane];
        }

        return jump.Every is { } every && double.IsFinite(count)
            ? block.Frame[jump.At][lane] + (count * block.Frame[every][lane])
            : double.PositiveInfinity;
    }

    private void FindEarliest()
    {
        earliest = double.PositiveInfinity;
        for (int index = 0; index < plan.Rows.Length; index++)
        {
            for (int lane = 0; lane < block.Lanes; lane++)
            {
                earliest = Math.Min(earliest, NextTime(index, lane));
            }
        }
    }
}
