using Salmon.Estimation.Experiments;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Experiments;

/// <summary>The keys that simulate and sensitivity studies share.</summary>
internal sealed class ExperimentReader(Job job, JobModel model)
{
    public static readonly string[] Keys = [.. JobModel.Keys, "runs", "record", "at", "design"];

    private readonly ModelProgram program = model.Program;

    public long Runs(long least, long byDefault) => job["runs"]?.AsInteger(least, Limits.Runs) ?? byDefault;

    public string DesignName(string byDefault) => job["design"]?.AsChoice(Design.Names) ?? byDefault;

    /// <summary>A design for all that the job and the model draw once a run.</summary>
    /// <param name="samples">How many independent values of each draw a run needs.</param>
    public Design? ReadDesign(ProgramSetup setup, string byDefault, long runs, int samples = 1)
    {
        int dimensions = samples * setup.DesignDimensions();
        if (DesignName(byDefault) == "sobol" && dimensions > SobolSequence.MostDimensions)
        {
            throw Error(
                "design",
                $"a Sobol design can spread at most {SobolSequence.MostDimensions / samples} parameters.",
                "Write design = \"lhs\"."
            );
        }

        return Design.Create(DesignName(byDefault), job.Seed, dimensions, runs);
    }

    /// <summary>The elements to record. An array's name stands for all of its own.</summary>
    public string[] Recorded()
    {
        if (job["record"] is not { } record)
        {
            return [.. program.Recordable.SelectMany(variable => variable.Elements)];
        }

        return record.AsList().Count > 0
            ? [.. record.AsList().SelectMany(ElementsNamedBy).Distinct()]
            : throw record.Error("record is empty.", "Remove it to record everything.");
    }

    public double[] Times(string byDefault)
    {
        double[] all = program.Time.Times();
        if (job["at"] is not { IsText: false } at)
        {
            return (job["at"]?.AsChoice("end", "all") ?? byDefault) == "end" ? [all[^1]] : all;
        }

        if (at.AsList().Count == 0 || program.Kind == ModelKind.Static)
        {
            throw at.Error(at.AsList().Count == 0 ? "at is empty." : $"the model {program.Name} has no time.", "Remove it.");
        }

        return
        [
            .. at.AsList().Select(time => TimeOf(time, all, allowsBetween: program.Kind == ModelKind.Ode)).Distinct().Order(),
        ];
    }

    /// <summary>The output time that a number stands for.</summary>
    /// <param name="all">The model's output times.</param>
    public double TimeOf(JobValue value, double[] all, bool allowsBetween)
    {
        const double Slack = 1e-9;
        double time = value.AsNumber();
        double nearest = all.MinBy(each => Math.Abs(each - time));
        if (Math.Abs(nearest - time) <= Slack * program.Time.By)
        {
            return nearest;
        }

        if (time < all[0] || time > all[^1])
        {
            throw value.Error(
                $"time {time} is outside the model's span, {all[0]} to {all[^1]}.",
                $"Use a time in that span, or extend it with time = {{ {(time < all[0] ? "from" : "to")} = … }}."
            );
        }

        string lack = program.Kind == ModelKind.Map ? "the map has no step" : "the model has no output";
        return allowsBetween ? time : throw value.Error($"{lack} at time {time}.", $"The nearest is {nearest}.");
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
                "Ask for less: at = \"end\" keeps one time, and record = [...] only some variables."
            );
        }
    }

    private string[] ElementsNamedBy(JobValue entry)
    {
        string name = program.ElementNamed(entry.AsText());
        var declared = program.Find(ElementName.ArrayOf(name));
        bool isRecordable = declared is not null && program.Recordable.Contains(declared);
        if (isRecordable && (name == declared!.Name || program.Elements.ContainsKey(name)))
        {
            return name == declared.Name ? declared.Elements : [name];
        }

        string fix = declared?.Role switch
        {
            null => Spelling.Suggest(name, program.Recordable.Select(variable => variable.Name)),
            Role.Let => $"Write \"output\" in place of \"let\" on line {declared.Place.Line} of the model.",
            Role.Parameter =>
                "It is a parameter. Those that are drawn are in the table runs; for a summary, copy it into an output.",
            _ => Spelling.Suggest(name, declared.Elements),
        };
        throw entry.Error($"the model {program.Name} has no state or output {entry.Shown}.", fix);
    }
}
