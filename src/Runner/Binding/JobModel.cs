using Salmon.Models.BuiltIn;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;
using Salmon.Models.Syntax;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Binding;

/// <summary>The model that a job names, with its time span, solver tolerances and <c>[parameters]</c>.</summary>
internal sealed record JobModel(Model Model, SolverOptions Solver, IReadOnlyList<ParameterSetting> Settings, IReadOnlyList<string> Warnings)
{
    /// <summary>The top-level keys of any study with a model.</summary>
    public static readonly string[] Keys = ["model", "equations", "time", "rtol", "atol", "max_steps", "parameters"];

    public static readonly string[] TimeKeys = ["from", "to", "by"];

    /// <summary>The fixed parameters and series filled in. A study adds what varies between its runs.</summary>
    public ModelSetup Setup =>
        new(Model)
        {
            Fixed = Settings.OfType<FixedSetting>().ToDictionary(setting => setting.Name, setting => setting.Value),
            Series = [.. Settings.OfType<SeriesSetting>().Select(setting => setting.Series)],
            Solver = Solver,
        };

    public static JobModel Read(Job job)
    {
        var warnings = new List<string>();
        var model = WithTime(Load(job), job["time"], warnings);
        return new JobModel(model, ReadSolver(job), new ParameterReader(job, model, warnings).ReadAll(), warnings);
    }

    /// <summary>Refuses the kinds of setting that a study has no use for. <paramref name="instead"/> says what it takes.</summary>
    public void Refuse(Func<ParameterSetting, bool> isUnfit, string study, string instead)
    {
        if (Settings.FirstOrDefault(isUnfit) is { } unfit)
        {
            throw unfit.Source.Error($"{unfit.Name} is {unfit.Kind}, which a {study} study cannot use.", instead);
        }
    }

    private static Model Load(Job job)
    {
        var time = job["time"]?.AsTable();
        time?.Allow(TimeKeys);
        var timeIfUnstated = time?["to"] is { } to ? new TimeGrid(0, to.AsNumber(), 1) : null;
        if (job["equations"] is { } equations)
        {
            return job["model"] is null
                ? ModelParser.Parse(job.Name, equations.AsText(), equations.Place, timeIfUnstated)
                : throw equations.Error("the job has both \"model\" and \"equations\".", "Remove one of them.");
        }

        var name = job.Root.Require("model", "model = \"ricker\" (`salmon models` lists them)");
        if (!name.AsText().EndsWith(".model", StringComparison.OrdinalIgnoreCase))
        {
            return BuiltInModels.Load(name.AsText(), name.Place);
        }

        var file = job.Inputs.Read(name, Limits.SourceBytes);
        var start = new Place(file.Path, 1);
        return ModelParser.Parse(Path.GetFileNameWithoutExtension(file.Path), SourceText.Decode(file.Bytes, start), start, timeIfUnstated);
    }

    private static Model WithTime(Model model, JobValue? setting, List<string> warnings)
    {
        if (setting?.AsTable() is { } time)
        {
            if (model.Kind == ModelKind.Static)
            {
                throw setting.Error($"the model {model.Name} has no time.", "Remove \"time\" from the job.");
            }

            var grid = new TimeGrid(
                time["from"]?.AsNumber() ?? model.Time.From,
                time["to"]?.AsNumber() ?? model.Time.To,
                time["by"]?.AsNumber() ?? model.Time.By,
                model.Time.Unit
            );
            if (model is { Kind: ModelKind.Map, States.Count: > 0 } && grid.By != model.Time.By)
            {
                warnings.Add(
                    $"A map takes one step for each output time, so by = {grid.By} changes how many steps it takes. To record fewer times, use `at`."
                );
            }

            model = model with { Time = grid.Checked(setting.Place) };
        }

        if (model is { Kind: ModelKind.Map, States.Count: > 0, Time.EndsOnAWholeStep: false })
        {
            warnings.Add($"Time {model.Time.To} is not a whole number of steps from the start, but the map takes a full step to reach it.");
        }

        return model;
    }

    private static SolverOptions ReadSolver(Job job)
    {
        double? Tolerance(string key, double least, double most) =>
            job[key] is not { } value ? null
            : value.AsNumber() >= least && value.AsNumber() <= most ? value.AsNumber()
            : throw value.Error($"{key} must be from {least} to {most}, but it is {value.Shown}.", "Leave it out to use the default.");

        // The absolute tolerance follows the relative one, so that a state of 1e-9 keeps its digits.
        double rtol = Tolerance("rtol", 1e-14, 0.1) ?? new SolverOptions().Rtol;
        double atol = Math.Max(1e-300, Tolerance("atol", 0, 1e100) ?? (rtol * 1e-9));
        return new SolverOptions(rtol, atol, job["max_steps"]?.AsInteger(1, 1_000_000_000) ?? new SolverOptions().MaxSteps);
    }
}
