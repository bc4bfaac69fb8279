using Salmon.Models.Distributions;

namespace Salmon.Estimation.Fitting;

/// <summary>A parameter to estimate. <paramref name="Start"/> is within the bounds; the prior is not yet cut to them.</summary>
internal sealed record Unknown(string Name, double Low, double High, double Start, Distribution? Prior = null)
{
    public bool IsBounded => double.IsFinite(High - Low);

    /// <summary>Whether a value lies strictly between the bounds.</summary>
    public bool Admits(double value) => value > Low && value < High;

    /// <summary>A quantile of the prior cut to the bounds, or of a flat prior between them; NaN if neither can be had.</summary>
    public double PriorQuantile(double level) =>
        Prior?.Within(Low, High)?.Quantile(level) ?? (IsBounded ? Low + (level * (High - Low)) : double.NaN);
}

/// <summary>An observed model variable and its error, which is normal on the log scale if <paramref name="IsLog"/>.</summary>
/// <param name="Sigma">The error's standard deviation if that is known; otherwise it is estimated.</param>
internal sealed record Response(string Variable, bool IsLog, double? Sigma = null, Distribution? SigmaPrior = null)
{
    /// <summary>
    /// Each observation has its own known standard deviation, as its <see cref="Observation.Spread"/>. Sigma is then 1.
    /// </summary>
    public bool HasOwnSpreads { get; init; }

    public string SigmaName => $"sigma_{Variable}";

    public double ToErrorScale(double value) => IsLog ? Portable.Log(value) : value;

    public double FromErrorScale(double value) => IsLog ? Portable.Exp(value) : value;
}

/// <summary>One number of the data, with the model's time and inputs for it. <paramref name="Row"/> is for the caller's use.</summary>
internal sealed record Observation(int Row, int Response, double Time, double[] Inputs, double Value)
{
    /// <summary>The standard deviation of its error, as a multiple of its response's sigma.</summary>
    public double Spread { get; init; } = 1;
}

/// <summary>
/// Where a search ended. <paramref name="Cost"/> is minus the log likelihood, up to a constant; infinite if it failed.
/// </summary>
internal sealed record Optimum(double[] Point, double Cost, bool Converged)
{
    /// <summary>Its last step would have gone where the model is undefined, so it may have stopped on a slope.</summary>
    public bool IsBlocked { get; init; }

    public bool IsPeak() => Converged && !IsBlocked;
}
