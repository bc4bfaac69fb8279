namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>Where a chain's first climb ended.</summary>
/// <param name="Height">The mean log density there.</param>
internal sealed record Foothold(Tuning Tuning, double Height)
{
    // In units of log density. The second, times the root of the unknowns, is several times the error of an estimated mass.
    private const double LeastGap = 10;
    private const double GapForNoise = 4;

    /// <summary>A low peak may be wide, and a high one a needle. So this asks that both its height and its mass fall far short.</summary>
    public bool IsFarBelow(Foothold other)
    {
        double gap = LeastGap + (GapForNoise * Math.Sqrt(Tuning.Position.Length));
        return Height < other.Height - gap && LogMass() < other.LogMass() - gap;
    }

    // Laplace's approximation with the metric's scales, but for a constant.
    private double LogMass() => Height + Tuning.Metric.Scales.Sum(Portable.Log);
}

/// <summary>
/// Compares the footholds of one posterior's chains, and restarts those that hold next to none of it. Chains on peaks of like
/// mass stay where they are, so that R-hat still tells of them.
/// </summary>
internal sealed class Scouting(IReadOnlyList<Foothold> footholds)
{
    private const int MostFreshStarts = 3;

    public int Restarts => footholds.Count(Lags);

    /// <summary>Where a chain's warm-up begins. Fresh starts come before another chain's place, since they may find a new peak.</summary>
    public Tuning StartOf(int chain, Adaptation adaptation)
    {
        var own = footholds[chain];
        for (int start = 0; start < MostFreshStarts && Lags(own); start++)
        {
            own = adaptation.FindPosterior();
        }

        Foothold[] sound = [.. footholds.Where(each => !Lags(each))];
        return Lags(own) ? sound[chain % sound.Length].Tuning : own.Tuning;
    }

    private bool Lags(Foothold foothold) => footholds.Any(foothold.IsFarBelow);
}
