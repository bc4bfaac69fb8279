using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>All that a simulation takes from a fit: its parameters, and for the fit's own model, its history too.</summary>
internal sealed class Projection
{
    private readonly StoredFit fit;
    private readonly ModelKinship kinship;
    private readonly JobModel model;
    private readonly Replay? replay;

    // The elements that came from columns of the fit's data, and that the job leaves with no value for the future.
    private readonly string[] unset = [];

    /// <param name="model">With an output for each metric.</param>
    public Projection(Job job, StoredFit fit, ModelKinship kinship, JobModel model, ScenarioSet? scenarios)
    {
        this.fit = fit;
        this.kinship = kinship;
        this.model = model;
        RequireLabels(job);
        Draws = new FitDraws(fit, kinship, model, scenarios, job.Seed);
        HashSet<string> set = [.. model.SetElements];
        if (kinship.IsOwn)
        {
            var inEveryScenario = scenarios?.Parameters.Where((_, i) => !Array.Exists(scenarios.Values[i], double.IsNaN)) ?? [];
            var columns = fit.Predictors.SelectMany(name => model.Program.Find(name)?.Elements ?? []);
            unset =
            [
                .. columns
                    .Except(set)
                    .Except(inEveryScenario)
                    .Where(each => Draws.DrawsOf(each) is null && !fit.Fixed.ContainsKey(each)),
            ];
        }

        replay = kinship.Past is null ? null : new Replay(fit, Draws, model, set.Union(scenarios?.Parameters ?? []));
    }

    public FitDraws Draws { get; }

    /// <summary>The last time of the fitted history; null if none is replayed.</summary>
    public double? End => kinship.Past?.Time.To;

    public string Description =>
        End is { } end ? $"{Draws.Description}, and going on from its history up to {end}" : Draws.Description;

    public IEnumerable<string> Warnings()
    {
        string? noFuture =
            model.Program.Time.To <= End
                ? $"The runs only replay the fitted history. To go on from it, set time = {{ to = … }} to a time after {End}."
                : null;
        IEnumerable<string?> all =
        [
            kinship.Warning,
            noFuture,
            .. Draws.Warnings(replay is not null),
            .. RelabelledDimensions(),
        ];
        return all.OfType<string>();
    }

    /// <summary>The times and labels of each group, if they differ in a way that matters to this model; otherwise none.</summary>
    public FittedSpan[] SpansIfUnlike()
    {
        var program = model.Program;
        string[] taken = [.. program.Dimensions.Where(HasLabelsOfFit).Select(dimension => dimension.Name)];
        var known = new Dictionary<string, FittedSpan>();
        FittedSpan Relevant(FittedSpan span)
        {
            var labels = taken.ToDictionary(name => name, name => span.Labels[name]);
            var relevant = replay is null ? new FittedSpan(program.Time.From, 0, labels) : span with { Labels = labels };
            string text =
                $"{relevant.From} {relevant.To} {string.Join('\n', labels.Values.Select(each => string.Join('\0', each)))}";
            known.TryAdd(text, relevant);
            return known[text];
        }

        FittedSpan[] spans = [.. Draws.GroupNames.Select(fit.SpanOf).OfType<FittedSpan>().Select(Relevant)];
        bool hasAll =
            spans.Length == 0
            || (spans[0].From == program.Time.From && taken.All(name => spans[0].Labels[name].SequenceEqual(fit.Labels[name])));
        return known.Count <= 1 && hasAll && (replay is null || spans[0].To == End) ? [] : spans;
    }

    public RunSetup Apply(RunSetup setup)
    {
        setup = Draws.Apply(setup);
        return setup with
        {
            Fixed = new Dictionary<string, double>(
                setup.Fixed.Concat(unset.Select(name => KeyValuePair.Create(name, double.NaN)))
            ),
        };
    }

    /// <param name="span">Null for the whole fit.</param>
    public FittedHistory? HistoryFor(ModelProgram program, FittedSpan? span) =>
        replay?.HistoryFor(program, span?.To ?? End!.Value);

    /// <summary>
    /// Refuses a future that needs a column of the data for which the job has no value. Where only an observation needs it, such as
    /// a count with its CV, and the job did not ask for that, the observation is left out instead.
    /// </summary>
    /// <param name="watched">What the metrics measure.</param>
    /// <returns>The variables to record.</returns>
    public string[] Recordable(string[] recorded, bool isChosen, IEnumerable<string> watched, List<string> warnings)
    {
        var program = model.Program;
        if (unset.Length == 0 || (replay is not null && program.Time.To <= fit.Spans.Min(span => span.To)))
        {
            return recorded;
        }

        HashSet<string> affected = [.. unset];
        foreach (var equation in program.Equations.Where(each => ExprGraph.Variables(each.Expressions).Any(affected.Contains)))
        {
            affected.UnionWith(equation.Targets);
        }

        string[] dropped =
        [
            .. recorded.Where(name => affected.Contains(name) && !isChosen && replay?.IsObserved(name) == true),
        ];
        string[] kept = dropped.Length == recorded.Length ? recorded : [.. recorded.Except(dropped)];
        IEnumerable<string> carriedForward =
        [
            .. ExprGraph.Variables(program.States.Select(state => state.Change)),
            .. program.Lags.Select(lag => lag.Source),
        ];
        var needed = program.UsedAtOneTimeBy([.. kept, .. watched, .. carriedForward]);
        string[] lacking = [.. unset.Where(needed.Contains).Select(FitDraws.ArrayOf).Distinct()];
        if (lacking.Length > 0)
        {
            throw fit.Setting.Error(
                $"in the fit, {Words.List(lacking)} came from the data, and the projection has no value for "
                    + $"{(lacking.Length == 1 ? "it" : "them")}.",
                $"Set {lacking[0]} under [parameters]: a number, a distribution, "
                    + $"a grid or a series.{(replay is null ? "" : " The past keeps its data.")}"
            );
        }

        if (dropped.Length > 0)
        {
            warnings.Add(
                $"{Words.List(dropped.Select(FitDraws.ArrayOf).Distinct())} cannot be drawn without "
                    + $"{Words.List(unset.Select(FitDraws.ArrayOf).Distinct())}, "
                    + "which came from the fit's data, and so went unrecorded. To simulate future observations, "
                        + "set that under [parameters]."
            );
        }

        return kept;
    }

    private bool HasLabelsOfFit(Dimension dimension) =>
        dimension.Name == dimension.Root
        && fit.Labels.TryGetValue(dimension.Name, out var labels)
        && labels.SequenceEqual(dimension.Labels);

    private void RequireLabels(Job job)
    {
        var changed = model.Program.Dimensions.Where(each =>
            each.Name == each.Root && fit.Labels.ContainsKey(each.Name) && !HasLabelsOfFit(each)
        );
        if (kinship.Past is not null && changed.FirstOrDefault() is { } dimension)
        {
            throw job["dims"]!.Error(
                $"the labels of {dimension.Name} do not match the fit's, so its history cannot be replayed.",
                $"Remove {dimension.Name} from [dims]. A projection takes the fit's labels."
            );
        }
    }

    private IEnumerable<string> RelabelledDimensions() =>
        from declared in model.Program.Syntax.Dimensions
        let dimension = model.Program.Dimensions.First(each => each.Name == declared.Name)
        where
            !kinship.IsOwn
            && declared.Labels is { Count: > 1 } stated
            && HasLabelsOfFit(dimension)
            && !stated.SequenceEqual(dimension.Labels)
        select $"{dimension.Name} has the fit's labels, from {dimension.Labels[0]} to {dimension.Labels[^1]}, in place of the model's. "
            + $"Check that each list over {dimension.Name} suits them.";
}
