using Salmon.Estimation.Fitting;
using Salmon.Estimation.Forecasting;
using Salmon.Models.Language;
using Salmon.Runner.Studies.Fit;
using Salmon.Runner.Studies.Fit.Latent.Input;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The method <c>model</c> for a plain model, which is a regression on each year's own columns.</summary>
internal sealed class ModelMethod : IModelMethod
{
    // Beyond this, Student's t is the normal distribution for any practical purpose.
    public const int MostFreedom = 1000;

    private const int UsualStarts = 8;

    private readonly ObservedModel observed;
    private readonly Regressor[] inputs;
    private readonly Regressor? time;
    private readonly double[] outputTimes;
    private readonly double usualTime;
    private readonly Func<ReturnRow, double> returnsPerUnit;
    private readonly int starts;
    private readonly long seed;

    private ModelMethod(ForecastJob settings)
    {
        observed = new ObservedModel(settings.Job, "forecast");
        if (observed.Columns is [_, var second, ..])
        {
            throw second.Error("a forecast observes one variable: the returns.", "Remove the others from [observe].");
        }

        var timeKey = settings.Job["data"]!.AsTable()["time"];
        starts = observed.ReadStarts(settings.Job, UsualStarts);
        seed = settings.Job.Seed;
        outputTimes = observed.Model.Time.Times();
        inputs = Array.ConvertAll(observed.Inputs, input => settings.AddTerm(input.Column));
        time = timeKey is { IsText: true } ? settings.AddTerm(timeKey) : null;
        usualTime = timeKey is { IsNumber: true } ? timeKey.AsNumber() : outputTimes[^1];
        returnsPerUnit = ModelUnit.Find(settings, observed.Columns[0]);
        Method = new ForecastMethod("model", Forecast);
    }

    public ForecastMethod Method { get; }

    public IDescribedModel Model => observed.Model;

    public IReadOnlyList<string> Warnings => observed.Source.Warnings;

    public static IModelMethod? Read(ForecastJob settings)
    {
        if ((settings.Job["model"] ?? settings.Job["equations"]) is not null)
            return LatentJob.IsNeededBy(settings.Job) ? new LatentModelMethod(settings) : new ModelMethod(settings);
        if (ObservedModel.Keys.Select(key => settings.Job[key]).FirstOrDefault(value => value is not null) is { } stray)
            throw stray.Error($"{stray.Key} belongs to a model, and the job has none.", "Add model = \"…\", or remove it.");
        return null;
    }

    private Observation ToObservation(ReturnRow row) =>
        new(row.Year, 0, time?.Of(row) ?? usualTime, Array.ConvertAll(inputs, input => input.Of(row)), row.Returns / returnsPerUnit(row));

    private string? WhyNot(Observation row) =>
        observed.WhyNotAt(row.Time, outputTimes)
        ?? observed
            .Inputs.Where((input, j) => !input.Parameter.Allows(row.Inputs[j]))
            .Select(input => $"{input.Name} is outside its legal range in {row.Row}")
            .FirstOrDefault();

    private Attempt Forecast(History history)
    {
        Regressor[] terms = time is null ? inputs : [.. inputs, time];
        if (history.WhyNot(terms) is { } missing)
            return Attempt.Failed(missing);

        double unit = returnsPerUnit(history.Target);
        if (!(unit > 0))
            return Attempt.Failed(history.WhyNotSpawners()!);

        bool isLog = observed.Fit.Responses[0].IsLog;
        var target = ToObservation(history.Target);
        var past = history.WithKnown(terms).Past.Select(ToObservation);
        Observation[] known = [.. past.Where(row => double.IsFinite(row.Value) && (!isLog || row.Value > 0))];
        if (known.Append(target).Select(WhyNot).FirstOrDefault(why => why is not null) is { } illegal)
            return Attempt.Failed(illegal);

        var (predictive, failure) = Predictive.Of(observed.Fit, known, target, starts, seed);
        if (predictive is not { Freedom: >= Estimation.Forecasting.LinearPrediction.FewestDegreesOfFreedom })
        {
            return Attempt.Failed(failure ?? "there are too few rows to judge the error");
        }

        int freedom = (int)Math.Min(predictive.Freedom, MostFreedom);
        return isLog
            ? new Prediction(ReturnScale.Log, predictive.Location + Portable.Log(unit), predictive.Scale, freedom, predictive.Sigma)
            : new Prediction(ReturnScale.Natural, unit * predictive.Location, unit * predictive.Scale, freedom, unit * predictive.Sigma);
    }
}
