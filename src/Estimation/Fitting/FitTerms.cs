using Salmon.Models.Randomness;

namespace Salmon.Estimation.Fitting;

/// <summary>A parameter to estimate. <paramref name="Start"/> is within the bounds; the prior is not yet cut to them.</summary>
internal sealed record Unknown(string Name, double Low, double High, double Start, Distribution? Prior = null)
{
    public bool IsBounded => double.IsFinite(High - Low);

    /// <summary>A quantile of the prior cut to the bounds, or of a flat prior between them; NaN if neither can be had.</summary>
    public double PriorQuantile(double level) =>
        Prior?.Within(Low, High)?.Quantile(level) ?? (IsBounded ? Low + (level * (High - Low)) : double.NaN);
}

/// <summary>An observed model variable and its error, which is normal on the log scale if <paramref name="IsLog"/>.</summary>
/// <param name="Sigma">The error's standard deviation if that is known; otherwise it is estimated.</param>
internal sealed record Response(string Variable, bool IsLog, double? Sigma = null, Distribution? SigmaPrior = null)
{
    public string SigmaName => $"sigma_{Variable}";

    public double ToErrorScale(double value) => IsLog ? Portable.Log(value) : value;

    public double FromErrorScale(double value) => IsLog ? Portable.Exp(value) : value;
}

/// <summary>One number of the data, with the model's time and inputs for it. <paramref name="Row"/> is for the caller's use.</summary>
internal sealed record Observation(int Row, int Response, double Time, double[] Inputs, double Value);

/// <summary>Where a search ended. <paramref name="Cost"/> is minus the log likelihood, up to a constant; infinite if it failed.</summary>
internal sealed record Optimum(double[] Point, double Cost, bool Converged);
