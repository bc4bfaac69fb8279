using Salmon.Estimation.Forecasting;
using Salmon.Estimation.Problem;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Data;
using Salmon.Runner.Studies.Fit;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>A parameter that takes its values from the data.</summary>
internal sealed record ModelColumn(Parameter Parameter, Regressor Term);

/// <summary>A forecast job's model, made ready to be fitted to each history.</summary>
internal sealed class ModelInput
{
    private readonly Func<ReturnRow, double> returnsPerUnit;

    public ModelInput(ForecastJob settings)
    {
        var job = settings.Job;
        if (DimensionReader.TiedToData(job) is [var tied, ..])
        {
            throw tied.Column.Error(
                $"a forecast fits each group alone, so {tied.Dimension} cannot come from a column.",
                "Take the dimension out of the model, and name the column in by = [\"…\"] under [data]."
            );
        }

        int firstYear = settings.Data.Groups.Min(group => group.Years!.Min());
        int lastYear = settings.Data.Groups.Max(group => group.Years!.Max());
        Model = JobModel.Read(job, timeOfData: (firstYear, lastYear));
        FittedProgram.RefuseOtherSettings(Model, "forecast");
        var observed = ObserveTable.Read(job, Model.Program, new HashSet<string>());
        if (observed is [_, var second, ..])
            throw second.Entry.Error("a forecast observes one variable: the returns.", "Remove the others from [observe].");

        Observed = observed[0];
        Fitted = new FittedProgram(job, Model, observed, FitMethod.MaximumLikelihood);
        Columns = [.. Fitted.Columns.Select(column => new ModelColumn(column.Parameter, settings.AddTerm(column.Column)))];
        returnsPerUnit = ModelUnit.Find(settings, Observed.Column);
        Starts = MethodKeys.StartsOf(job);
        Seed = job.Seed;
    }

    public JobModel Model { get; }

    public ObservedElement Observed { get; }

    public FittedProgram Fitted { get; }

    public ModelColumn[] Columns { get; }

    public int? Starts { get; }

    public long Seed { get; }

    /// <summary>A year's return in the model's unit.</summary>
    public double ValueOf(ReturnRow row) => row.Returns / returnsPerUnit(row);

    /// <param name="forecast">Is given the returns that one unit of the model's variable stands for.</param>
    public Attempt Forecast(History history, Func<History, double, Attempt> forecast)
    {
        if (history.WhyNot(Columns.Select(column => column.Term)) is { } missing)
            return Attempt.Failed(missing);

        double unit = returnsPerUnit(history.Target);
        try
        {
            return unit > 0 ? forecast(history, unit) : Attempt.Failed(history.WhyNotSpawners()!);
        }
        catch (InputException fault)
        {
            return Attempt.Failed(fault.Problem.TrimEnd('.'));
        }
    }

    public EvidenceRow RowOf(History history, ReturnRow year, int index, double time)
    {
        var row = new EvidenceRow(index, Observed.Entry.Place, time);
        foreach (var (parameter, term) in Columns)
        {
            double value = term.Of(year);
            if (!double.IsNaN(value) && !parameter.Allows(value))
                throw new InputException(row.Place, $"\"{term.Name}\" is outside its legal range for the return of {year.Year}", "");
            row.Given[parameter.Name] = value;
        }

        if (year.Year < history.Year && double.IsFinite(ValueOf(year)))
            row.Observed[Observed.Term] = ValueOf(year);
        return row;
    }

    public Evidence EvidenceOf(FittedProgram fitted, EvidenceRow[] rows)
    {
        var headers = Columns.ToDictionary(column => column.Parameter.Name, column => DataNotes.Quote(column.Term.Name));
        headers[Observed.Term] = "the return";
        return fitted.EvidenceOf(rows, headers);
    }
}
