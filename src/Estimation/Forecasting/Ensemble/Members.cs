namespace Salmon.Estimation.Forecasting;

/// <summary>
/// The ensemble's members. Each is a drifting regression whose slopes start from what is usual for salmon, so that it
/// is sensible after three years and follows the data after thirty. docs/forecast-skill.md says how the constants were chosen.
/// </summary>
internal sealed class Members(IReadOnlyList<Regressor> covariates, IReadOnlyList<NamedRegression> regressions)
{
    public const int FewestYears = 3;

    // Weights before any evidence. The members of one kind share that kind's weight.
    private const double Level = 2,
        Spawners = 1,
        Crowding = 1,
        Sibling = 8,
        Covariates = 4,
        Regressions = 3,
        Model = 2,
        Last = 0.5;
    private const double RecentAverage = 2,
        RecentRatio = 1,
        SteadyRicker = 1;

    // Prior variances of a standardised slope, as multiples of the error's variance.
    private const double Doubtful = 0.7,
        Trusted = 2,
        AmongAll = 1;

    public static string? WhyNot(History history) =>
        history.WhyNothing()
        ?? (history.Past.Length < FewestYears ? Attempt.TooFew(FewestYears, history.Past.Length, "earlier returns").WhyNot : null);

    /// <param name="model">The forecast of the job's own model, if it has one.</param>
    public Panel Ask(History history, Prediction? model)
    {
        var fitter = new MemberFitter(history);
        Input[] spawners = history.Target.Spawners > 0 ? [Inputs.LogSpawners] : [];
        Input[] sibling = history.Target.Sibling >= 0 ? [Inputs.LogSibling] : [];
        List<Vote?> votes = [fitter.Fit("level", Level, [])];
        if (spawners.Length > 0)
        {
            votes.Add(fitter.Fit("spawners", Spawners, spawners));
            votes.Add(fitter.Fit("spawners with crowding", Crowding, [Inputs.ProportionalSpawners, Inputs.Crowding]));
        }

        if (sibling.Length > 0)
        {
            votes.Add(fitter.Fit("sibling", Sibling, sibling));
            votes.Add(spawners.Length > 0 ? fitter.Fit("sibling and spawners", Sibling, [.. sibling, Inputs.SpawnersBesideSibling]) : null);
        }

        votes.AddRange(CovariateVotes(fitter, history, sibling.Length > 0 ? sibling : spawners));
        var usable = regressions.Where(regression => history.Knows(regression.Terms)).ToArray();
        double share = Regressions / Math.Max(1, usable.Length);
        votes.AddRange(
            usable.Select(regression =>
                fitter.Fit($"{regression.Name}, drifting", share, [.. regression.Terms.Select(term => Inputs.Covariate(term, Trusted))])
            )
        );

        var panel = new Panel(fitter.Scale, history.Past.Length, [.. votes.OfType<Vote>()])
            .WithRule("recent average", RecentAverage, RulesOfThumb.RecentAverage(history), like: "level")
            .WithRule("returns per spawner", RecentRatio, RulesOfThumb.RecentRatio(history, row => row.Spawners), like: "spawners")
            .WithRule("steady ricker", SteadyRicker, RulesOfThumb.SteadyRicker(history), like: "spawners")
            .With("last", Last, NaiveMethods.Last(history).Prediction)
            .With("model", Model, model);
        return usable.Aggregate(panel, (sofar, regression) =>
            sofar.With(regression.Name, share, RegressionMethods.OnTerms(history, regression.Terms).Prediction)
        );
    }

    // One covariate may matter; or each a little; or one much, as a juvenile survey does, and the rest a little.
    private IEnumerable<Vote?> CovariateVotes(MemberFitter fitter, History history, Input[] biology)
    {
        var known = covariates.Where(term => history.Knows([term])).ToArray();
        var singles = (
            from term in known
            let forms = Inputs.FormsOf(term, history)
            from form in forms
            let input = Inputs.Covariate(term, Doubtful, form)
            where input.Slope(history) is not null
            let name = form == CovariateForm.Log ? $"with ln {term.Name}" : $"with {term.Name}"
            let vote = fitter.Fit(name, Covariates / known.Length / forms.Length, [.. biology, input])
            where vote is not null
            select (Term: term, Form: form, Vote: vote)
        ).ToArray();
        var ranked = singles.OrderBy(single => single.Vote.Variance).DistinctBy(single => single.Term).ToArray();
        if (ranked.Length < 2)
            return singles.Select(single => single.Vote);

        var best = Inputs.Covariate(ranked[0].Term, Trusted, ranked[0].Form);
        Input[] shrunk = [.. ranked.Select(single => Inputs.Covariate(single.Term, AmongAll / ranked.Length, single.Form))];
        return
        [
            .. singles.Select(single => single.Vote),
            fitter.Fit("with all covariates", Covariates, [.. biology, .. shrunk]),
            fitter.Fit("with the best covariate and the rest", Covariates, [.. biology, best, .. shrunk[1..]]),
        ];
    }
}
