using Salmon.Estimation.Forecasting;
using Salmon.Models.Binding;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Fit.Latent.Input;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>A parameter that takes its values from the data.</summary>
internal sealed record ModelColumn(Parameter Parameter, Regressor Term);

/// <summary>A forecast job's model with <c>~</c> or lags, checked for what a backtest cannot do.</summary>
internal sealed class LatentModelInput
{
    private const int UsualStarts = 4;
    private const int MostStarts = 100_000;

    // For each stock, the model's time less the year of the row.
    private readonly double[] timeOffsets;

    public LatentModelInput(ForecastJob settings)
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
        RefuseWhatDoesNotFit(job);
        FixedValueChecks.Require(Model.Program, Model.FixedValues, isDrawn: false);
        var observed = ObserveTable.Read(job, Model.Program, new HashSet<string>());
        if (observed is [_, var second, ..])
            throw second.Entry.Error("a forecast observes one variable: the returns.", "Remove the others from [observe].");

        Observed = observed[0];
        var fitted = new FittedProgram(Model, observed, maximises: true);
        Columns = [.. fitted.Columns.Select(column => new ModelColumn(column.Parameter, settings.AddTerm(column.Column)))];
        Spreads = new MaximisedSpreads(fitted.Program, Observed.Term);
        ReturnsPerUnit = ModelUnit.Find(settings, Observed.Column);
        Starts = (int)(job["starts"]?.AsInteger(1, MostStarts) ?? UsualStarts);
        Seed = job.Seed;
        timeOffsets = [.. settings.Data.Groups.Select(group => TimeOffset(job, group))];
    }

    public JobModel Model { get; }

    public ObservedElement Observed { get; }

    public ModelColumn[] Columns { get; }

    public MaximisedSpreads Spreads { get; }

    public Func<ReturnRow, double> ReturnsPerUnit { get; }

    public int Starts { get; }

    public long Seed { get; }

    public bool IsStatic => Model.Program.Kind == ModelKind.Static;

    public int YearsInAStep => (int)Model.Program.Time.By;

    /// <summary>The time of the data's row for a return, which is its brood year in a table by brood year.</summary>
    public double TimeOf(History history, ReturnRow row) => IsStatic ? 0 : row.Year - history.YearsToReturn + timeOffsets[history.Stock];

    /// <summary>The model over another span of time, in its own step.</summary>
    public JobModel Between(double from, double to) =>
        IsStatic ? Model : Model.Rebind(Model.Program.Syntax with { Time = Model.Program.Time with { From = from, To = to } });

    private static double TimeOffset(Job job, DataGroup group)
    {
        if (group.Times is null)
            return 0;

        double[] offsets = [.. group.Times.Zip(group.Years!, (time, year) => time - year).Distinct()];
        if (offsets is [var offset] && double.IsInteger(offset))
            return offset;

        throw job["data"]!.AsTable()["time"]!.Error(
            "in a forecast, a model with \"~\" or lags steps through the years, but this time does not follow them.",
            "Remove it: year places each row."
        );
    }

    private void RefuseWhatDoesNotFit(Job job)
    {
        var program = Model.Program;
        var withLaws = program.Syntax.Statements.Where(each => each.Distribution is not null).Select(each => each.Name).ToHashSet();
        bool IsPrior(DrawnSetting drawn) => !drawn.Draw.EachStep && withLaws.Contains(drawn.Name.Split('[')[0]);
        Model.Refuse(
            setting => setting is AxisSetting || (setting is DrawnSetting drawn && !IsPrior(drawn)),
            "forecast",
            "Give it a number or a column, or estimate it: { fit = [low, high] }."
        );
        if (job["constraints"] is { } constraints)
            throw constraints.Error("a model with \"~\" or lags takes no constraints.", "Give bounds with fit = [low, high].");

        var source = (job["model"] ?? job["equations"])!;
        if (program.Kind == ModelKind.Ode)
        {
            throw source.Error(
                "a forecast cannot use an ODE that has \"~\", jumps or time = \"data\".",
                "Write the model in yearly steps, with \"next\"."
            );
        }

        if (!double.IsInteger(program.Time.By))
        {
            throw (job["time"] ?? source).Error(
                $"a forecast steps through whole years, but the model's step is {program.Time.By}.",
                "Write the model in steps of one year, or of two for a line of pink salmon."
            );
        }
    }
}
