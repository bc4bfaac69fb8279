using System.Runtime.InteropServices;
using Salmon.Estimation.Numerics;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// The normal approximation to the errors of the parameters and hidden values together (Kass and Steffey, 1989). The hidden values
/// have their own error given the parameters, and their mode moves with the parameters' error. It belongs to one thread.
/// </summary>
internal sealed class JointApproximation
{
    // With a larger error on its stretched scale, a parameter's draws would be so skewed as to swamp every mean.
    private const double LargestStretchedError = 0.5;
    private const int MostRedraws = 20;

    private readonly SparseCholesky precision;
    private readonly double[][] modeSlopes;
    private readonly double[] values;
    private readonly bool[] isDrawnStretched;
    private readonly double[] errors;

    public JointApproximation(LaplaceModel model, LikelihoodPeak peak)
    {
        Model = model;
        Peak = peak;
        values = model.ValuesAt(peak.State.End.Coordinates);
        errors = new double[values.Length];
        var likelihood = new MarginalLikelihood(model);
        likelihood.StartFrom(peak.State.End.Mode);
        HasErrors = double.IsFinite(likelihood.Evaluate(values, new double[values.Length])) && peak.IsConcave;
        precision = likelihood.Precision;
        modeSlopes = likelihood.ModeSlopes();
        Centre = [.. likelihood.Mode, .. values];
        isDrawnStretched = new bool[values.Length];
        for (int j = 0; j < values.Length; j++)
        {
            double error = Math.Sqrt(peak.Errors.Sum(direction => direction[j] * direction[j]));
            isDrawnStretched[j] = error <= LargestStretchedError * model.Parameters[j].Scale.SlopeAt(values[j]);
        }
    }

    public LaplaceModel Model { get; }

    public LikelihoodPeak Peak { get; }

    public bool HasErrors { get; }

    /// <summary>The hidden values' coordinates, and then the parameters' values.</summary>
    public double[] Centre { get; }

    /// <summary>The standard error of a function, by the delta method; NaN if the data do not determine it.</summary>
    /// <param name="gradient">Its slopes in the centre's entries, and then in any independent standard normal numbers.</param>
    public double ErrorOf(List<(int Input, double Slope)> gradient)
    {
        if (!HasErrors)
        {
            return double.NaN;
        }

        var own = gradient.FindAll(IsOwn);
        return Peak.ErrorOf(InParameters(gradient), Math.Max(0, OwnCovariance(own, own)));
    }

    /// <summary>The error of a function with such a gradient, given the parameters' independent directions of error.</summary>
    public ErrorVector Resolve(List<(int Input, double Slope)> gradient, double[][] directions)
    {
        double[] total = InParameters(gradient);
        return new ErrorVector(gradient.FindAll(IsOwn), Array.ConvertAll(directions, direction => Vectors.Dot(direction, total)));
    }

    public double Covariance(ErrorVector first, ErrorVector second) =>
        OwnCovariance(first.Own, second.Own) + Vectors.Dot(first.Loadings, second.Loadings);

    /// <summary>One draw, laid out as the <see cref="Centre"/> is. A parameter on a bound stays there.</summary>
    public void Draw(RandomStream random, Span<double> point)
    {
        var hidden = point[..Model.Hidden.Length];
        var parameters = point[hidden.Length..];
        int redraws = 0;
        while (!DrawParameters(random, parameters) && redraws < MostRedraws)
        {
            redraws++;
        }

        foreach (ref double score in hidden)
        {
            score = random.NextNormal();
        }

        precision.Correlate(hidden);
        Vectors.AddScaled(Centre.AsSpan(0, hidden.Length), 1, hidden);
        Vectors.AddProduct(modeSlopes, errors, hidden);
    }

    private bool IsOwn((int Input, double Slope) entry) => entry.Input < Model.Hidden.Length || entry.Input >= Centre.Length;

    // Both directly and through the mode.
    private double[] InParameters(List<(int Input, double Slope)> gradient)
    {
        int hidden = Model.Hidden.Length;
        double[] total = new double[values.Length];
        foreach (var (input, slope) in gradient)
        {
            for (int j = 0; input < hidden && j < total.Length; j++)
            {
                total[j] += slope * modeSlopes[j][input];
            }

            if (input >= hidden && input < Centre.Length)
            {
                total[input - hidden] += slope;
            }
        }

        return total;
    }

    // Each list has its last input first, so the fresh normal numbers come before the hidden values.
    private double OwnCovariance(List<(int Input, double Slope)> first, List<(int Input, double Slope)> second)
    {
        double covariance = 0;
        int i = 0;
        int j = 0;
        while (true)
        {
            int left = i < first.Count ? first[i].Input : -1;
            int right = j < second.Count ? second[j].Input : -1;
            if (Math.Max(left, right) < Centre.Length)
            {
                return covariance + precision.CovarianceOf(CollectionsMarshal.AsSpan(first)[i..], CollectionsMarshal.AsSpan(second)[j..]);
            }

            covariance += left == right ? first[i].Slope * second[j].Slope : 0;
            i += left >= right ? 1 : 0;
            j += right >= left ? 1 : 0;
        }
    }

    // False if one had to be reflected back within its bounds.
    private bool DrawParameters(RandomStream random, Span<double> parameters)
    {
        Array.Clear(errors);
        foreach (double[] direction in Peak.Errors)
        {
            Vectors.AddScaled(direction, random.NextNormal(), errors);
        }

        bool isInside = true;
        for (int j = 0; j < errors.Length; j++)
        {
            var scale = Model.Parameters[j].Scale;
            double drawn = isDrawnStretched[j] ? scale.Shifted(values[j], errors[j]) : values[j] + errors[j];
            parameters[j] = Reflected(drawn, scale);
            if (parameters[j] != drawn)
            {
                errors[j] = parameters[j] - values[j];
                isInside = false;
            }
        }

        return isInside;
    }

    private static double Reflected(double value, ParameterScale scale)
    {
        if (value >= scale.Low && value <= scale.High)
        {
            return value;
        }

        double excess = Math.Max(scale.Low - value, value - scale.High) % (scale.High - scale.Low);
        return value < scale.Low ? scale.Low + excess : scale.High - excess;
    }
}
