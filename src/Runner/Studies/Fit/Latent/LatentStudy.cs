using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Fit.Latent.Bayesian;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.Latent.Laplace;
using Salmon.Runner.Studies.Fit.Latent.Output;
using Salmon.Runner.Studies.Fit.SelfTest;

namespace Salmon.Runner.Studies.Fit.Latent;

/// <summary>Fits a model with hidden values, hierarchies or its own likelihood to each group of the data.</summary>
internal sealed class LatentStudy : IStudy
{
    private const double BytesPerRow = 70;

    private static readonly LatentMethodKind[] Methods = [LaplaceMethod.Kind, PosteriorMethod.Kind];

    private readonly LatentMethodKind kind;
    private readonly SelfTestPlan? selfTest;
    private LatentJob job;
    private ILatentMethod method;

    public LatentStudy(Job source)
    {
        string name = source["method"]?.AsChoice(Methods.Select(each => each.Name)) ?? Methods[0].Name;
        kind = Array.Find(Methods, each => each.Name == name)!;
        RefuseForeignKeys(source);
        selfTest = SelfTestPlan.Read(source);
        job = new LatentJob(source, kind.Maximises, OdeAccuracy.Steps[0]);
        method = kind.Plan(job);
    }

    public StudyPreview Preview()
    {
        var networks = job.Groups.Select(group => group.Network);
        double rows = networks.Sum(network => (double)network.States.Count + network.Measurements.Count);
        double drawn =
            method.DrawsEach * networks.Sum(network => (double)network.Quantities.Count + network.Hidden.Count);
        return new StudyPreview(
            [.. job.Data.Description, LatentDigest.Question(job, method), .. LatentWarnings.OfInput(job)],
            method.EstimateCoreSeconds(),
            (BytesPerRow * rows) + (sizeof(double) * drawn)
        );
    }

    public StudyResult Run(IStageRunner runner)
    {
        var results = Fit(runner);
        var tables = new LatentTables(job, results);
        var digest = new LatentDigest(job, method, results);
        var result = new StudyResult([.. tables.All(), .. results.Tables], digest.Write())
        {
            Keys = [.. job.Data.Keys.Select(key => key.Name)],
            Model = job.Model.Program,
            Warnings = [.. results.Warnings, .. LatentWarnings.OfInput(job)],
            Counts = digest.Counts(),
            Details = LatentDetails.Of(job, kind.Name),
        };
        return results.SelfTest?.AddTo(result, job.Data.Keys, tables.LabelColumns) ?? result;
    }

    /// <summary>An ODE whose steps prove too coarse is fitted again with finer ones.</summary>
    private LatentResults Fit(IStageRunner runner)
    {
        for (int attempt = 1; ; attempt++)
        {
            var results = method.Run(runner, selfTest);
            bool[] areAccurate =
            [
                .. job.Groups.Zip(results.Groups, (group, result) => OdeAccuracy.Holds(group, result, job.Library)),
            ];
            if (!areAccurate.Contains(false))
            {
                return results;
            }

            if (attempt == OdeAccuracy.Steps.Length)
            {
                var marked = results.Groups.Zip(areAccurate, (group, isAccurate) =>
                    isAccurate ? group : group with { Status = OdeAccuracy.Status }
                );
                return results with
                {
                    Groups = [.. marked],
                    Findings = [],
                    Warnings = [OdeAccuracy.Warning, .. results.Warnings],
                };
            }

            job = new LatentJob(job.Job, kind.Maximises, OdeAccuracy.Steps[attempt]);
            method = kind.Plan(job);
        }
    }

    private void RefuseForeignKeys(Job source)
    {
        if (source["bootstrap"] is { Raw: not 0L } bootstrap)
        {
            throw bootstrap.Error(
                "a bootstrap resamples independent errors, which a model with \"~\" or lags does not have.",
                "Remove it. The fit stores draws without it, and self_test = 200 checks its intervals."
            );
        }

        foreach (var other in Methods.Where(each => each != kind))
        {
            if (
                other.Keys.Except(kind.Keys).Select(key => source[key]).FirstOrDefault(value => value is not null) is
                { } stray
            )
            {
                throw stray.Error(
                    $"{stray.Key} goes with method = \"{other.Name}\".",
                    "Change the method, or remove it."
                );
            }
        }
    }
}
