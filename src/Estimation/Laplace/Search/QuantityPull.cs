using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace.Search;

/// <summary>
/// A penalty that pulls a derived quantity towards a target. Wherever the penalised likelihood peaks, no point with the same value
/// of the quantity has a higher likelihood, so that peak lies exactly on the quantity's profile.
/// It acts on asinh((value − centre) / unit), which is a logarithm far from the centre, where a ratio may run to infinity.
/// </summary>
/// <param name="tape">Its inputs are the parameters, and its sum is the quantity.</param>
/// <param name="width">The miss that costs half a unit of log likelihood.</param>
internal sealed class QuantityPull(Tape tape, double centre, double unit, double width)
{
    public double Target { get; set; }

    public double ValueAt(ReadOnlySpan<double> parameters)
    {
        parameters.CopyTo(tape.Inputs);
        return tape.Forward();
    }

    public double PositionOf(double value)
    {
        double distance = Math.Abs(value - centre) / unit;
        return Math.CopySign(Portable.Log(distance + Portable.Hypot(1, distance)), value - centre);
    }

    /// <summary>Returns the penalty, and takes its slopes from a gradient in the parameters.</summary>
    public double SubtractFrom(Span<double> gradient, ReadOnlySpan<double> parameters)
    {
        double value = ValueAt(parameters);
        double miss = (PositionOf(value) - Target) / width;
        Fitting.Vectors.AddScaled(tape.Backward(), -miss * Stiffness(value), gradient);
        return 0.5 * miss * miss;
    }

    /// <summary>The vector whose product with itself is the penalty's Hessian in the parameters, near the target.</summary>
    public double[] CurvatureRoot(ReadOnlySpan<double> parameters)
    {
        double stiffness = Stiffness(ValueAt(parameters));
        return Array.ConvertAll(tape.Backward().ToArray(), slope => slope * stiffness);
    }

    private double Stiffness(double value) => 1 / (width * Portable.Hypot(unit, value - centre));
}
