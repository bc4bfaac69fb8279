using Salmon.Estimation.Problem;

namespace Salmon.Estimation.Search;

/// <summary>Where a search ended. <paramref name="Cost"/> is the surface's own, with no pull; infinite if it failed.</summary>
internal sealed record Optimum(double[] Point, double Cost, bool Converged)
{
    /// <summary>Its last step would have gone where the model is undefined, so it may have stopped on a slope.</summary>
    public bool IsBlocked { get; init; }

    /// <summary>No point meets the constraints.</summary>
    public bool IsForbidden { get; init; }

    /// <summary>The point with its unknowns exactly on the bounds that they approach, where a search can only come near those.</summary>
    public double[]? OnBounds { get; init; }

    /// <summary>Whatever helps its engine to go on from here.</summary>
    public double[][] Memory { get; init; } = [];

    public bool IsPeak() => Converged && !IsBlocked;

    public double[] Estimates() => OnBounds ?? Point;
}

/// <summary>One local search, as it is asked of a <see cref="Surface"/>.</summary>
internal sealed class Climb(double[] start)
{
    public double[] Start { get; } = start;

    /// <summary>An earlier fit to learn from.</summary>
    public Optimum? Near { get; init; }

    /// <summary>Whether it looks for a peak, to every digit, and does not only follow one that has moved.</summary>
    public bool IsFromAfar { get; init; }

    /// <summary>Whether to begin with short steps, which cannot throw an unknown out to where it has no effect.</summary>
    public bool IsCautious { get; init; }

    /// <summary>An unknown that keeps its starting value.</summary>
    public int? Fixed { get; init; }

    public Pull? Pull { get; init; }

    /// <summary>It may stop as soon as the cost is this low.</summary>
    public double LowEnough { get; init; } = double.NegativeInfinity;

    public Optimum Result { get; set; } = new(start, double.PositiveInfinity, Converged: false);

    public Region Within(Region region) => Fixed is { } j ? region.WithFixed(j, Start[j]) : region;
}
