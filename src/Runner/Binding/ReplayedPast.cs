using Salmon.Models.Syntax;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Binding;

/// <summary>What the reading of a model must know of the fitted history that a projection replays.</summary>
/// <param name="Time">Over all the fit's groups.</param>
/// <param name="FirstFuture">The first time that is past the history of some group.</param>
/// <param name="Columns">The parameters and arrays that came from the data, and so need values only for the future.</param>
internal sealed record ReplayedPast(TimeGrid Time, double FirstFuture, IReadOnlyCollection<string> Columns)
{
    /// <summary>The model with the fit's start and step, and the job's end.</summary>
    public ModelSyntax WithTime(ModelSyntax model, JobValue? setting, List<string> warnings)
    {
        bool statesLaterEnd = model.Time?.From == Time.From && model.Time.To > Time.To;
        var fitted = Time with { To = statesLaterEnd ? model.Time!.To : Time.To, Unit = model.Time?.Unit ?? "" };
        var timed = ModelReader.WithTime(model with { Time = fitted }, setting, (Time.From, Time.To), warnings);
        if (timed.Time!.From != Time.From || timed.Time.By != Time.By)
        {
            throw setting!.Error(
                $"a projection replays the fit's history, which runs from {Time.From} by {Time.By}.",
                "Give only the end, as in time = { to = … }. To record fewer times, use `at`."
            );
        }

        return timed;
    }
}
