namespace Salmon.Estimation.Fitting;

/// <summary>The best fit to a sample, with the errors and degrees of freedom that its intervals use.</summary>
internal sealed class MaximumFit
{
    // With more degrees of freedom, Student's t is the normal distribution.
    private const double NormalFreedom = 1e5;

    public MaximumFit(Likelihood likelihood, Optimum optimum)
    {
        Likelihood = likelihood;
        Optimum = optimum;
        Probe = Probe.At(Sample, optimum.Point);
        double[] sums = likelihood.SumsOfSquares(Probe.Values);
        double[] likeliest = likelihood.Sigmas(sums);
        Curvature = CurvatureWith(likeliest);

        // The responses share the loss of freedom in proportion to their observations.
        int count = Sample.Values.Length;
        int spare = count - Curvature.Rank;
        Freedoms = Vectors.Make(sums.Length, i => Sample.Counts[i] * (double)spare / count);
        double Unbiased(int i) => Freedoms[i] > 0 ? Math.Sqrt(sums[i] / Freedoms[i]) : double.NaN;
        var responses = Sample.Model.Responses;
        Sigmas = Vectors.Make(sums.Length, i => responses[i].Sigma ?? Unbiased(i));
        bool estimatesASpread = responses.Where((response, i) => response.Sigma is null && Sample.Counts[i] > 0).Any();
        Freedom = estimatesASpread ? spare : double.PositiveInfinity;
        CriticalValue = double.NaN;
        if (HasErrors)
        {
            Curvature = CurvatureWith(Vectors.Make(sums.Length, i => Math.Max(Sigmas[i], likeliest[i])));
            CriticalValue = Freedom > NormalFreedom ? Special.NormalQuantile(0.975) : Special.StudentQuantile(Freedom, 0.975);
        }
    }

    public Likelihood Likelihood { get; }

    public Sample Sample => Likelihood.Sample;

    public Optimum Optimum { get; }

    public Probe Probe { get; }

    public Curvature Curvature { get; }

    /// <summary>Each error's spread, on its <see cref="Freedoms"/>; NaN if there are none.</summary>
    public double[] Sigmas { get; }

    public double[] Freedoms { get; }

    /// <summary>Observations less the rank; infinite if every error's spread is known.</summary>
    public double Freedom { get; }

    /// <summary>False if the model can pass through every observation, which leaves nothing to judge its errors by.</summary>
    public bool HasErrors => Freedom > 0;

    /// <summary>The half-width of a 95% interval, in standard errors.</summary>
    public double CriticalValue { get; }

    /// <summary>The unknowns, then the model's derived outputs.</summary>
    public Tangent[] Quantities() =>
        [
            .. Optimum.Point.Select((value, j) => new Tangent(value, Vectors.Make(Optimum.Point.Length, i => i == j ? 1 : 0))),
            .. Sample.Model.DerivedAt(Optimum.Point),
        ];

    /// <summary>The values of the same quantities at any point.</summary>
    public double[] QuantitiesAt(double[] point) => [.. point, .. Sample.Model.DerivedValues.At(point)];

    public double StandardError(Tangent quantity) => HasErrors ? Curvature.StandardError(quantity.Gradient) : double.NaN;

    /// <summary>A rise in cost as a number of standard errors. For a linear model, it is exactly Student's t.</summary>
    public double Deviation(double rise) =>
        Math.Sqrt(
            double.IsFinite(Freedom) ? Freedom * (Portable.Exp(2 * Math.Max(0, rise) / Sample.Values.Length) - 1) : 2 * Math.Max(0, rise)
        );

    private Curvature CurvatureWith(double[] sigmas)
    {
        double[][] columns = Likelihood.Weighted(Probe, sigmas).Columns;
        foreach (var (j, unknown) in Sample.Model.Unknowns.Index())
        {
            // An unknown that cancels out leaves slopes of rounding error, which scaling would turn into information.
            double size = Math.Max(Math.Abs(Optimum.Point[j]), unknown.Start == 0 ? 1 : Math.Abs(unknown.Start));
            if (!Probe.Jacobian[j].Where((slope, slot) => Math.Abs(slope) * size > 1e-14 * Math.Abs(Probe.Values[slot])).Any())
            {
                Array.Clear(columns[j]);
            }
        }

        return new Curvature(columns, Probe.SlopeError);
    }
}
