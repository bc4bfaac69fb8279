namespace Salmon.Estimation.Forecasting;

/// <summary>One ensemble member's forecast, on its panel's scale.</summary>
/// <param name="Prior">Its weight before any evidence, relative to the others.</param>
internal sealed record Vote(string Member, double Prior, double Location, double Variance);

/// <summary>The members' forecasts of one year of one series. The first is always that of the drifting level.</summary>
internal sealed record Panel(ReturnScale Scale, int PastYears, Vote[] Votes)
{
    private const double YearsOfDoubt = 3;
    private const double RuleReach = 2;
    private const double OneSdAbove = 0.84;

    /// <summary>Adds the forecast of a method that was fitted on a scale of its own.</summary>
    public Panel With(string member, double prior, Prediction? prediction)
    {
        if (prediction is null)
            return this;

        var location = Scale.From(prediction.Median());
        var sd = Scale.From(prediction.Quantile(OneSdAbove)) - location;
        if (!double.IsFinite(location) || !double.IsFinite(sd))
            return this;

        // A regression on a handful of years can fit well by luck, so its claim is tempered by the level's.
        var degrees = prediction.DegreesOfFreedom;
        var variance = (degrees * sd * sd + YearsOfDoubt * Votes[0].Variance) / (degrees + YearsOfDoubt);
        return this with { Votes = [.. Votes, new(member, prior, location, variance)] };
    }

    /// <summary>
    /// Adds a rule of thumb that uses the same information as the member <paramref name="like"/>. It has no band of its own,
    /// so it takes that member's, and is kept within it.
    /// </summary>
    public Panel WithRule(string member, double prior, double returns, string like)
    {
        if (!double.IsFinite(returns) || Array.Find(Votes, vote => vote.Member == like) is not { } model)
            return this;

        double reach = RuleReach * Math.Sqrt(model.Variance);
        double location = Math.Clamp(Scale.From(returns), model.Location - reach, model.Location + reach);
        return this with { Votes = [.. Votes, new(member, prior, location, model.Variance)] };
    }

    /// <summary>The drifting level alone: what stands in for an age that a method cannot forecast.</summary>
    public Prediction Level() => new(Scale, Votes[0].Location, Math.Sqrt(Votes[0].Variance), PastYears, Math.Sqrt(Votes[0].Variance));
}
