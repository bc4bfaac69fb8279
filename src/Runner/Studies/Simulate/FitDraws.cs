using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary><c>draws = "DIR"</c>: a fit's posterior or bootstrap draws, for each of its groups.</summary>
internal sealed record FitDraws(JointDraws Joint, IReadOnlyList<Column> GroupKeys, string Description, IReadOnlyList<string> Warnings)
{
    private const string FileName = "draws.parquet";

    /// <summary>Null if the job has none, or if their fit is still waiting in the queue.</summary>
    public static FitDraws? Read(Job job, JobModel model)
    {
        if (job["draws"] is not { } setting || job.DrawsFromQueue is { IsReady: false })
        {
            return null;
        }

        string folder = job.DrawsFromQueue?.Folder ?? job.Inputs.Resolve(setting.AsText());
        var table = Load(job, setting, folder);
        Column[] keys = [.. table.Columns.TakeWhile(column => column.IsUserNamed || column.Name != "chain")];
        Column[] drawn = [.. table.Columns.Skip(keys.Length + 2)];
        Column[] known = [.. drawn.Where(column => model.Model.Parameters.Any(parameter => parameter.Name == column.Name))];
        Column[] used = [.. known.Where(column => model.Settings.All(each => each.Name != column.Name))];
        if (used.Length == 0)
        {
            throw setting.Error(
                $"none of the fit's parameters ({Words.List(drawn.Select(column => column.Name))}) is left for the model {model.Model.Name} to take.",
                "Give the two models the same parameter names, and do not set those under [parameters]."
            );
        }

        int[] rows =
        [
            .. Enumerable.Range(0, table.Count()).Where(row => Array.TrueForAll(used, column => double.IsFinite(column.Numbers[row]))),
        ];
        int[][] groups = [.. rows.GroupBy(row => string.Join('\0', keys.Select(key => key.TextAt(row)))).Select(group => group.ToArray())];
        if (groups.Length == 0)
        {
            throw setting.Error($"the fit in {folder} has no draws.", "Run it with method = \"bayes\", or with bootstrap = 1000.");
        }

        string[] overridden = [.. known.Except(used).Select(column => column.Name)],
            unknown = [.. drawn.Except(known).Select(column => column.Name)];
        string[] idle = Idle(model, [.. used.Select(column => column.Name)]);
        string[] warnings =
        [
            idle.Length > 0
                ? $"The fit's {Words.List(idle)} has no effect on these runs. If it scales a process error, draw that error at each step."
                : "",
            overridden.Length > 0 ? $"The job sets {Words.List(overridden)}, so the fit's draws of that are not used." : "",
            rows.Length < table.Count()
                ? $"{Words.Count(table.Count() - rows.Length, "draw")} of the fit had undefined values and were left out."
                : "",
        ];
        return new FitDraws(
            new JointDraws([.. used.Select(column => column.Name)], [.. used.Select(column => column.Numbers)], groups, job.Seed),
            [.. keys.Select(key => key.Take(groups.Select(group => group[0])))],
            $"{Words.List(used.Select(column => column.Name))} from {Words.Count(rows.Length, "draw")} of the fit in {setting.AsText()}"
                + (unknown.Length > 0 ? $" (the model has no parameter for its {Words.List(unknown)})" : ""),
            [.. warnings.Where(warning => warning.Length > 0)]
        );
    }

    /// <summary>The drawn parameters that the model never uses, or multiplies by a parameter left at 0.</summary>
    private static string[] Idle(JobModel model, string[] drawn)
    {
        var setup = model.Setup with
        {
            PerRun = [.. drawn, .. model.Settings.Where(each => each is not FixedSetting).Select(each => each.Name)],
        };
        var simplified = ExprGraph.Fold<Expr>([.. setup.Folded().Expressions], (node, args) =>
            node.Op == Op.Multiply ? args[0] * args[1] : node.With(args)
        );
        return [.. drawn.Except(ExprGraph.Variables(simplified))];
    }

    private static Table Load(Job job, JobValue setting, string folder)
    {
        InputFile file;
        try
        {
            file = job.Inputs.Read($"{setting.AsText().TrimEnd('/')}/{FileName}", Path.Combine(folder, FileName), setting.Place);
        }
        catch (InputException) when (!File.Exists(Path.Combine(folder, FileName)))
        {
            throw setting.Error(
                $"there is no finished fit with draws in \"{folder}\".",
                "Run the fit first, with method = \"bayes\" or a bootstrap, or give both jobs to one `salmon run`. The path is relative to the job file."
            );
        }

        try
        {
            return Table.Concat([.. TableReader.Batches(new MemoryStream(file.Bytes))]);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw setting.Error($"{file.Path} cannot be read ({error.Message}).", "Run the fit again with --fresh.");
        }
    }
}
