using Salmon.Estimation.Forecasting;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Regression;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Language;
using Salmon.Runner.Studies.Fit;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The method <c>model</c> for a regression on each year's own columns.</summary>
internal sealed class ModelMethod : IModelMethod
{
    private const int UsualStarts = 8;

    private readonly ModelInput input;
    private readonly RegressionPlan plan;
    private readonly Regressor? time;
    private readonly double[] outputTimes;
    private readonly double usualTime;

    private ModelMethod(ForecastJob settings, ModelInput input, RegressionForm form)
    {
        this.input = input;
        var timeKey = settings.Job["data"]!.AsTable()["time"];
        plan = RegressionPlan.ForPredicting(form);
        outputTimes = form.Model.Time.Times();
        time = timeKey is { IsText: true } ? settings.AddTerm(timeKey) : null;
        usualTime = timeKey is { IsNumber: true } ? timeKey.AsNumber() : outputTimes[^1];
        Method = new ForecastMethod("model", history => input.Forecast(history, Forecast));
    }

    public ForecastMethod Method { get; }

    public IDescribedModel Model => input.Model.Program;

    public IReadOnlyList<string> Warnings => input.Model.Warnings;

    public static IModelMethod? Read(ForecastJob settings)
    {
        if ((settings.Job["model"] ?? settings.Job["equations"]) is null)
        {
            var stray = FittedProgram.Keys.Select(key => settings.Job[key]).FirstOrDefault(value => value is not null);
            return stray is null
                ? null
                : throw stray.Error($"{stray.Key} belongs to a model, and the job has none.", "Add model = \"…\", or remove it.");
        }

        // In a map with a random term for its returns, or whose time is the data's, each step is a year.
        var input = new ModelInput(settings);
        bool stepsThroughYears =
            settings.Job["time"] is { Raw: "data" } || (input.Observed.IsRandom && input.Model.Program.Kind == ModelKind.Map);
        return !stepsThroughYears && RegressionForm.Of(input.Fitted.Program) is { } form
            ? new ModelMethod(settings, input, form)
            : new LatentModelMethod(settings, input);
    }

    private string? WhyNotAt(double when) =>
        plan.Form.Model switch
        {
            { Time: var span } when !(when >= span.From && when <= span.To) =>
                $"the time {when} is outside the model's, {span.From} to {span.To}",
            { Kind: ModelKind.Map } when Array.BinarySearch(outputTimes, when) < 0 =>
                $"the time {when} falls between two steps of the model",
            _ => null,
        };

    private Attempt Forecast(History history, double unit)
    {
        Regressor[] terms = [.. input.Columns.Select(column => column.Term), .. time is null ? [] : new[] { time }];
        if (history.WhyNot(terms) is { } missing)
            return Attempt.Failed(missing);

        var years = history.WithKnown(terms).Past.Append(history.Target);
        EvidenceRow[] rows = [.. years.Select((year, index) => input.RowOf(history, year, index, time?.Of(year) ?? usualTime))];
        if (rows.Select(row => WhyNotAt(row.Time)).FirstOrDefault(why => why is not null) is { } illegal)
            return Attempt.Failed(illegal);

        var problem = new FitProblem(input.Fitted.Program, input.EvidenceOf(input.Fitted, rows), "", input.Seed);
        var (predictive, failure) = Predictive.Of(new RegressionDesign(plan, problem), rows[^1], input.Starts ?? UsualStarts);
        if (predictive is not { Freedom: >= LinearPrediction.FewestDegreesOfFreedom })
            return Attempt.Failed(failure ?? "there are too few rows to judge the error");

        int freedom = (int)Math.Min(predictive.Freedom, Predictive.MostFreedom);
        return predictive.IsLog
            ? new Prediction(ReturnScale.Log, predictive.Location + Portable.Log(unit), predictive.Scale, freedom, predictive.Sigma)
            : new Prediction(ReturnScale.Natural, unit * predictive.Location, unit * predictive.Scale, freedom, unit * predictive.Sigma);
    }
}
