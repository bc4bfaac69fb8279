namespace Salmon.Estimation.Regression;

/// <summary>
/// Marquardt's damping parameter, as a share of the largest curvature. It follows Nielsen (1999), "Damping parameter in Marquardt's
/// method", but may fall tenfold and not only threefold after a step that did all that was predicted.
/// </summary>
internal sealed class Damping(bool isCautious)
{
    private const double UsualStart = 1e-4;
    private const double CautiousStart = 1e-2;
    private const double FastestFall = 0.1;
    private const double FirstGrowth = 2;
    private const double Tightening = 4;
    private const double LeastShare = 1e-40;
    private const double MostShare = 1e30;
    private const double LeastDamping = 1e-290;

    // Below this, damping holds back only directions that rounding has already blurred.
    private const double SlightShare = 1e-16;

    private double share = isCautious ? CautiousStart : UsualStart;
    private double growth = FirstGrowth;
    private bool lastStepFailed;

    public bool CanRelease => !lastStepFailed && share > SlightShare;

    public bool CanTighten => share < MostShare;

    /// <param name="largestEffect">The length of the longest column of the scaled Jacobian.</param>
    public double Against(double largestEffect) => Math.Max(LeastDamping, share * largestEffect * largestEffect);

    public void Release() => share = SlightShare;

    public void Tighten() => share *= Tightening;

    public void Update(double gain, double predictedGain)
    {
        lastStepFailed = !(gain > 0);
        if (lastStepFailed)
        {
            share *= growth;
            growth *= 2;
            return;
        }

        double factor = 1 - Portable.Pow((2 * gain / predictedGain) - 1, 3);
        share = Math.Max(LeastShare, share * Math.Max(FastestFall, factor));
        growth = FirstGrowth;
    }
}
