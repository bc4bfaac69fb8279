using Salmon.Estimation.Fitting;
using Salmon.Models.Distributions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// A job's model, <c>[parameters]</c>, <c>[observe]</c> and <c>constraints</c>, made ready to fit. Forecasts use it
/// too.
/// </summary>
internal sealed class ObservedModel
{
    public static readonly string[] Keys = [.. JobModel.Keys, "observe", "constraints", "starts"];
    public static readonly string[] ObserveKeys = ["column", "error", "sigma"];

    // An optimiser has to tell nearly equal fits apart, so unless the job says otherwise its ODEs are solved this closely.
    private const double PreciseRtol = 1e-10;

    public ObservedModel(Job job, string study)
    {
        Source = JobModel.Read(job);
        Source.Refuse(
            setting => setting is DrawnSetting or AxisSetting,
            study,
            "Give it a number or a column, or estimate it: { fit = [low, high] } or { prior = \"…\" }."
        );
        var observe = job.Root.Require("observe", "[observe] on a line of its own, and below it variable = \"column\"");
        JobValue[] entries = [.. observe.AsTable().Entries];
        if (entries.Length == 0)
        {
            throw observe.Error(
                "[observe] is empty.",
                $"Say which column measures which variable: {Model.Variables.Last().Name} = \"column\"."
            );
        }

        Response[] responses = Array.ConvertAll(entries, ReadResponse);
        Columns = Array.ConvertAll(entries, entry => !entry.IsTable ? entry : entry.AsTable()["column"] ?? entry with { Raw = entry.Key });
        SigmaColumns = Array.ConvertAll(entries, entry => SigmaColumnOf(entry.IsTable ? entry.AsTable()["sigma"] : null));
        if (study != "fit" && Array.Find(SigmaColumns, column => column is not null) is { } stray)
        {
            throw stray.Error($"a {study} cannot take sigma from a column.", "Give sigma a number, or leave it out to estimate it.");
        }

        Inputs = [.. Source.Settings.OfType<ColumnSetting>()];
        Unknown[] unknowns = [.. Source.Settings.OfType<EstimatedSetting>().Select(ToUnknown)];
        var precise = job["rtol"] is not null
            ? Source.Solver
            : Source.Solver with
            {
                Rtol = PreciseRtol,
                Atol = job["atol"] is null ? PreciseRtol * 1e-9 : Source.Solver.Atol,
            };
        Fit = new FitModel(
            Source.Setup,
            unknowns,
            [.. Inputs.Select(input => input.Name)],
            responses,
            Constraints.Read(job, Source),
            precise
        );
        Constraints.RequireRoom(job, Fit);
    }

    public JobModel Source { get; }

    public Model Model => Source.Model;

    public FitModel Fit { get; }

    /// <summary>The column that measures each of the fit's responses.</summary>
    public JobValue[] Columns { get; }

    /// <summary>For each response, the column of its observations' known standard errors, or null.</summary>
    public JobValue?[] SigmaColumns { get; }

    public ColumnSetting[] Inputs { get; }

    /// <summary>With nothing to estimate, there is nothing to search for.</summary>
    public int ReadStarts(Job job, int usual)
    {
        long starts = job["starts"]?.AsInteger(1, 1_000_000) ?? usual;
        return Fit.Unknowns.Length > 0 ? (int)starts : 1;
    }

    /// <summary>Why the model has no value at a time, or null.</summary>
    public string? WhyNotAt(double time, double[] outputTimes)
    {
        if (!(time >= Model.Time.From && time <= Model.Time.To))
        {
            return $"the time {time} is outside the model's, {Model.Time.From} to {Model.Time.To}";
        }

        bool isBetweenSteps = Model.Kind == ModelKind.Map && Array.BinarySearch(outputTimes, time) < 0;
        return isBetweenSteps ? $"the time {time} falls between two steps of the model" : null;
    }

    private static JobValue? SigmaColumnOf(JobValue? sigma)
    {
        if (sigma is not { IsTable: true })
        {
            return null;
        }

        sigma.AsTable().Allow("column");
        return sigma.AsTable().Require("column", "sigma = { column = \"se\" }");
    }

    /// <summary>A start for an unknown whose default is outside its bounds.</summary>
    private static double StartWithin(Unknown unknown)
    {
        double middle = unknown.PriorQuantile(0.5);
        return unknown switch
        {
            _ when double.IsFinite(middle) => middle,
            _ when double.IsFinite(unknown.Low) => unknown.Low + Math.Max(1, Math.Abs(unknown.Low)),
            _ when double.IsFinite(unknown.High) => unknown.High - Math.Max(1, Math.Abs(unknown.High)),
            _ => 1,
        };
    }

    private static Unknown ToUnknown(EstimatedSetting setting)
    {
        if (
            setting.Prior is { } prior
            && (prior.LogDensity(Models.Expressions.Expr.Variable("x")) is null || prior.Within(setting.Low, setting.High) is null)
        )
        {
            throw setting.Source.Error(
                $"{prior.Text} cannot be the prior of {setting.Name}: it is discrete, or has next to no chance within the bounds.",
                "Use a continuous distribution that overlaps them."
            );
        }

        var unknown = new Unknown(setting.Name, setting.Low, setting.High, setting.Start ?? setting.Parameter.Default, setting.Prior);
        bool isAllowed = unknown.Start >= unknown.Low && unknown.Start <= unknown.High && double.IsFinite(unknown.Start);
        return isAllowed ? unknown : unknown with { Start = StartWithin(unknown) };
    }

    private Response ReadResponse(JobValue entry)
    {
        string[] variables = [.. Model.Variables.Select(variable => variable.Name)];
        if (!variables.Contains(entry.Key))
        {
            bool isSetting = Job.CommonKeys.Contains(entry.Key) || StudyCatalog.All.Any(study => study.Keys.Contains(entry.Key));
            throw entry.Error(
                $"the model {Model.Name} has no state or output \"{entry.Key}\".",
                isSetting ? $"Move {entry.Key} to the top of the job, above every [table]." : Spelling.Suggest(entry.Key, variables)
            );
        }

        var table = entry.IsTable ? entry.AsTable() : null;
        table?.Allow(ObserveKeys);
        var response = new Response(entry.Key, table?["error"]?.AsChoice("normal", "lognormal") == "lognormal");
        if (
            Source.Settings.OfType<EstimatedSetting>().Any(each => each.Name == response.SigmaName)
            || variables.Contains(response.SigmaName)
        )
        {
            throw entry.Error(
                $"{response.SigmaName} is the name of this variable's error, but the model uses it too.",
                "Rename the model's."
            );
        }

        return table?["sigma"] switch
        {
            null => response,
            { IsTable: true } => response with { Sigma = 1, HasOwnSpreads = true },
            { IsText: true } text => response with { SigmaPrior = ReadSigmaPrior(text) },
            var number => number.AsNumber() is > 1e-100 and < 1e100 and double sigma
                ? response with
                {
                    Sigma = sigma,
                }
                : throw number.Error($"sigma must be above 0, but it is {number.Shown}.", "Leave it out to estimate it."),
        };
    }

    private static Distribution ReadSigmaPrior(JobValue text)
    {
        var prior = DistributionParser.Parse(text.AsText(), text.Place);
        if (prior.LogDensity(Models.Expressions.Expr.Variable("x")) is null || prior.Within(0, double.PositiveInfinity) is null)
        {
            throw text.Error($"{text.Shown} cannot be the prior of a spread.", "Use a continuous distribution that allows values above 0.");
        }

        return prior;
    }
}
