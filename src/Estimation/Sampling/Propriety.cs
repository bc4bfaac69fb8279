using Salmon.Estimation.Fitting;

namespace Salmon.Estimation.Sampling;

/// <summary>
/// Looks for the signs that a posterior has no finite total, which chains cannot be relied on to show: they may agree perfectly
/// just short of overflow. See Hobert and Casella (1996), "The effect of improper priors on Gibbs sampling in hierarchical
/// linear mixed models".
/// </summary>
internal sealed class Propriety
{
    // A tail that lies beyond a valley this deep, in log probability, is one that no chain will reach, and is let pass.
    private const double DeepValley = 20;
    private const int MostDoublings = 40;

    // Where the model becomes undefined after fewer doublings, that is the edge of its domain, and no overflow.
    private const int LeastDoublingsOfAPlateau = 4;

    // An unknown with a prior is kept between the prior's quantiles at this level and its complement.
    private const double PriorTail = 1e-4;
    private const double ExactFitOverRounding = 1e3;

    private readonly FitModel model;
    private readonly Likelihood likelihood;
    private readonly Region region;
    private readonly double[] mode;

    public Propriety(Sample sample, double[] mode)
    {
        this.mode = mode;
        model = sample.Model;
        likelihood = new Likelihood(sample, sample.Values);
        double Edge(Unknown unknown, double level, double bound) => unknown.Prior is null ? bound : unknown.PriorQuantile(level);
        region = model.Region with
        {
            Low = [.. model.Unknowns.Select((unknown, j) => Math.Min(mode[j], Edge(unknown, PriorTail, unknown.Low)))],
            High = [.. model.Unknowns.Select((unknown, j) => Math.Max(mode[j], Edge(unknown, 1 - PriorTail, unknown.High)))],
        };
    }

    /// <summary>The unknowns and spreads that have no prior, and that the data do not limit either.</summary>
    public string[] Unlimited()
    {
        int[] flat = [.. Enumerable.Range(0, mode.Length).Where(j => model.Unknowns[j] is { Prior: null, IsBounded: false })];
        int[] loose = [.. Enumerable.Range(0, model.Responses.Length).Where(i => model.Responses[i] is { Sigma: null, SigmaPrior: null })];
        if (flat.Length + loose.Length == 0)
        {
            return [];
        }

        // The mode of an improper posterior may be at the edge of overflow, so the likelihood's own peak is found afresh.
        var starts = new Starts(likelihood, likelihood, region, 0, "");
        if (Starts.Best(likelihood, [.. starts.Search(0, 1), .. starts.SearchFrom([mode])]) is not { } peak)
        {
            return [];
        }

        var probe = Probe.At(likelihood.Sample, peak.Point);
        double[] sigmas = likelihood.Sigmas(likelihood.SumsOfSquares(probe.Values));
        double[][] jacobian = likelihood.Weighted(probe, sigmas).Columns;
        bool IsUnlimited(int j)
        {
            double firstStep = Math.Min(1 / Vectors.Norm(jacobian[j]), Math.Max(1, Math.Abs(peak.Point[j])));
            return Math.Abs(mode[j]) > ProfileRefit.Astronomical
                || (double.IsInfinity(region.High[j]) && HasEndlessTail(peak, j, firstStep))
                || (double.IsInfinity(region.Low[j]) && HasEndlessTail(peak, j, -firstStep));
        }

        // If the model can pass through every observation, a spread that is uniform on the log scale has endless room near 0.
        bool IsFittedExactly(int i) => sigmas[i] < ExactFitOverRounding * likelihood.LeastSigmas[i];
        return
        [
            .. flat.Where(IsUnlimited).Select(j => model.Unknowns[j].Name),
            .. loose.Where(IsFittedExactly).Select(i => model.Responses[i].SigmaName),
        ];
    }

    /// <summary>
    /// Doubles an unknown's distance from the peak again and again, refitting the others. Each doubling has twice the
    /// width.
    /// </summary>
    private bool HasEndlessTail(Optimum peak, int j, double firstStep)
    {
        double[] before = peak.Point;
        double[] last = peak.Point;
        double lastLogMass = 0;
        bool isLevel = false;
        double distance = firstStep;
        for (int doubling = 0; doubling < MostDoublings; doubling++, distance *= 2)
        {
            // A straight ridge goes twice as far as it did the last time.
            double[] ahead = Vectors.Make(last.Length, m => last[m] + (2 * (last[m] - before[m])));
            var held = new Starts(likelihood, likelihood, region.WithFixed(j, peak.Point[j] + distance), 0, "");
            var refit = held.SearchFrom([last, ahead]).MinBy(optimum => optimum.Cost)!;
            if (double.IsInfinity(refit.Cost))
            {
                return isLevel && doubling >= LeastDoublingsOfAPlateau;
            }

            double logMass = (doubling * Portable.Log(2)) - (refit.Cost - peak.Cost);
            if (logMass < -DeepValley)
            {
                return false;
            }

            isLevel = logMass >= lastLogMass;
            lastLogMass = logMass;
            before = last;
            last = refit.Point;
        }

        return isLevel;
    }
}
