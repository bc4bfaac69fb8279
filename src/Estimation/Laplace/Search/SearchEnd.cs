using Salmon.Estimation.Search;

namespace Salmon.Estimation.Laplace;

/// <summary>Whether a search may move a parameter.</summary>
internal enum Hold
{
    Free,

    /// <summary>So near its low bound that the rest of the way would change the log likelihood by less than a millionth.</summary>
    AtLow,
    AtHigh,

    /// <summary>At a value that the caller chose.</summary>
    Fixed,
}

/// <summary>Where a search stopped.</summary>
/// <param name="LogLikelihood">Minus infinity if it found no point at which the model is defined.</param>
internal sealed record SearchEnd(double[] Coordinates, Hold[] Holds, double[] Mode, double LogLikelihood, bool HasConverged)
{
    public bool IsAtBound(int parameter) => Holds[parameter] is Hold.AtLow or Hold.AtHigh;

    /// <summary>The parameters' values, with those on a bound exactly on it.</summary>
    public double[] Estimates(LaplaceModel model) =>
        [
            .. model.Parameters.Select(
                (parameter, i) =>
                    Holds[i] switch
                    {
                        Hold.AtLow => parameter.Scale.Low,
                        Hold.AtHigh => parameter.Scale.High,
                        _ => parameter.Scale.ValueAt(Coordinates[i]),
                    }
            ),
        ];
}

/// <summary>All that is needed to go on with a search.</summary>
/// <param name="Inverse">The inverse Hessian that it had learnt.</param>
/// <param name="Steps">The steps that suit differences of the gradient there.</param>
internal sealed record SearchState(SearchEnd End, double[] Inverse, double[] Steps)
{
    /// <summary>How stiff a pull that Hessian includes: the slope of its miss in the quantity.</summary>
    public double Stiffness { get; init; }

    public static SearchState Of(Optimum optimum)
    {
        double[][] memory = optimum.Memory;
        var end = new SearchEnd(memory[0], Array.ConvertAll(memory[1], hold => (Hold)hold), memory[2], -optimum.Cost, optimum.Converged);
        return new SearchState(end, memory[3], memory[4]) { Stiffness = memory[5][0] };
    }

    public Optimum ToOptimum(LaplaceModel model, double cost) =>
        new(model.ValuesAt(End.Coordinates), cost, End.HasConverged)
        {
            OnBounds = End.Estimates(model),
            Memory = [End.Coordinates, Array.ConvertAll(End.Holds, hold => (double)hold), End.Mode, Inverse, Steps, [Stiffness]],
        };
}

/// <summary>The coordinates of the parameters, and the cost there with its gradient.</summary>
internal sealed class SearchPoint(int size)
{
    public double[] Coordinates { get; } = new double[size];

    public double[] Gradient { get; } = new double[size];

    /// <summary>Minus the log likelihood, plus any pull. It is infinite where the model is undefined.</summary>
    public double Cost { get; set; }

    public double LogLikelihood { get; set; }

    public bool IsDefined => double.IsFinite(Cost);

    public void CopyFrom(SearchPoint other)
    {
        other.Coordinates.CopyTo(Coordinates, 0);
        other.Gradient.CopyTo(Gradient, 0);
        Cost = other.Cost;
        LogLikelihood = other.LogLikelihood;
    }
}
