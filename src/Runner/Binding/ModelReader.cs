using Salmon.Models.BuiltIn;
using Salmon.Models.Input;
using Salmon.Models.Syntax;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Binding;

/// <summary>Reads the text of the model that a job names, and the job's <c>time</c>.</summary>
internal static class ModelReader
{
    public static readonly string[] TimeKeys = ["from", "to", "by"];

    public static ModelSyntax Read(Job job)
    {
        if (job["equations"] is { } equations)
        {
            return job["model"] is null
                ? StatementParser.Parse(job.Name, equations.AsText(), equations.Place)
                : throw equations.Error("the job has both \"model\" and \"equations\".", "Remove one of them.");
        }

        var name = job.Root.Require("model", "model = \"ricker\" (`salmon models` lists them)");
        if (!name.AsText().EndsWith(".model", StringComparison.OrdinalIgnoreCase))
        {
            return BuiltInModels.Read(name.AsText(), name.Place);
        }

        var file = job.Inputs.Read(name, Limits.SourceBytes);
        var start = new Place(file.Path, 1);
        return StatementParser.Parse(Path.GetFileNameWithoutExtension(file.Path), SourceText.Decode(file.Bytes, start), start);
    }

    public static ModelSyntax WithTime(
        ModelSyntax model,
        JobValue? setting,
        (double From, double To)? timeOfData,
        List<string> warnings
    )
    {
        var time = setting switch
        {
            null => model.Time,
            { Raw: "data" } => OfData(model, setting, timeOfData),
            _ => OfTable(model, setting),
        };
        bool takesSteps = model.Statements.Any(statement => statement.Keyword == Keyword.Next || statement.Nodes.Any(HasLag));
        if (takesSteps && model.Time is not null && time!.By != model.Time.By)
        {
            warnings.Add(
                $"A map takes one step for each output time, so by = {time.By} changes how many steps it takes. "
                    + "To record fewer times, use `at`."
            );
        }

        if (takesSteps && time is { EndsOnAWholeStep: false } && setting is not { Raw: "data" })
        {
            warnings.Add(
                $"Time {time.To} is not a whole number of steps from the start, but the map takes a full step to reach it."
            );
        }

        return model with
        {
            Time = time,
        };
    }

    public static bool HasLag(Node node) => node is LagNode || node.Children.Any(HasLag);

    private static TimeGrid OfData(ModelSyntax model, JobValue setting, (double From, double To)? timeOfData)
    {
        var (from, to) = timeOfData
            ?? throw setting.Error(
                "time = \"data\" is for a fit of a model with \"random\" or lag(…), with time under [data].",
                "Write time = { from = …, to = … }."
            );
        var time = (model.Time ?? new TimeGrid(0, 1, 1)) with { From = from, To = to };
        return from == to ? time : time.Checked(setting.Place);
    }

    private static TimeGrid OfTable(ModelSyntax model, JobValue setting)
    {
        var table = setting.AsTable();
        table.Allow(TimeKeys);
        if (model.Time is null && table["to"] is null)
        {
            throw setting.Error(
                $"the model {model.Name} has no time.",
                "Remove \"time\" from the job, or give it an end: to = …"
            );
        }

        var stated = model.Time ?? new TimeGrid(0, 1, 1);
        var time = stated with
        {
            From = table["from"]?.AsNumber() ?? stated.From,
            To = table["to"]?.AsNumber() ?? stated.To,
            By = table["by"]?.AsNumber() ?? stated.By,
        };
        return time.Checked(setting.Place);
    }
}
