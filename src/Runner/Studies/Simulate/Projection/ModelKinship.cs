using Salmon.Models.Syntax;
using Salmon.Runner.Binding;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>How a job's model stands to the model of the fit whose draws it takes.</summary>
internal sealed class ModelKinship
{
    private readonly StoredFit fit;
    private readonly ModelSyntax model;
    private readonly string? missingStatement;

    public ModelKinship(StoredFit fit, ModelSyntax model)
    {
        this.fit = fit;
        this.model = model;
        if (fit.Source is null)
        {
            return;
        }

        Fitted = StatementParser.Parse("", fit.Source, fit.Setting.Place);
        HashSet<string> own = [.. StatementsOf(model).Select(statement => statement.Text)];
        missingStatement = StatementsOf(Fitted)
            .Where(each => !own.Contains(each.Text))
            .Select(each => each.Opening)
            .FirstOrDefault();
    }

    /// <summary>Null for a plain fit.</summary>
    public ModelSyntax? Fitted { get; }

    /// <summary>It has every statement of the fit's model. It may have more, other comments, and another span of time.</summary>
    public bool IsOwn => Fitted is not null && missingStatement is null;

    /// <summary>The fit's states and random terms.</summary>
    public IEnumerable<string> ChangingNames =>
        Fitted
            ?.Statements.Where(statement => statement.Keyword is Keyword.State or Keyword.Random)
            .Select(statement => statement.Name)
        ?? [];

    /// <summary>Null unless the model is the fit's own, and the fit had a history.</summary>
    public ReplayedPast? Past
    {
        get
        {
            if (!IsOwn || !HadHistory)
            {
                return null;
            }

            double step = fit.Step ?? Fitted!.Time?.By ?? 1;
            var time = new TimeGrid(fit.Spans.Min(span => span.From), fit.Spans.Max(span => span.To), step);
            return new ReplayedPast(time, fit.Spans.Min(span => span.To) + step, fit.Predictors);
        }
    }

    /// <summary>For a model so like the fit's that its user may expect the history.</summary>
    public string? Warning
    {
        get
        {
            var shared = Fitted is null ? [] : RandomTermsOf(Fitted).Intersect(RandomTermsOf(model));
            return !IsOwn && shared.Any() && HadHistory
                ? $"This model lacks the fit's line \"{missingStatement} …\", or has changed it. So it takes only the fit's parameters, "
                    + "and does not go on from the fitted history. To go on from it, keep all the fit's lines, and add to them."
                : null;
        }
    }

    private bool HadHistory =>
        fit.Spans.Any(span => span.To > span.From)
        && Fitted!.Statements.All(statement => statement.Keyword != Keyword.Rate)
        && Fitted.Statements.Any(statement =>
            statement.Keyword == Keyword.Random || statement.Nodes.Any(ModelReader.HasLag)
        );

    private static IEnumerable<string> RandomTermsOf(ModelSyntax syntax) =>
        syntax.Statements.Where(statement => statement.Keyword == Keyword.Random).Select(statement => statement.Name);

    private static IEnumerable<(string Text, string Opening)> StatementsOf(ModelSyntax syntax)
    {
        foreach (var (tokens, _) in Statements.Of(syntax.Source, syntax.Start))
        {
            var words = new List<string>();
            while (!tokens.AtEnd)
            {
                words.Add(tokens.Take().Text);
            }

            if (words is not ["time" or "dim", ..])
            {
                yield return (string.Join(' ', words), string.Join(' ', words.Take(2)));
            }
        }
    }
}
