using Salmon.Estimation.Forecasting;
using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Slopes;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Data;
using Salmon.Runner.Studies.Fit.Latent.Input;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The method <c>model</c> for a model with <c>~</c> or lags. It is laid over each history, and run on to the target.</summary>
internal sealed class LatentModelMethod : IModelMethod
{
    // Legal under a normal error and a lognormal one. It only marks a place in the network, and is taken out before the fit.
    private const double Placeholder = 1;

    private readonly LatentModelInput input;
    private readonly SlopeLibrary library = new(new FormLibrary());

    public LatentModelMethod(ForecastJob settings)
    {
        input = new LatentModelInput(settings);
        Method = new ForecastMethod("model", Forecast);
    }

    public ForecastMethod Method { get; }

    public IDescribedModel Model => input.Model.Program;

    public IReadOnlyList<string> Warnings => [.. input.Model.Warnings, .. input.Spreads.Warnings()];

    private ObservedElement Observed => input.Observed;

    private Attempt Forecast(History history)
    {
        if (history.WhyNot(input.Columns.Select(column => column.Term)) is { } missing)
            return Attempt.Failed(missing);

        double unit = input.ReturnsPerUnit(history.Target);
        if (!(unit > 0))
            return Attempt.Failed(history.WhyNotSpawners()!);

        var rows = RowsOf(history);
        if (rows.Length == 0)
            return Attempt.Failed("no earlier year on the model's steps has both a return and the model's columns");

        try
        {
            return Forecast(history, [.. rows, history.Target], unit);
        }
        catch (InputException fault)
        {
            return Attempt.Failed(fault.Problem.TrimEnd('.'));
        }
    }

    /// <summary>The earlier years on the model's steps, from the first that it can be fitted to.</summary>
    private ReturnRow[] RowsOf(History history)
    {
        bool IsOnAStep(ReturnRow row) => (history.Year - row.Year) % input.YearsInAStep == 0;
        bool IsComplete(ReturnRow row) =>
            double.IsFinite(ValueOf(row)) && Array.TrueForAll(input.Columns, column => double.IsFinite(column.Term.Of(row)));
        var earlier = history.Past.Concat(history.Unrecorded).Where(IsOnAStep).OrderBy(row => row.Year);
        return [.. earlier.SkipWhile(row => !IsComplete(row))];
    }

    private double ValueOf(ReturnRow row) => row.Returns / input.ReturnsPerUnit(row);

    private Attempt Forecast(History history, ReturnRow[] years, double unit)
    {
        EvidenceRow[] rows = [.. years.Select((row, index) => ToEvidence(history, row, index))];
        var target = rows[^1];
        if (!Observed.IsRandom)
            target.Observed[Observed.Term] = Placeholder;
        else if (input.IsStatic)
            target.Reported.Add(Observed.Term);

        var model = input.Between(rows[0].Time, target.Time);
        var fitted = new FittedProgram(model, [Observed], maximises: true);
        var network = NetworkBuilder.Build(input.Spreads.In(fitted.Program), EvidenceOf(rows, model, fitted));
        int? node = Observed.IsRandom ? NodeOfTerm(network, target) : PlaceholderIn(network, target)?.Node;
        if (node is null)
            return Attempt.Failed($"{Observed.Element.Name} depends on a value that is missing or illegal in an earlier year");

        var predictive = new LatentPredictive(WithoutPlaceholder(network, target), node.Value);
        if (predictive.Network.Measurements.Count == 0)
            return Attempt.Failed("no earlier return can be fitted");

        var problem = new LaplaceProblem(predictive.Network, fitted.Starts, library, $"forecast {history.Year}", input.Seed);
        return predictive.From(LaplaceFitter.Fit(problem, input.Starts), unit);
    }

    private EvidenceRow ToEvidence(History history, ReturnRow year, int index)
    {
        var row = new EvidenceRow(index, Observed.Entry.Place, input.TimeOf(history, year));
        foreach (var (parameter, term) in input.Columns)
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

    private Evidence EvidenceOf(EvidenceRow[] rows, JobModel model, FittedProgram fitted)
    {
        var headers = input.Columns.ToDictionary(column => column.Parameter.Name, column => DataNotes.Quote(column.Term.Name));
        headers[Observed.Term] = "the return";
        return new Evidence(rows)
        {
            Fixed = fitted.Fixed,
            Series = [.. model.Settings.OfType<SeriesSetting>().Select(setting => setting.Series)],
            Columns = input.Columns.Select(column => column.Parameter.Name).ToHashSet(),
            Headers = headers,
        };
    }

    private int? NodeOfTerm(Network network, EvidenceRow target)
    {
        bool IsOfTarget(NamedValue state) => input.IsStatic ? state.Row == target : state.Time == target.Time;
        return network.States.FirstOrDefault(state => state.Element == Observed.Term && IsOfTarget(state))?.Node;
    }

    private static Measurement? PlaceholderIn(Network network, EvidenceRow target) =>
        network.Measurements.FirstOrDefault(each => each.Row == target);

    // A network has an error of observation only where there is an observation, so the target was given one to be drawn instead.
    private static Network WithoutPlaceholder(Network network, EvidenceRow target)
    {
        if (PlaceholderIn(network, target) is not { } placeholder)
            return network;

        var graph = network.Graph.Copy();
        graph.Redefine(placeholder.Node, new DrawnNode(placeholder.Site));
        return network with { Graph = graph, Measurements = [.. network.Measurements.Where(each => each.Row != target)] };
    }
}
