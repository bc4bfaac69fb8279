using Salmon.Estimation.Fitting;
using Salmon.Estimation.Forecasting;
using Salmon.Models.Language;
using Salmon.Runner.Data;
using Salmon.Runner.Studies.Fit;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The method <c>model</c>: the job's own model, refitted to the earlier years for each forecast.</summary>
internal sealed class ModelMethod
{
    // Beyond this, Student's t is the normal distribution for any practical purpose.
    private const int MostFreedom = 1000;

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
        (starts, seed, outputTimes) = (observed.ReadStarts(settings.Job, 8), settings.Job.Seed, Model.Time.Times());
        inputs = Array.ConvertAll(observed.Inputs, input => settings.AddTerm(input.Column));
        (time, usualTime) = (
            timeKey is { IsText: true } ? settings.AddTerm(timeKey) : null,
            timeKey is { IsNumber: true } ? timeKey.AsNumber() : outputTimes[^1]
        );
        returnsPerUnit = FindUnit(settings);
        Method = new ForecastMethod("model", Forecast);
    }

    public ForecastMethod Method { get; }

    public Model Model => observed.Model;

    public IReadOnlyList<string> Warnings => observed.Source.Warnings;

    public static ModelMethod? Read(ForecastJob settings) =>
        (settings.Job["model"] ?? settings.Job["equations"]) is not null ? new ModelMethod(settings)
        : ObservedModel.Keys.Select(key => settings.Job[key]).FirstOrDefault(value => value is not null) is { } stray
            ? throw stray.Error($"{stray.Key} belongs to a model, and the job has none.", "Add model = \"…\", or remove it.")
        : null;

    // A model may give the returns themselves, or returns for each spawner or fry, as the pink salmon models do.
    private Func<ReturnRow, double> FindUnit(ForecastJob settings)
    {
        var column = observed.Columns[0];
        var returns = settings.Data.Expression(
            settings.Job["returns"]
                ?? throw column.Error(
                    "a model cannot forecast a table with a column for each age.",
                    "Use a table with a row for each age, with age and returns."
                )
        );
        double[] All(ColumnExpression expression) => [.. settings.Data.Groups.SelectMany(group => group.Numbers(expression))];
        double[] ratios = [.. All(returns).Zip(All(settings.Data.Expression(column)), (fish, measured) => fish / measured)];
        static double? Common(IEnumerable<double> values) =>
            values.Where(value => !double.IsNaN(value)).ToArray() is [> 0 and < double.PositiveInfinity and var first, ..] all
            && Array.TrueForAll(all, value => Math.Abs((value / first) - 1) < 1e-9)
                ? double.Parse($"{first:E8}")
                : null;
        return Common(ratios) is { } unit ? _ => unit
            : settings.Spawners is { } spawners && Common(ratios.Zip(All(spawners), (ratio, parents) => ratio / parents)) is { } share
                ? row => share * row.Spawners
            : throw column.Error(
                $"{column.Shown} is neither the returns nor the returns for each spawner, so its forecast cannot be turned into returns.",
                $"Observe \"{returns.Text}\", or an expression such as \"100 * returns / spawners\"."
            );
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
        double unit = returnsPerUnit(history.Target);
        var (target, isLog) = (ToObservation(history.Target), observed.Fit.Responses[0].IsLog);
        Observation[] known =
        [
            .. history.WithKnown(terms).Past.Select(ToObservation).Where(row => double.IsFinite(row.Value) && (!isLog || row.Value > 0)),
        ];
        if (
            (
                history.WhyNot(terms)
                ?? (unit > 0 ? null : history.WhyNotSpawners())
                ?? known.Append(target).Select(WhyNot).FirstOrDefault(why => why is not null)
            ) is
            { } reason
        )
        {
            return Attempt.Failed(reason);
        }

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
