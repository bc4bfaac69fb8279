using Salmon.Estimation.Experiments;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Experiments;

/// <summary>The keys that simulate and sensitivity studies share.</summary>
internal sealed class ExperimentReader(Job job, JobModel model)
{
    public static readonly string[] Keys = [.. JobModel.Keys, "runs", "record", "at", "design"];

    public Draw[] Draws { get; } = [.. model.Settings.OfType<DrawnSetting>().Select(setting => setting.Draw)];

    public long Runs(long least, long byDefault) => job["runs"]?.AsInteger(least, Limits.Runs) ?? byDefault;

    public string DesignName(string byDefault) => job["design"]?.AsChoice(Design.Names) ?? byDefault;

    /// <param name="samples">How many independent values of each draw a run needs.</param>
    public Design? ReadDesign(string byDefault, long runs, int samples = 1)
    {
        int dimensions = samples * Draws.Count(draw => !draw.EachStep);
        return DesignName(byDefault) == "sobol" && dimensions > SobolSequence.MostDimensions
            ? throw Error(
                "design",
                $"a Sobol design can spread at most {SobolSequence.MostDimensions / samples} parameters.",
                "Write design = \"lhs\"."
            )
            : Design.Create(DesignName(byDefault), job.Seed, dimensions, runs);
    }

    public string[] Recorded()
    {
        string[] all = [.. model.Model.Variables.Select(variable => variable.Name)];
        if (job["record"] is not { } record)
        {
            return all;
        }

        if (record.AsList().FirstOrDefault(name => !all.Contains(name.AsText())) is { } unknown)
        {
            throw unknown.Error(
                $"the model {model.Model.Name} has no state or output {unknown.Shown}.",
                Spelling.Suggest(unknown.AsText(), all)
            );
        }

        return record.AsList().Count > 0
            ? [.. record.AsList().Select(name => name.AsText()).Distinct()]
            : throw record.Error("record is empty.", "Remove it to record everything.");
    }

    public double[] Times(string byDefault)
    {
        double[] all = model.Model.Time.Times();
        if (job["at"] is not { IsText: false } at)
        {
            return (job["at"]?.AsChoice("end", "all") ?? byDefault) == "end" ? [all[^1]] : all;
        }

        return at.AsList().Count > 0 && model.Model.Kind != ModelKind.Static
            ? [.. at.AsList().Select(time => TimeOf(time, all)).Distinct().Order()]
            : throw at.Error(at.AsList().Count == 0 ? "at is empty." : $"the model {model.Model.Name} has no time.", "Remove it.");
    }

    /// <summary>An error at the key's line, or at the top of the job if the key is not there.</summary>
    public InputException Error(string key, string problem, string fix) => new(job[key]?.Place ?? job.Root.Place, problem, fix);

    /// <summary>Refuses now what would otherwise run out of memory in the night.</summary>
    public void RequireMemory(double bytes)
    {
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available)
        {
            throw Error(
                "runs",
                $"the study would need about {Words.Bytes(bytes)} of memory, and this machine has {Words.Bytes(available)}.",
                "Ask for less with `at` or `record`."
            );
        }
    }

    private double TimeOf(JobValue value, double[] all)
    {
        double time = value.AsNumber(),
            nearest = all.MinBy(each => Math.Abs(each - time));
        return Math.Abs(nearest - time) <= 1e-9 * model.Model.Time.By ? nearest
            : time < all[0] || time > all[^1]
                ? throw value.Error($"time {time} is outside the model's span, {all[0]} to {all[^1]}.", "Extend it with time = { to = … }.")
            : model.Model.Kind == ModelKind.Ode ? time
            : throw value.Error($"the map has no step at time {time}.", $"The nearest is {nearest}.");
    }
}
