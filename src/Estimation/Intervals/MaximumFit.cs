using Salmon.Estimation.Numerics;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>The top of a likelihood and its shape there, as an engine measures it. Threads can share it.</summary>
internal abstract class MaximumFit(Surface surface, Optimum optimum)
{
    private double[]? values;

    public Surface Surface { get; } = surface;

    public Optimum Optimum { get; } = optimum;

    /// <summary>The surface's quantities at the estimates.</summary>
    public double[] Values => values ??= Surface.QuantitiesAt(Optimum.Estimates());

    public abstract SmallSample Rule { get; }

    /// <summary>How many combinations of the unknowns the data determine, without the scales of the errors under its rule.</summary>
    public abstract int Rank { get; }

    /// <summary>How many such scales are estimated.</summary>
    public abstract int ErrorScales { get; }

    /// <summary>In how many independent directions the fit stays the same.</summary>
    public abstract int Ridges { get; }

    /// <summary>With every constant, for the data in their own units. An exact fit has none.</summary>
    public abstract double LogLikelihood { get; }

    /// <summary>False if the Hessian has no value, or shows a direction in which the likelihood rises.</summary>
    public abstract bool IsConcave { get; }

    /// <summary>Independent directions of error in the unknowns, each one standard deviation long.</summary>
    public abstract double[][] ErrorDirections { get; }

    /// <summary>Whether a function with this gradient stays the same in every direction that leaves the fit the same.</summary>
    public abstract bool Determines(double[] gradient);

    /// <summary>Whether one of the surface's quantities depends on an unknown that a bound or a constraint holds.</summary>
    public abstract bool IsHeld(int quantity);

    /// <summary>The least and the most that one of the surface's quantities can be.</summary>
    public abstract Interval RangeOf(int quantity);

    /// <summary>One of the surface's quantities.</summary>
    public Tangent TangentOf(int quantity) =>
        quantity < Surface.Unknowns.Length
            ? Tangent.OfUnknown(Optimum.Point, quantity)
            : Surface.DerivedAt(quantity - Surface.Unknowns.Length, Optimum.Point);

    public bool IsStepped(int quantity) =>
        quantity < Surface.Unknowns.Length && Surface.Terrain.Stepped.Contains(Surface.Unknowns[quantity].Name);

    /// <summary>How many unknowns act only by moving a switch. The Hessian does not count them, though the data place them.</summary>
    public int ChangePoints() => Enumerable.Range(0, Optimum.Point.Length).Count(j => IsStepped(j) && !Determines(TangentOf(j).Gradient));

    /// <summary>By the delta method. It means something only for a function that the data determine.</summary>
    public double ErrorOf(double[] gradient) => Rule.HasErrors ? Vectors.Norm(Changes(gradient)) : double.NaN;

    /// <summary>The change in the unknowns that raises a function by 1 at the least cost to the fit.</summary>
    public double[] CheapestRise(double[] gradient)
    {
        double[] changes = Changes(gradient);
        double error = Vectors.Norm(changes);
        double[] rise = new double[gradient.Length];
        Vectors.AddProduct(ErrorDirections, Array.ConvertAll(changes, change => error > 0 ? change / error / error : 0), rise);
        return rise;
    }

    private double[] Changes(double[] gradient) => Array.ConvertAll(ErrorDirections, direction => Vectors.Dot(direction, gradient));
}
