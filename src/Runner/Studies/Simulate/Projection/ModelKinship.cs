using Salmon.Models.Language;
using Salmon.Models.Syntax;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>How a job's model stands to the model of the fit whose draws it takes.</summary>
internal sealed class ModelKinship
{
    private readonly StoredFit fit;
    private readonly ModelSyntax model;
    private readonly Dictionary<string, StatementSyntax> declared;

    // What carries the fit's past forward: its states and unobserved random terms, or if it has none, its observed ones.
    private readonly Declaration[] carriers;

    public ModelKinship(Job job, StoredFit fit, ModelSyntax model)
    {
        this.fit = fit;
        this.model = model;
        declared = model.Statements.Where(each => each.Declares).DistinctBy(each => each.Name).ToDictionary(each => each.Name);
        IsOwn = !fit.Program.Syntax.Statements.ExceptBy(model.Statements.Select(each => each.Text), each => each.Text).Any();
        var changing = fit.Program.Declarations.Where(each => each.Role is Role.State or Role.Random).ToArray();
        var hidden = Array.FindAll(changing, each => each.Role == Role.State || !fit.Observed.Contains(each.Name));
        carriers = hidden.Length > 0 ? hidden : changing;
        bool IsFilled(string key) => model.Dimensions.Any(each => each.Name == key && each.SameAs is null) && !fit.Labels.ContainsKey(key);
        Filled = [.. fit.Keys.Select(key => key.Name).Where(IsFilled)];
        bool takesSteps = (model.Time is not null || job["time"] is not null) && model.Statements.All(each => each.Keyword != Keyword.Rate);
        bool isAkin = Declares(Keyword.Random, Keyword.State, Keyword.Let, Keyword.Output);
        if (HadHistory && (IsOwn || (takesSteps && isAkin)) && Obstacle() is null)
        {
            double firstFuture = fit.Groups.Min(group => group.Span!.To) + fit.Time!.By;
            Past = new ReplayedPast(fit.Time, firstFuture, fit.Predictors);
        }
    }

    /// <summary>It has every statement of the fit's model. It may have more, other comments, and another span of time.</summary>
    public bool IsOwn { get; }

    /// <summary>The model's dimensions whose labels are the fit's groups.</summary>
    public string[] Filled { get; }

    /// <summary>Null unless the model goes on from the fit's history.</summary>
    public ReplayedPast? Past { get; }

    public bool HadHistory =>
        fit.Program.Kind == ModelKind.Map
        && fit.Time is { } time
        && time.To > time.From
        && (carriers.Length > 0 || fit.Program.Lags.Count > 0);

    /// <summary>The fit's labels and groups, in the model's own order if it lists the same ones.</summary>
    public Dictionary<string, IReadOnlyList<string>> Labels
    {
        get
        {
            var labels = fit.Labels.ToDictionary();
            foreach (var key in fit.Keys.Where(key => Filled.Contains(key.Name)))
            {
                labels[key.Name] = [.. fit.Groups.Select(group => key.TextAt(group.Index) ?? "").Distinct()];
            }

            foreach (var dimension in model.Dimensions)
            {
                if (dimension.Labels is { } listed && labels.TryGetValue(dimension.Name, out var taken) && AreSame(listed, taken))
                {
                    labels[dimension.Name] = listed;
                }
            }

            return labels;
        }
    }

    /// <summary>For a model so like the fit's that its user may expect the history.</summary>
    public string? Warning =>
        HadHistory && Declares(Keyword.Random, Keyword.State) && Obstacle() is { } obstacle
            ? $"This model takes only the fit's parameters, and does not go on from the fitted history, since {obstacle}."
            : null;

    public static bool AreSame(IReadOnlyList<string> some, IReadOnlyList<string> others) => some.ToHashSet().SetEquals(others);

    /// <summary>Whether the model has this array of the fit's, with the same dimensions, for each group that fills a dimension.</summary>
    public bool Shares(Declaration array) =>
        declared.TryGetValue(array.Name, out var own)
        && AreSame(own.Dimensions, [.. Filled, .. array.Dimensions.Select(side => side.Name)]);

    /// <summary>Whether the model declares, by one of these words, any of the names that carry the fit's past.</summary>
    private bool Declares(params Keyword[] keywords) =>
        carriers.Any(each => declared.TryGetValue(each.Name, out var own) && keywords.Contains(own.Keyword));

    private string? Obstacle()
    {
        string[] lacking = [.. carriers.Where(each => !Shares(each)).Select(each => each.Form)];
        if (lacking.Length > 0)
        {
            return $"it lacks the fit's {Words.Some(lacking)}{(Filled.Length > 0 ? $", for each {Words.List(Filled)}" : "")}";
        }

        return Filled.Length > 0 && fit.Groups.DistinctBy(group => group.Span?.Text).Skip(1).Any()
            ? $"the fit's groups differ in their times or labels, and so cannot share one past along {Words.List(Filled)}"
            : null;
    }
}
