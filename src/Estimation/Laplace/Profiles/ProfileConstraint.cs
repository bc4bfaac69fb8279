using Salmon.Estimation.Fitting;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Search;

namespace Salmon.Estimation.Laplace.Profiles;

/// <summary>How refits hold one quantity at a position, which is a scale that rises with its value.</summary>
internal abstract class ProfileConstraint(PeakSearch search)
{
    /// <summary>The fall in log likelihood at the ends of a 95% interval: half the quantile of chi-square(1).</summary>
    public const double Threshold = 1.920729410347062;

    public PeakSearch Search { get; } = search;

    /// <summary>Roughly the standard error of the position.</summary>
    public abstract double Error { get; }

    /// <summary>Whether a step of 1 in the position may be a power of e in the value.</summary>
    public abstract bool IsStretched { get; }

    /// <param name="peak">Its inverse Hessian sets the scale.</param>
    /// <param name="slack">
    /// For a derived quantity, the share of a standard error by which a refit may stop short of its target.
    /// </param>
    public static ProfileConstraint For(ParameterFunction function, PeakSearch search, SearchState peak, double slack) =>
        function.Parameter is { } parameter
            ? new FixedParameter(search, peak, parameter)
            : new PulledQuantity(search, peak, function, slack);

    public abstract double ValueAt(SearchEnd end);

    public abstract double PositionOf(double value);

    public abstract double PositionAt(SearchEnd end);

    /// <summary>Loads a state into the search, and holds the quantity. False if the model is undefined there.</summary>
    public abstract bool Impose(SearchState from, double position);

    /// <summary>What the value comes to, if the likelihood has levelled off between these two refits.</summary>
    public abstract double OpenEnd(int direction, SearchEnd earlier, SearchEnd later);

    /// <summary>Takes note of two refits, which show how the others follow the quantity.</summary>
    public virtual void Follow(SearchEnd earlier, SearchEnd later) { }
}

/// <summary>A parameter is simply fixed, and its position is its coordinate.</summary>
internal sealed class FixedParameter : ProfileConstraint
{
    private readonly int parameter;
    private readonly ParameterScale scale;
    private double[] tangent;

    public FixedParameter(PeakSearch search, SearchState peak, int parameter)
        : base(search)
    {
        this.parameter = parameter;
        scale = search.Model.Parameters[parameter].Scale;
        int size = search.Surface.Size;
        double[] row = peak.Inverse[(parameter * size)..((parameter + 1) * size)];
        tangent = Array.ConvertAll(row, covariance => row[parameter] > 0 ? covariance / row[parameter] : 0);
        Error = row[parameter] > 0 ? Math.Sqrt(row[parameter]) : BoundCheck.Decade;
        IsStretched = scale.IsBounded || peak.End.IsAtBound(parameter);
    }

    public override double Error { get; }

    public override bool IsStretched { get; }

    public override double ValueAt(SearchEnd end) => scale.ValueAt(end.Coordinates[parameter]);

    public override double PositionOf(double value) => scale.CoordinateOf(value);

    public override double PositionAt(SearchEnd end) => end.Coordinates[parameter];

    public override bool Impose(SearchState from, double position)
    {
        Search.Load(from);
        return Search.Fix(parameter, position, tangent);
    }

    public override double OpenEnd(int direction, SearchEnd earlier, SearchEnd later) => scale.End(direction);

    public override void Follow(SearchEnd earlier, SearchEnd later)
    {
        double move = PositionAt(later) - PositionAt(earlier);
        tangent = Vectors.Make(tangent.Length, i => move == 0 ? 0 : (later.Coordinates[i] - earlier.Coordinates[i]) / move);
    }
}

/// <summary>A derived quantity is held by a <see cref="QuantityPull"/>.</summary>
internal sealed class PulledQuantity : ProfileConstraint
{
    // A parameter is held where it has about a millionth of a unit of log likelihood left to give.
    private const double HeldToError = 1e4;
    private const double SettledShare = 1e-3;

    private readonly QuantityPull pull;
    private readonly double unit;

    public PulledQuantity(PeakSearch search, SearchState peak, ParameterFunction function, double slack)
        : base(search)
    {
        double[] values = search.Model.ValuesAt(peak.End.Coordinates);
        var (centre, gradient) = function.TangentAt(values);
        double[] slopes = InCoordinates(gradient, values);
        double variance = 0;
        for (int i = 0; i < slopes.Length; i++)
        {
            double held = peak.End.IsAtBound(i) ? HeldToError * slopes[i] : 0;
            variance += (slopes[i] * Vectors.Dot(peak.Inverse.AsSpan(i * slopes.Length, slopes.Length), slopes)) + (held * held);
        }

        // A ratio's standard error may dwarf it, and then its own size is the better unit.
        double error = variance > 0 ? Math.Sqrt(variance) : 1;
        unit = centre == 0 ? error : Math.Clamp(Math.Abs(centre), SettledShare * error, error);
        pull = new QuantityPull(function.NewTape(), centre, unit, slack);
        Error = pull.PositionOf(centre + error);
    }

    public override double Error { get; }

    public override bool IsStretched => true;

    public override double ValueAt(SearchEnd end) => pull.ValueAt(Search.Model.ValuesAt(end.Coordinates));

    public override double PositionOf(double value) => pull.PositionOf(value);

    public override double PositionAt(SearchEnd end) => PositionOf(ValueAt(end));

    public override bool Impose(SearchState from, double position)
    {
        Search.Load(from);
        Search.Surface.Pull = pull;
        pull.Target = position;
        if (!from.IsPulled)
        {
            double[] values = Search.Model.ValuesAt(from.End.Coordinates);
            Search.Descent.Inverse.Stiffen(InCoordinates(pull.CurvatureRoot(values), values));
        }

        return Search.Surface.Evaluate(Search.Point);
    }

    public override double OpenEnd(int direction, SearchEnd earlier, SearchEnd later)
    {
        bool hasSettled = Math.Abs(ValueAt(later) - ValueAt(earlier)) < SettledShare * unit;
        double onBounds = pull.ValueAt(later.Estimates(Search.Model));
        if (!hasSettled || double.IsInfinity(onBounds))
        {
            return direction * double.PositiveInfinity;
        }

        return double.IsNaN(onBounds) ? ValueAt(later) : onBounds;
    }

    private double[] InCoordinates(double[] gradient, double[] values) =>
        Vectors.Make(values.Length, i => gradient[i] * Search.Model.Parameters[i].Scale.SlopeAt(values[i]));
}
