using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>A range of one parameter that holds most of the divergences, but few of the draws.</summary>
/// <param name="Low">Minus infinity if the range is the parameter's lower tail, and likewise for <paramref name="High"/>.</param>
internal sealed record DivergenceRegion(string Parameter, double Low, double High, double ShareOfDraws)
{
    private const int FewestDivergences = 8;
    private const double MostShareOfDraws = 0.25;
    private const double TailShare = 0.02;

    private static readonly double[] Ends = [0.1, 0.9];

    /// <summary>The most telling first; none if the divergences are few, or spread like the draws.</summary>
    /// <param name="divergent">For each divergence, the value of each parameter.</param>
    /// <param name="draws">For each parameter, some of its draws.</param>
    public static IEnumerable<DivergenceRegion> Find(IEnumerable<string> parameters, double[][] divergent, double[][] draws) =>
        divergent.Length < FewestDivergences
            ? []
            : parameters
                .Select((name, i) => Of(name, Array.ConvertAll(divergent, point => point[i]), draws[i]))
                .Where(region => region.ShareOfDraws < MostShareOfDraws)
                .OrderBy(region => region.ShareOfDraws);

    private static DivergenceRegion Of(string parameter, double[] divergent, double[] draws)
    {
        double[] ends = OrderStatistics.Quantiles(divergent, Ends);
        double below = draws.Count(draw => draw < ends[0]) / (double)draws.Length;
        double above = draws.Count(draw => draw > ends[1]) / (double)draws.Length;
        double low = below < TailShare ? double.NegativeInfinity : ends[0];
        double high = above < TailShare ? double.PositiveInfinity : ends[1];
        return new DivergenceRegion(parameter, low, high, 1 - below - above);
    }
}
