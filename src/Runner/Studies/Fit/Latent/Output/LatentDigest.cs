using Salmon.Runner.Results;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Output;

/// <summary>What a fit with hidden values prints.</summary>
internal sealed class LatentDigest(LatentJob job, ILatentMethod method, LatentResults results)
{
    private const int MostRows = 20;

    public static string Question(LatentJob job, ILatentMethod method)
    {
        long observations = job.Groups.Sum(group => (long)group.Network.Measurements.Count);
        string groups = job.Groups.Length > 1 ? $" in {Words.Count(job.Groups.Length, "group")}" : "";
        return $"Fits {job.Model.Program.Name} to {Words.Count(observations, "observation")}{groups}, {method.Description}.";
    }

    public Digest Write()
    {
        var rows = job.Groups.Zip(results.Groups).SelectMany(pair => RowsOf(pair.First, pair.Second)).Take(MostRows);
        return new Digest(Question(job, method), results.Findings, [new DigestTable("Estimates", ["parameter", "estimate", "95% interval"], [.. rows])]);
    }

    public Dictionary<string, long> Counts() =>
        new()
        {
            ["groups"] = job.Groups.Length,
            ["observations"] = job.Groups.Sum(group => (long)group.Network.Measurements.Count),
            ["observations_left_out"] = job.Omissions.Count,
            ["groups_not_ok"] = results.Groups.Count(group => group.Status != LatentGroupResult.Ok),
        };

    private static IEnumerable<string[]> RowsOf(LatentGroup group, LatentGroupResult result)
    {
        string Cell(string column, int row) => Words.Number(result.Estimates[column].Numbers[row]);
        return group.Network.Quantities.Select(
            (quantity, row) => new[] { $"{group.Name} {quantity.Element}".Trim(), Cell("estimate", row), $"{Cell("low", row)} to {Cell("high", row)}" }
        );
    }
}
