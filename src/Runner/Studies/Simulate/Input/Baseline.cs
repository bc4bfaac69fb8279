using Salmon.Estimation.Experiments;
using Salmon.Models.Input;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Simulate;

/// <summary><c>relative_to</c>: each cell is compared with the one that differs only by these settings.</summary>
/// <param name="Settings">A scenario is given by its number.</param>
internal sealed record Baseline(IReadOnlyDictionary<string, double> Settings, string Description)
{
    public static Baseline? Read(Job job, JobModel model, SimulatePlan plan)
    {
        if (job["relative_to"] is not { } setting)
        {
            return null;
        }

        var settings = new Dictionary<string, double>();
        var parts = new List<string>();
        foreach (var entry in setting.AsTable().Entries)
        {
            if (entry.Key == GridAxis.ScenarioKey && plan.Grid.Grid.Scenarios is { } scenarios)
            {
                settings[entry.Key] = Array.IndexOf(scenarios.Labels, entry.AsChoice(scenarios.Labels));
                parts.Add($"\"{entry.AsText()}\"");
            }
            else
            {
                string name = model.Program.ElementNamed(entry.Key);
                settings[name] = ValueOf(name, entry, model, plan);
                parts.Add($"{name} = {settings[name]}");
            }
        }

        return settings.Count > 0
            ? new Baseline(settings, string.Join(", ", parts))
            : throw setting.Error("relative_to is empty.", "Name the baseline's values: relative_to = { h = 0 }.");
    }

    /// <summary>The runs needed if the baseline is not on the grid; otherwise null. They get the same random numbers.</summary>
    public SimulatePlan? ExtraFor(SimulatePlan plan)
    {
        var axes = plan.Grid.Grid.Axes;
        if (Settings.All(each => axes.Any(axis => axis.Name == each.Key && axis.Values.Contains(each.Value))))
        {
            return null;
        }

        var kept = axes.Where(axis => axis.Scenarios is not null || !Settings.ContainsKey(axis.Name)).ToList();
        var added = Settings
            .Where(each => !kept.Exists(axis => axis.Name == each.Key))
            .Select(each => new GridAxis(each.Key, [each.Value]));
        return plan.On(new Grid([.. kept, .. added], plan.Grid.Groups));
    }

    /// <summary>The mean in <paramref name="baseline"/> to compare with a cell of <paramref name="grid"/>.</summary>
    public Func<int, int, double> MeansIn(Summary baseline, Grid grid)
    {
        var target = baseline.Plan.Grid.Grid;
        var names = grid.Axes.Select(axis => axis.Name).ToList();
        int PositionOn(int axis, int cell)
        {
            var along = target.Axes[axis];
            return Settings.TryGetValue(along.Name, out double value)
                ? Array.IndexOf(along.Values, value)
                : grid.PositionOf(cell, names.IndexOf(along.Name));
        }

        int[] cellOf =
        [
            .. Enumerable
                .Range(0, grid.Cells)
                .Select(cell => target.CellAt(grid.GroupOf(cell), axis => PositionOn(axis, cell))),
        ];
        return (cell, slot) => baseline.Mean(cellOf[cell], slot);
    }

    private static double ValueOf(string name, JobValue value, JobModel model, SimulatePlan plan)
    {
        var parameters = model.Program.Parameters;
        var parameter = parameters.FirstOrDefault(each => each.Name == name)
            ?? throw value.Error(
                $"the model {model.Program.Name} has no parameter \"{value.Key}\".",
                Spelling.Suggest(name, parameters.Select(each => each.Name))
            );
        if (model.Settings.FirstOrDefault(each => each.Name == name) is { } setting and not (FixedSetting or AxisSetting))
        {
            throw value.Error(
                $"{name} is {setting.Kind}, so it has no one baseline value.",
                "Use parameters that are fixed or on the grid."
            );
        }

        if (plan.Experiment.DrawnOnce.Contains(name))
        {
            string source =
                plan.Experiment.Joint?.Names.Contains(name) == true ? "comes from the fit's draws" : "is drawn by the model";
            throw value.Error($"{name} {source}, so it has no one baseline value.", "Make it a grid axis under [parameters].");
        }

        if (plan.Grid.Grid.Scenarios is { } scenarios && scenarios.Parameters.Contains(name))
        {
            throw value.Error(
                $"{name} is set by a scenario, so it has no one baseline value.",
                $"Compare with a scenario: relative_to = {{ scenario = \"{scenarios.Labels[0]}\" }}."
            );
        }

        return parameter.Allows(value.AsNumber())
            ? value.AsNumber()
            : throw value.Error(
                $"{name} cannot be {value.Shown}: its legal range is {parameter.Range}.",
                "Use a value in that range."
            );
    }
}
