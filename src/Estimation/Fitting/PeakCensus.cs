namespace Salmon.Estimation.Fitting;

/// <summary>All that the search of one sample found.</summary>
/// <param name="FromStarts">An optimum for each start, in order.</param>
/// <param name="FromMirrors">Those found from the mirror images of the best.</param>
/// <param name="IsSettled">False if more starts might well have found a better peak.</param>
internal sealed record SearchResult(Optimum[] FromStarts, Optimum[] FromMirrors, bool IsSettled)
{
    public Optimum[] All() => [.. FromStarts, .. FromMirrors];
}

/// <summary>
/// Counts the peaks that searches have found, telling them apart by their heights, and judges whether to search on. The
/// share of starts that found a peak which no other found estimates the chance that the next finds a new one: Good
/// (1953), "The population frequencies of species and the estimation of population parameters".
/// </summary>
internal sealed class PeakCensus
{
    /// <summary>Peaks whose log likelihoods are closer than this count as one.</summary>
    public const double SameHeight = 1e-3;

    private const int LeastFindsOfTheBest = 3;
    private const int LeastStartsIfTheyDisagree = 128;
    private const double MostChanceOfANewPeak = 0.005;

    // However many poor peaks there are, a best fit with under half the error of a typical one leaves little for another to explain.
    private const double DominantErrorRatio = 2;

    // The search may grow fourfold, or further if it is cheap: work is counted in predictions and their derivatives at each step.
    private const int LeastGrowth = 4;
    private const int MostCheapStarts = 8192;
    private const double MostWork = 8e6;
    private const int WorkOfARunThroughTime = 4000;

    private readonly int starts;
    private readonly int mostStarts;

    /// <param name="optima">One for each start so far.</param>
    /// <param name="firstStarts">How many the job asked for.</param>
    public PeakCensus(Likelihood likelihood, Optimum[] optima, int firstStarts)
    {
        var sample = likelihood.Sample;
        starts = optima.Length;
        double runs = sample.Model.StartingTime is null ? 0 : sample.Runs;
        double work = (sample.Slots.Length + (WorkOfARunThroughTime * runs)) * (sample.Model.Unknowns.Length + 1);
        mostStarts = Math.Max(LeastGrowth * firstStarts, (int)Math.Min(MostCheapStarts, MostWork / work));
        IsSettled = Judge(likelihood, optima);
    }

    public bool IsSettled { get; }

    /// <summary>How many more starts to try: as many again, or none if the search has settled or may grow no more.</summary>
    public int MoreStarts => IsSettled ? 0 : Math.Min(starts, mostStarts - starts);

    /// <summary>One optimum at each height, the best first, with how many searches ended there.</summary>
    private static List<(Optimum Optimum, int Finds)> Peaks(IEnumerable<Optimum> optima)
    {
        var peaks = new List<(Optimum Optimum, int Finds)>();
        foreach (var optimum in optima.OrderBy(each => each.Cost))
        {
            if (peaks.Count > 0 && optimum.Cost - peaks[^1].Optimum.Cost <= SameHeight)
            {
                peaks[^1] = peaks[^1] with { Finds = peaks[^1].Finds + 1 };
            }
            else
            {
                peaks.Add((optimum, 1));
            }
        }

        return peaks;
    }

    private static bool Dominates(Likelihood likelihood, Optimum best, Optimum typical)
    {
        double[] SumsAt(Optimum optimum) => likelihood.SumsOfSquares(Probe.At(likelihood.Sample, optimum.Point).Values);
        double[] ofBest = SumsAt(best);
        double[] sigmas = likelihood.Sigmas(ofBest);
        double Error(double[] sums) => Math.Sqrt(sums.Zip(sigmas, (sum, sigma) => sum / (sigma * sigma)).Sum());
        return Error(SumsAt(typical)) > DominantErrorRatio * Error(ofBest);
    }

    private bool Judge(Likelihood likelihood, Optimum[] optima)
    {
        // A search that never converges has a status of its own, and more starts would only repeat it.
        if (!Array.Exists(optima, optimum => optimum.Converged))
        {
            return true;
        }

        var best = optima.MinBy(optimum => optimum.Cost)!;
        double tie = best.Cost + SameHeight;
        if (Array.Exists(optima, optimum => optimum.Cost > tie))
        {
            tie += likelihood.CostNoise(Probe.At(likelihood.Sample, best.Point).Values);
        }

        if (optima.Count(optimum => optimum.Cost <= tie) < Math.Min(LeastFindsOfTheBest, starts))
        {
            return false;
        }

        var lesser = Peaks(optima.Where(optimum => optimum.IsPeak() && optimum.Cost > tie));
        if (lesser.Count == 0 || Dominates(likelihood, best, lesser[(lesser.Count - 1) / 2].Optimum))
        {
            return true;
        }

        double chanceOfANewPeak = lesser.Count(peak => peak.Finds == 1) / (double)starts;
        return starts >= Math.Min(LeastStartsIfTheyDisagree, mostStarts) && chanceOfANewPeak <= MostChanceOfANewPeak;
    }
}
