using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;
using Salmon.Models.Input;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Simulate;

/// <summary><c>relative_to</c>: each cell is compared with the one that differs only by these settings.</summary>
/// <param name="Extra">The runs needed if the baseline is not on the grid. They get the same random numbers.</param>
internal sealed record Baseline(IReadOnlyDictionary<string, double> Settings, SimulatePlan? Extra)
{
    public static Baseline? Read(Job job, JobModel model, SimulatePlan plan)
    {
        if (job["relative_to"] is not { } setting)
        {
            return null;
        }

        var settings = setting.AsTable().Entries.ToDictionary(value => value.Key, value => ValueOf(value, model));
        var grid = plan.Grid.Grid;
        if (settings.Count == 0)
        {
            throw setting.Error("relative_to is empty.", "Name the baseline's values: relative_to = { h = 0 }.");
        }

        if (settings.All(each => grid.Axes.Any(axis => axis.Name == each.Key && axis.Values.Contains(each.Value))))
        {
            return new Baseline(settings, null);
        }

        var (experiment, none) = (plan.Experiment, plan.KeptRuns with { Count = 0 });
        GridAxis[] axes =
        [
            .. grid.Axes.Where(axis => !settings.ContainsKey(axis.Name)),
            .. settings.Select(each => new GridAxis(each.Key, [each.Value])),
        ];
        var smaller = new Grid(axes, grid.Cells / grid.CellsInGroup);
        var extra = new Experiment(
            experiment.Compiled.Setup,
            smaller,
            [.. experiment.RunDraws, .. experiment.StepDraws],
            experiment.Joint,
            experiment.Design,
            experiment.Times,
            job.Seed
        );
        return settings.Keys.FirstOrDefault(name => experiment.DrawnOnce.Contains(name)) is { } drawn
            ? throw setting.Error(
                $"{drawn} comes from the fit's draws, so it has no one baseline value.",
                "Make it a grid axis under [parameters]."
            )
            : new Baseline(
                settings,
                plan with
                {
                    Experiment = extra,
                    Grid = plan.Grid with { Grid = smaller },
                    KeptRuns = none,
                    KeptPaths = none,
                }
            );
    }

    public string Describe() => string.Join(", ", Settings.Select(each => $"{each.Key} = {each.Value}"));

    /// <summary>The mean in <paramref name="baseline"/> to compare with a cell of <paramref name="grid"/>.</summary>
    public Func<int, int, double> MeansIn(Summary baseline, Grid grid)
    {
        var target = baseline.Plan.Grid.Grid;
        int[] set =
        [
            .. target.Axes.Select(axis => Settings.TryGetValue(axis.Name, out double value) ? Array.IndexOf(axis.Values, value) : -1),
        ];
        int[] sameAxis = [.. target.Axes.Select(axis => grid.Axes.Select(each => each.Name).ToList().IndexOf(axis.Name))];
        int[] cellOf =
        [
            .. Enumerable
                .Range(0, grid.Cells)
                .Select(cell =>
                    target.CellAt(grid.GroupOf(cell), axis => set[axis] >= 0 ? set[axis] : grid.PositionOf(cell, sameAxis[axis]))
                ),
        ];
        return (cell, slot) => baseline.Value(cellOf[cell], slot, SummaryRow.Mean);
    }

    private static double ValueOf(JobValue value, JobModel model)
    {
        var parameter = model.Model.Parameters.FirstOrDefault(each => each.Name == value.Key)
            ?? throw value.Error(
                $"the model {model.Model.Name} has no parameter \"{value.Key}\".",
                Spelling.Suggest(value.Key, model.Model.Parameters.Select(each => each.Name))
            );
        return model.Settings.FirstOrDefault(each => each.Name == value.Key) is { } setting and not (FixedSetting or AxisSetting)
                ? throw value.Error(
                    $"{value.Key} is {setting.Kind}, so it has no one baseline value.",
                    "Use parameters that are fixed or on the grid."
                )
            : parameter.Allows(value.AsNumber()) ? value.AsNumber()
            : throw value.Error(
                $"{value.Key} cannot be {value.Shown}: its legal range is {parameter.Range}.",
                "Use a value in that range."
            );
    }
}
