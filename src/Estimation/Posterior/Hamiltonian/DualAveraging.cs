namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>Tunes the step size towards a target rate of acceptance, by the method of Hoffman and Gelman (2014).</summary>
internal sealed class DualAveraging(double firstStepSize, double targetAcceptance)
{
    private const double Shrinkage = 0.1;
    private const double Delay = 10;
    private const double Forgetting = 0.75;

    private readonly double logAnchor = Portable.Log(firstStepSize);
    private double meanShortfall;
    private double logAverage = Portable.Log(firstStepSize);
    private int count;

    /// <summary>For the next trajectory.</summary>
    public double StepSize { get; private set; } = firstStepSize;

    /// <summary>For after the tuning.</summary>
    public double SettledStepSize => Portable.Exp(logAverage);

    public void Learn(double acceptance)
    {
        count++;
        meanShortfall += (targetAcceptance - acceptance - meanShortfall) / (count + Delay);
        double logStepSize = logAnchor - (Math.Sqrt(count) / Shrinkage * meanShortfall);
        logAverage += (logStepSize - logAverage) * Portable.Pow(count, -Forgetting);
        StepSize = Portable.Exp(logStepSize);
    }
}
