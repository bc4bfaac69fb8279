using Salmon.Estimation.Hamiltonian;
using Salmon.Estimation.Sampling;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Input;
using Salmon.Models.Randomness;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.SelfTest;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>
/// Simulates one group's data with its topmost parameters at their posterior medians, and all that hangs on them drawn afresh.
/// A refit needs only a median and an interval, so its chains are fewer and shorter than the fit's.
/// </summary>
internal sealed class PosteriorSelfTest
{
    private const int Chains = 2;
    private const int DrawsEach = 400;
    private const int Warmup = 250;
    private const double MostRHat = 1.05;
    private const double MostDivergentShare = 0.01;

    private readonly LatentJob job;
    private readonly LatentGroup group;
    private readonly Graph generative;
    private readonly (int Node, double Value)[] held;
    private readonly NamedValue[] tested;

    public PosteriorSelfTest(LatentJob job, LatentGroup group, SampledGroup sampled)
    {
        this.job = job;
        this.group = group;
        generative = sampled.Posterior.Network.WithDataDrawn();
        var topmost = sampled.Posterior.Unknowns.Where(site =>
            site is { Origin.IsParameter: true, HasFixedArguments: true }
        );
        held = [.. topmost.Select(site => (site.Node, sampled.Of(site.Node).Median))];
        HashSet<int> heldNodes = [.. held.Select(each => each.Node)];
        bool IsSettled(NamedValue quantity) =>
            generative
                .Ancestors([quantity.Node], heldNodes.Contains)
                .TrueForAll(node => heldNodes.Contains(node) || generative[node] is not DrawnNode);
        tested = [.. group.Network.Quantities.Where(IsSettled)];
        double[] truths = new ForwardSampler(generative, held, [.. tested.Select(each => each.Node)], job.Library).Draw(
            Stream(0)
        );
        Truth = new SelfTestGroup(group.Name, [.. tested.Select(each => each.Element)], truths);
    }

    public SelfTestGroup Truth { get; }

    public SelfTestRefit Refit(int replicate)
    {
        var random = Stream(replicate);
        int[] nodes = [.. group.Network.Measurements.Select(measurement => measurement.Node)];
        double[] data = new ForwardSampler(generative, held, nodes, job.Library).Draw(random);
        if (!Array.TrueForAll(data, double.IsFinite))
        {
            return SelfTestRefit.Failed("the simulated data were not finite");
        }

        var posterior = new JointPosterior(group.Network.WithData(data), group.Fitted.Starts, job.Library);
        try
        {
            var effort = SamplerEffort.First(Warmup);
            return Sample(posterior, effort, random)
                ?? Sample(posterior, effort.Redoubled(RetryPolicy.RejectionsAfterDivergences), random)
                ?? SelfTestRefit.Failed("did not converge");
        }
        catch (InputException)
        {
            return SelfTestRefit.Failed("no finite starting point");
        }
    }

    private RandomStream Stream(int replicate) =>
        new(job.Job.Seed, $"self-test of group {group.Rows.Index}", replicate);

    private SelfTestRefit? Sample(JointPosterior posterior, SamplerEffort effort, RandomStream random)
    {
        var counts = TrajectoryCounts.None;
        double[][] chains = new double[Chains][];
        for (int chain = 0; chain < Chains; chain++)
        {
            chains[chain] = new double[DrawsEach * posterior.Recorded.Length];
            counts = counts.Plus(HamiltonianChain.Warm(posterior, effort, random).Draw(chains[chain]));
        }

        double[][] DrawsOf(NamedValue quantity) =>
            Array.ConvertAll(chains, chain =>
                chain.AsSpan(posterior.ColumnOf(quantity.Node) * DrawsEach, DrawsEach).ToArray()
            );
        var marginals = Array.ConvertAll(tested, quantity => Diagnostics.Summarise(DrawsOf(quantity)));
        bool isStuck = Array.TrueForAll(marginals, marginal => double.IsNaN(marginal.RHat));
        bool isSound =
            !isStuck
            && !marginals.Any(marginal => marginal.RHat > MostRHat)
            && counts.Divergences <= MostDivergentShare * counts.Trajectories;
        return isSound
            ? new SelfTestRefit(
                [.. marginals.Select(each => each.Median)],
                [.. marginals.Select(each => each.Interval)]
            )
            : null;
    }
}
