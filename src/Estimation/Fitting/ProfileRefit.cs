namespace Salmon.Estimation.Fitting;

/// <summary>The best fit that gives a quantity one value.</summary>
/// <param name="Fall">How far its log likelihood is below the best.</param>
/// <param name="Deviation">The same as a number of standard errors.</param>
internal sealed record ProfilePoint(double Value, double Fall, double Deviation, double[] Point);

/// <summary>Holds one quantity at a value, and fits all else again.</summary>
/// <param name="index">The quantity's place in <see cref="MaximumFit.Quantities"/>.</param>
/// <param name="sign">The direction in which it is being moved.</param>
internal sealed class ProfileRefit(MaximumFit fit, int index, int sign)
{
    private readonly FitModel model = fit.Sample.Model;

    /// <summary>Of the latest refit; null if it found no point at which the model is defined.</summary>
    public ProfilePoint? Result { get; private set; }

    public bool IsOfUnknown => index < model.Unknowns.Length;

    /// <summary>The furthest value allowed in this direction.</summary>
    public double Bound
    {
        get
        {
            double[] bounds = sign < 0 ? model.Region.Low : model.Region.High;
            return IsOfUnknown ? bounds[index] : sign * double.PositiveInfinity;
        }
    }

    /// <param name="heading">How the unknowns are expected to change as the quantity rises by 1.</param>
    public IEnumerable<Probe> At(double value, ProfilePoint from, double[] heading)
    {
        var region = IsOfUnknown ? model.Region.WithFixed(index, value) : model.Region.WithWall(point => Beyond(value, point));

        // Going on as the last step went is usually nearer, but may leave the region or the model's domain.
        double[] ahead = Vectors.Make(heading.Length, j => from.Point[j] + (heading[j] * (value - from.Value)));
        double[][] starts = Vectors.AreFinite(ahead) ? [ahead, from.Point] : [from.Point];
        Result = null;
        foreach (double[] start in starts)
        {
            var descent = new Descent(fit.Likelihood, region, Descent.Coarse, Descent.StepsFor(model) / 3);
            foreach (var probe in descent.From(start))
            {
                yield return probe;
            }

            double fall = descent.Result.Cost - fit.Optimum.Cost;
            if (fall < (Result?.Fall ?? double.PositiveInfinity))
            {
                Result = new ProfilePoint(value, fall, fit.Deviation(fall), descent.Result.Point);
            }

            if (Result?.Deviation < from.Deviation + (fit.CriticalValue / 2))
            {
                yield break;
            }
        }
    }

    private Tangent Beyond(double value, double[] point)
    {
        var derived = model.DerivedAt(point)[index - model.Unknowns.Length];
        return new Tangent(sign * (derived.Value - value), Array.ConvertAll(derived.Gradient, slope => sign * slope));
    }
}
