namespace Salmon.Estimation.Fitting;

/// <summary>
/// The distribution of a new observation: Student's t on the error's scale, which is the log scale if <paramref name="IsLog"/>.
/// <paramref name="Scale"/> joins the uncertainty of the parameters with the error; <paramref name="Freedom"/> may be infinite.
/// </summary>
internal sealed record Predictive(double Location, double Scale, double Freedom, double Sigma, bool IsLog)
{
    /// <summary>Fits by maximum likelihood and predicts <paramref name="target"/>, whose value is not used.</summary>
    /// <returns>The distribution, or else why there is none.</returns>
    public static (Predictive? Distribution, string? Reason) Of(
        FitModel model,
        Observation[] known,
        Observation target,
        int starts,
        long seed
    )
    {
        var zeros = CertainZeros.Among(model, known);
        known = Array.FindAll(known, each => !zeros.Contains(each));
        if (known.Length == 0)
        {
            return (null, "there are no rows to fit");
        }

        var sample = new Sample(model, known);
        var likelihood = new Likelihood(sample, sample.Values);
        if (Starts.Best(likelihood, new Starts(likelihood, seed, "").Search(0, model.Unknowns.Length == 0 ? 1 : starts)) is not { } best)
        {
            return (null, "the model is undefined at every start");
        }

        var fit = new MaximumFit(likelihood, best);
        var probe = Probe.At(new Sample(model, [target]), best.Point);
        var tangent = probe.TangentOf(0);
        double scale = Portable.Hypot(fit.StandardError(tangent), fit.Sigmas[target.Response]);
        if (!probe.IsFinite)
        {
            return (null, "the fitted model is undefined for that year");
        }

        if (!double.IsFinite(scale))
        {
            return (null, "there are too few rows to judge the error");
        }

        if (!fit.Curvature.Determines(tangent.Gradient))
        {
            return (null, "the earlier rows do not determine that year's prediction");
        }

        bool isLog = model.Responses[target.Response].IsLog;
        return (new Predictive(tangent.Value, scale, fit.Freedom, fit.Sigmas[target.Response], isLog), null);
    }
}
