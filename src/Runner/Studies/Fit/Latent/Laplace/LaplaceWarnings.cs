using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Profiles;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.Latent.Output;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

/// <summary>What a user should know before relying on a fit by maximum likelihood.</summary>
internal sealed class LaplaceWarnings(LatentJob job, LaplaceGroup[] groups, int starts)
{
    private const int MostRivalsNamed = 5;

    private readonly LaplaceGroup[] fitted = Array.FindAll(groups, group => group.Fit is not null);

    public IEnumerable<string> All() => [.. Statuses(), .. Searches(), .. Estimates(), .. Priors()];

    private static string Advice(LaplaceFit fit) =>
        fit.Verdict switch
        {
            LaplaceVerdict.Unlimited => "The model can then fit some observation exactly, so the likelihood has no maximum, and any peak "
                + "shown is only a local one. If the first hidden state is a parameter, make that parameter the state one step before "
                + "the first row, as in lag(x, 1, x0). Otherwise fix the spread, bound it away from that end, or use method = \"bayes\".",
            LaplaceVerdict.Undefined when fit.Model.Hidden.Any(site => site.Origin.IsParameter) =>
                "This method integrates out every parameter with a \"~\" or a prior, which fails for the spread of other hidden values. "
                    + "Use method = \"bayes\", or maximise over each such spread: under [parameters], give it { start = 1 }.",
            LaplaceVerdict.Undefined =>
                "The hidden values had no single most likely place. Give starts that suit the data, or use method = \"bayes\".",
            LaplaceVerdict.NotAPeak => "The search stopped at a saddle, or at the edge of where the model is defined, "
                + "so there are no standard errors. Give bounds with fit = [low, high], or fix a parameter.",
            _ when fit.Model.Hidden.Length > 0 => "Give starts nearer the answer, bounds with fit = [low, high], or more starts. "
                + "If that fails, Laplace's approximation may have false peaks in this model: use method = \"bayes\".",
            _ => "Give starts nearer the answer, bounds with fit = [low, high], or more starts.",
        };

    private string For(IEnumerable<LaplaceGroup> some) =>
        groups.Length > 1 ? $" for {LatentWarnings.Some([.. some.Select(group => $"\"{group.Name}\"").Distinct()])}" : "";

    private IEnumerable<string> Statuses() =>
        from same in fitted.Where(each => each.Fit!.Verdict != LaplaceVerdict.Sound).GroupBy(each => each.Status)
        select $"Do not trust the estimates{For(same)}: {same.Key}. {Advice(same.First().Fit!)}";

    private IEnumerable<string> Searches()
    {
        var sound = Array.FindAll(fitted, group => group.Fit!.Verdict == LaplaceVerdict.Sound);
        var lonely = Array.FindAll(sound, group => starts > 1 && group.Fit!.Searches.Count > 1 && group.Fit.AgreeingStarts < 2);
        if (lonely.Length > 0)
        {
            yield return $"The best fit{For(lonely)} was found only once, so a better one may have been missed. "
                + "Raise starts, or tighten the bounds.";
        }

        var restless = Array.FindAll(sound, group => group.Fit!.IsUnsettled && !lonely.Contains(group));
        if (restless.Length > 0)
        {
            yield return $"The last starts{For(restless)} were still finding new peaks, so a better one may have been missed. "
                + "Raise starts, or tighten the bounds.";
        }

        var rivalled = Array.FindAll(sound, group => group.Fit!.Rivals().Count > 0);
        foreach (var group in rivalled.Take(MostRivalsNamed))
        {
            yield return RivalOf(group);
        }

        if (rivalled.Length > MostRivalsNamed)
        {
            yield return $"There are rival peaks{For(rivalled.Skip(MostRivalsNamed))} too.";
        }
    }

    private string RivalOf(LaplaceGroup group)
    {
        var fit = group.Fit!;
        var top = fit.Peak.State.End;
        var rival = fit.Rivals()[0];
        double[] values = rival.Estimates(fit.Model);
        string[] places = [.. fit.Differences(top, rival).Select(j => $"{fit.Model.Parameters[j].Name} = {Words.Number(values[j], 3)}")];
        double fall = top.LogLikelihood - rival.LogLikelihood;
        string how = fall < ProfileWalk.ClearlyHigher ? "just as well" : $"nearly as well: its log likelihood is {fall:0.00} lower";
        return $"A rival peak{For([group])}, with {LatentWarnings.Some(places)}, fits {how}. "
            + "Profile intervals take it in, but standard errors and draws do not.";
    }

    private IEnumerable<string> Estimates()
    {
        static bool Has(LaplaceEstimate estimate, LimitKind kind) => estimate.Profile?.Sides.Any(side => side.Kind == kind) == true;
        static bool IsEndless(LaplaceEstimate estimate) => estimate.Profile?.Sides.Any(side => double.IsInfinity(side.Limit)) == true;
        return
        [
            .. Naming(
                estimate => estimate.IsIdentifiable == false && !double.IsNaN(estimate.Reported.Value),
                names => $"The data do not determine {names}: other values fit just as well. No standard error is given, "
                    + "and the draws leave that doubt out. Fix a parameter, or simplify the model."
            ),
            .. Naming(
                estimate => estimate.IsAtBound && estimate.IsIdentifiable == true && !double.IsInfinity(estimate.Reported.Value),
                names => $"On a bound, and so without a standard error: {names}. The interval shows what the data allow, "
                    + "but the states and draws take the bound as known."
            ),
            .. Naming(
                estimate => estimate.IsAtBound && double.IsInfinity(estimate.Reported.Value),
                names => $"The best fit has no finite value of {names}, so the estimate is null."
            ),
            .. Naming(
                estimate => IsEndless(estimate) && !estimate.IsAtBound,
                names => $"The data set no limit on one side of {names}, so that end of the interval is null."
            ),
            .. Naming(
                estimate => Has(estimate, LimitKind.Lost),
                names => $"Refits failed before the profile of {names} reached its limit, so that end of the interval is null."
            ),
        ];
    }

    private IEnumerable<string> Naming(Predicate<LaplaceEstimate> applies, Func<string, string> sentence)
    {
        var found = (
            from each in fitted
            from estimate in each.Estimates.Index()
            where applies(estimate.Item)
            select (Group: each, Name: each.NameOf(estimate.Index))
        ).ToList();
        string[] names = [.. found.GroupBy(each => each.Name, each => each.Group).Select(same => same.Key + For(same))];
        return names.Length > 0 ? [sentence(LatentWarnings.Some(names))] : [];
    }

    // A prior in the job makes a parameter hidden, which someone who knows only the fits of small models would not expect.
    private IEnumerable<string> Priors()
    {
        var hidden = fitted.SelectMany(group => group.Fit!.Model.Hidden).Select(site => site.Origin.Name);
        string[] names = [.. job.Model.Settings.OfType<Binding.EstimatedSetting>().Select(setting => setting.Name).Intersect(hidden)];
        if (names.Length > 0)
        {
            yield return $"Maximum likelihood integrates out {LatentWarnings.Some(names)} under the prior. "
                + "To maximise instead, give a start or fit.";
        }
    }
}
