using System.Text.RegularExpressions;
using Salmon.Estimation.Fitting;
using Salmon.Models.Randomness;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// Warns of 95% bands that reach impossible values. A model does not say what its variables' ranges are, so they are
/// judged from the data: what is never observed below 0 may be unable to go there, and a share or a percentage cannot
/// pass 1 or 100.
/// </summary>
internal sealed partial class BandCheck(FitJob job, GroupFit[] fits)
{
    private const int TrialPoints = 64;

    private readonly GroupNames names = new(job, fits);

    public IEnumerable<string> Warnings()
    {
        foreach (var (index, response) in job.Model.Responses.Index())
        {
            double[] observed = [.. Observations(index).Select(each => each.Value)];
            if (observed.Length == 0 || observed.Min() < 0)
            {
                continue;
            }

            var bands = Bands(index);
            if (names.Of(bands.Where(band => band.Low < 0).Select(band => band.Group)) is { } below)
            {
                yield return $"The 95% band of {response.Variable} falls below 0{below}, "
                    + $"to {Words.Number(bands.Min(band => band.Low), 3)}, "
                    + "though no observation does. If it cannot be negative, a normal error does not suit it: try error = \"lognormal\".";
            }

            double ceiling = observed.Max() <= 1 ? 1 : 100;
            string? above = names.Of(bands.Where(band => band.High > ceiling).Select(band => band.Group));
            if (above is not null && observed.Max() <= ceiling && (IsNamedAsAShare(index, ceiling) || LevelsOffAt(index, ceiling)))
            {
                yield return $"The 95% band of {response.Variable} rises above {ceiling}{above}, "
                    + $"to {Words.Number(bands.Max(band => band.High), 3)}. "
                    + "If it is a share of a whole, this error does not suit it: fit its log odds, or observe the counts as binomial.";
            }
        }
    }

    [GeneratedRegex(@"percent|%|pct", RegexOptions.IgnoreCase)]
    private static partial Regex PercentWords();

    [GeneratedRegex(@"proportion|fraction|share|probabilit|chance|surviv|matur|\bprop\b", RegexOptions.IgnoreCase)]
    private static partial Regex ShareWords();

    private IEnumerable<Observation> Observations(int response) =>
        job.Groups.SelectMany(group => group.Sample?.Observations ?? []).Where(each => each.Response == response);

    /// <summary>For each group that has bands, the lowest and highest that they reach, at its rows or on its curve.</summary>
    private List<(int Group, double Low, double High)> Bands(int response)
    {
        IEnumerable<double> Ends(Sample? sample, Predictions predictions) =>
            predictions.Low.Concat(predictions.High).Where((end, i) => sample!.Slots[i % sample.Slots.Length].Response == response);

        var bands = new List<(int, double, double)>();
        foreach (var (group, fit) in fits.Index().Where(each => each.Item.Scores is not null))
        {
            var sample = job.Groups[group].Sample!;
            var curve = fit.Curve.Low.Length > 0 ? Curves.For(sample, job.Observed.Model) : null;
            double[] ends = [.. Ends(sample, fit.Fitted).Concat(Ends(curve, fit.Curve)).Where(end => !double.IsNaN(end))];
            if (ends.Length > 0)
            {
                bands.Add((group, ends.Min(), ends.Max()));
            }
        }

        return bands;
    }

    private bool IsNamedAsAShare(int response, double ceiling)
    {
        string name = job.Model.Responses[response].Variable;
        string description = job.Observed.Model.Variables.First(variable => variable.Name == name).Description;
        string words = $"{name} {description} {job.Observed.Columns[response].Shown}";
        return ceiling == 1 ? ShareWords().IsMatch(words) && !PercentWords().IsMatch(words) : PercentWords().IsMatch(words);
    }

    /// <summary>
    /// Whether the model comes near the ceiling but never passes it, for parameters of many sizes, as a logistic curve
    /// does.
    /// </summary>
    private bool LevelsOffAt(int response, double ceiling)
    {
        int group = Array.FindIndex(fits, fit => fit.Scores is not null);
        var sample = job.Groups[group].Sample!;
        var random = new RandomStream(0, "possible range");
        double Scattered(double value) => value * Portable.Exp(random.NextNormal());
        double[] Trials(Unknown unknown, int j) =>
            Vectors.Make(TrialPoints, _ => Math.Clamp(Scattered(fits[group].Estimates[j].Value), unknown.Low, unknown.High));

        double[][] predicted = job.Model.Rough.Values(sample, [.. job.Model.Unknowns.Select(Trials)], TrialPoints);
        var ofResponse = predicted.Where((_, slot) => sample.Slots[slot].Response == response).SelectMany(values => values);
        double highest = job.Model.Responses[response].FromErrorScale(ofResponse.DefaultIfEmpty(double.NaN).Max());
        return highest > 0.9 * ceiling && highest <= ceiling * (1 + 1e-6);
    }
}
