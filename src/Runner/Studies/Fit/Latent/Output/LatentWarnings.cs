using Salmon.Models.Densities.Networks;
using Salmon.Runner.Data;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Output;

/// <summary>Doubts about a fit that are known before it runs.</summary>
internal static class LatentWarnings
{
    private const int MostNamed = 5;

    public static IEnumerable<string> OfInput(LatentJob job)
    {
        foreach (string warning in job.Model.Warnings.Concat(job.Data.Warnings))
        {
            yield return warning;
        }

        if (job.Omissions.Count > 0)
        {
            yield return $"{job.Data.File}: left out {job.DescribeOmissions()}.";
        }

        string[] empty = [.. job.Groups.Where(group => !group.HasData).Select(group => $"\"{group.Name}\"")];
        if (empty.Length > 0)
        {
            yield return $"There is no row to fit for {Some(empty)}.";
        }

        int[] fractional =
        [
            .. job
                .Groups.SelectMany(group => group.Network.Measurements)
                .Where(IsFractionalCount)
                .Select(each => each.Row.Place.Line),
        ];
        if (fractional.Length > 0)
        {
            yield return $"{job.Data.File}: {Words.Count(fractional.Length, "count")} had a fraction "
                + $"({DataNotes.Lines(fractional.Order())}). "
                + "If those are expanded estimates, a distribution for counts will overstate how much they tell.";
        }

        string[] idle = [.. job.Groups.Where(group => group.HasData).SelectMany(Uninformed).Distinct()];
        if (idle.Length > 0)
        {
            yield return $"No observation depends on {Some(idle)}, so the data say nothing of that.";
        }
    }

    /// <summary>"a, b and 7 more".</summary>
    public static string Some(IReadOnlyCollection<string> names) =>
        Words.List(
            names.Count > MostNamed ? names.Take(MostNamed).Append($"{names.Count - MostNamed:N0} more") : names
        );

    private static bool IsFractionalCount(Measurement measurement) =>
        measurement.Site is SingleSite { Family.IsDiscrete: true } && !double.IsInteger(measurement.Value);

    private static IEnumerable<string> Uninformed(LatentGroup group)
    {
        var graph = group.Network.Graph;
        HashSet<int> needed = [.. graph.Ancestors(group.Network.ObservedSites.SelectMany(site => site.Arguments))];
        return group
            .Network.Quantities.Where(quantity =>
                group.Fitted.Program.Parameters.Any(parameter => parameter.Name == quantity.Element)
            )
            .Where(quantity => !needed.Contains(quantity.Node))
            .Select(quantity => quantity.Element);
    }
}
