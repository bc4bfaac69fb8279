using Salmon.Estimation.Hamiltonian;
using Salmon.Models.Input;
using Salmon.Models.Randomness;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.Latent.Output;
using Salmon.Runner.Studies.Fit.SelfTest;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary><c>method = "bayes"</c> for a model with hidden values: samples them and the parameters together.</summary>
internal sealed class PosteriorMethod : ILatentMethod
{
    public static readonly LatentMethodKind Kind = new(
        "bayes",
        ["chains", "draws", "warmup", "retries"],
        Maximises: false,
        job => new PosteriorMethod(job)
    );

    private readonly LatentJob job;
    private readonly JointPosterior?[] posteriors;
    private readonly int chains;
    private readonly int draws;
    private readonly int warmup;
    private readonly int retries;

    private PosteriorMethod(LatentJob job)
    {
        this.job = job;
        chains = (int)(job.Job["chains"]?.AsInteger(1, 10_000) ?? 4);
        draws = (int)(job.Job["draws"]?.AsInteger(10, Limits.Draws) ?? 2000);
        warmup = (int)(job.Job["warmup"]?.AsInteger(0, Limits.Draws) ?? 500);
        retries = (int)(job.Job["retries"]?.AsInteger(0, RetryPolicy.MostRetries) ?? RetryPolicy.MostRetries);
        posteriors = Array.ConvertAll(job.Groups, group => group.HasData ? Plan(group) : null);
    }

    public string Description => $"by Bayes, with {Words.Count(chains, "chain")} of {Words.Count(draws, "draw")}";

    public long DrawsEach => (long)chains * draws;

    public double EstimateCoreSeconds()
    {
        const double TypicalSteps = 50;
        const int Gradients = 20;
        var largest = posteriors.OfType<JointPosterior>().MaxBy(posterior => posterior.Network.Graph.Count)!;
        var density = new TransportedDensity(largest, Transport.Centred(largest.Unknowns.Length));
        double[] point = new double[density.Count];
        double[] gradient = new double[density.Count];
        double seconds = Timing.CoreSeconds(Gradients, _ => density.Evaluate(point, gradient)) / Gradients;
        return 2
            * seconds
            * TypicalSteps
            * (warmup + draws)
            * chains
            * posteriors.Count(posterior => posterior is not null);
    }

    public LatentResults Run(IStageRunner runner, SelfTestPlan? selfTest)
    {
        var sampled = new PosteriorSampling(runner, job.Job.Seed, chains, draws, warmup, retries).Run(
            posteriors,
            isSharded: selfTest is null
        );
        var tested = selfTest is null ? null : SelfTest(runner, selfTest, sampled);
        var checks = new PosteriorChecks(job, sampled, runner);
        var replicated = checks.Replicate();
        var fits = job
            .Groups.Zip(sampled)
            .Where(each => each.Second is not null)
            .Select(each => (each.First, each.Second!))
            .ToList();
        return new LatentResults(
            [.. job.Groups.Select((group, index) => PosteriorOutput.Of(group, sampled[index], replicated[index]))],
            (group, nodes) => sampled[group]?.Chains.Batches(nodes) ?? []
        )
        {
            Tables = [checks.Priors(elements => LatentTables.LabelColumns(job, elements))],
            Findings = [.. PosteriorOutput.Findings([.. sampled.OfType<SampledGroup>()])],
            Warnings = [.. PosteriorOutput.Warnings(fits)],
            SelfTest = tested,
        };
    }

    private JointPosterior Plan(LatentGroup group)
    {
        var posterior = new JointPosterior(group.Network, group.Fitted.Starts, job.Library);
        if (posterior.Unknowns.Length == 0)
        {
            throw job.Job["method"]!.Error(
                "there is nothing to estimate.",
                "Give a parameter a prior, or remove method = \"bayes\" to score the model."
            );
        }

        // The want of a start is a fault in the input, and so is found before anything is written.
        posterior.StartingPoints().Scattered(new RandomStream(job.Job.Seed, "first start"), candidates: 1);
        return posterior;
    }

    private SelfTestResults SelfTest(IStageRunner runner, SelfTestPlan plan, SampledGroup?[] sampled)
    {
        PosteriorSelfTest?[] tests =
        [
            .. job.Groups.Zip(sampled, (group, fit) => fit is null ? null : new PosteriorSelfTest(job, group, fit)),
        ];
        SelfTestGroup[] truths =
        [
            .. job.Groups.Zip(tests, (group, test) => test?.Truth ?? new SelfTestGroup(group.Name, [], [])),
        ];
        return plan.Run(runner, truths, (group, replicate) => tests[group]!.Refit(replicate));
    }
}
