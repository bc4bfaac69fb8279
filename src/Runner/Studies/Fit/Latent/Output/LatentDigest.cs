using Salmon.Models.Densities.Networks;
using Salmon.Models.Language;
using Salmon.Runner.Results;
using Salmon.Runner.Studies.Fit.Latent.Charts.Facts;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Output;

/// <summary>What a fit with hidden values prints: the answer, how far to trust it, and the estimates.</summary>
internal sealed class LatentDigest(LatentJob job, ILatentMethod method, LatentResults results)
{
    private const int MostInASentence = 3;
    private const int MostNamedDoubts = 3;
    private const double NominalMissRate = 0.05;
    private const double ErrorsBeyondChance = 3;

    private readonly Dictionary<string, ArrayFacts> arrays = ArrayFacts.AllOf(job);
    private readonly (LatentGroup Group, LatentGroupResult Result)[] fits =
        [.. job.Groups.Zip(results.Groups).Where(fit => fit.First.HasData)];

    public static string Question(LatentJob job, ILatentMethod method)
    {
        long count = job.Groups.Sum(group => (long)group.Network.Measurements.Count);
        string[] observed = [.. job.Observed.Select(each => each.Element.Declaration.Name).Distinct()];
        string keys = Words.List(job.Data.Keys.Select(key => key.Name));
        string groups = job.Groups.Length > 1 ? $", in {Words.Count(job.Groups.Length, "group")} by {keys}" : "";
        var time = job.Model.Program.Time;
        string span = job.Data.HasTime ? $" from {time.From} to {time.To}" : "";
        return $"The model {job.Model.Program.Name}, fitted to {Words.Count(count, "observation")} of {LatentWarnings.Some(observed)}"
            + $"{span}{groups}, {method.Description}.";
    }

    public Digest Write()
    {
        List<DigestEntry> estimates = [.. fits.SelectMany(fit => EstimatesOf(fit.Group, fit.Result))];
        List<DigestEntry> lastStates = [.. fits.SelectMany(fit => LastStatesOf(fit.Group, fit.Result))];
        HashSet<string> doubtful = [.. fits.Where(fit => fit.Result.Status != LatentGroupResult.Ok).Select(fit => fit.Group.Name)];

        // An answer that cannot be trusted is never put in words.
        string? oversight = UnreadSpawners();
        bool IsSound(DigestEntry entry) => oversight is null && !doubtful.Contains(entry.Group) && double.IsFinite(entry.Value);
        var sound = estimates.FindAll(IsSound);
        var soundStates = lastStates.FindAll(IsSound);
        string?[] findings =
        [
            oversight,
            Headline(sound, soundStates),
            fits.Length == 1 ? Status([.. sound, .. soundStates]) : null,
            fits.Length == 1 ? SharedMean(sound) : null,
            .. results.Findings,
            Doubts(),
            Misfit(),
            Zeros(),
        ];
        var meanings = job.Model.Program.Descriptions.DistinctBy(each => each.Name).ToDictionary();
        var tables = new EntryTables(arrays, meanings) { Doubtful = doubtful };
        double[] ends = [.. lastStates.Select(entry => entry.Time).Distinct()];
        string last = ends is [var only] ? $"At time {only}" : "At the end of the data";
        bool hasNumbers = estimates.Concat(lastStates).Any(entry => double.IsFinite(entry["estimate"]));
        DigestTable[] shown = hasNumbers ? [.. tables.Of("Estimates", estimates), .. tables.Of(last, lastStates)] : [];
        return new Digest(Question(job, method), [.. findings.OfType<string>()], shown);
    }

    public Dictionary<string, long> Counts() =>
        new()
        {
            ["groups"] = job.Groups.Length,
            ["observations"] = job.Groups.Sum(group => (long)group.Network.Measurements.Count),
            ["observations_left_out"] = job.Omissions.Count,
            ["groups_not_ok"] = results.Groups.Count(group => group.Status != LatentGroupResult.Ok),
        };

    private static IEnumerable<DigestEntry> EstimatesOf(LatentGroup group, LatentGroupResult result) =>
        group.Network.Quantities.Select((quantity, row) => new DigestEntry(group.Name, quantity.Element, result.Estimates, row));

    /// <summary>The paths, but not those by age, at the last time at which the data bear on any of them.</summary>
    private IEnumerable<DigestEntry> LastStatesOf(LatentGroup group, LatentGroupResult result)
    {
        HashSet<string> steady = [.. group.Network.Quantities.Select(quantity => StockNames.ArrayOf(quantity.Element))];
        HashSet<string> observed = [.. job.Observed.Where(each => each.IsRandom).Select(each => each.Element.Declaration.Name)];
        var ends = InformedTimes
            .Of(group.Network)
            .Where(path => !steady.Contains(path.Key) && !observed.Contains(path.Key) && !arrays[path.Key].HasClasses)
            .ToDictionary(path => path.Key, path => path.Value.To);
        double end = ends.Values.DefaultIfEmpty(double.NaN).Max();
        return group
            .Network.States.Index()
            .Where(state => state.Item.Time == end && ends.GetValueOrDefault(StockNames.ArrayOf(state.Item.Element), double.NaN) == end)
            .Select(state => new DigestEntry(group.Name, state.Item.Element, result.States, state.Index) { Time = end });
    }

    /// <summary>The reference points, or else whatever the model works out from its parameters, or else the first of those.</summary>
    private string? Headline(List<DigestEntry> sound, List<DigestEntry> lastStates)
    {
        var byArray = sound.GroupBy(entry => entry.Array).ToList();
        var everything = sound.Concat(lastStates).GroupBy(entry => entry.Array).ToList();
        var references = StockNames.ReferencePoints.SelectMany(name => everything.Where(array => array.Key == name)).ToList();
        var single = byArray.FindAll(array => array.First().Labels.Length == 0);
        var outputs = single.FindAll(array => job.Model.Program.Find(array.Key)?.Role == Role.Output);
        var chosen = Array.Find([references, outputs, single], list => list.Count > 0)?.Take(MostInASentence).ToList();
        if (chosen is null)
        {
            return null;
        }

        static string Describe(IGrouping<string, DigestEntry> array) =>
            array.ToList() switch
            {
                [{ Owner: "" } only] => $"{array.Key} is {only.WithInterval}",
                [var only] => $"{array.Key} is {only.WithInterval} for {only.Owner}",
                _ => $"{array.Key} runs {Span(array)}",
            };
        string when = double.IsFinite(chosen[0].First().Time) ? ", and at the end of the data" : "";
        return chosen[0].Count() == 1 && fits.Length == 1
            ? $"With 95% intervals{when}, {Words.List(chosen.Select(Describe))}."
            : $"Among the {(fits.Length > 1 ? "groups" : "stocks")}{when}, {Words.List(chosen.Take(2).Select(Describe))}.";
    }

    private static string Span(IEnumerable<DigestEntry> entries)
    {
        static string At(DigestEntry entry) => $"{Words.Number(entry.Value, 3)} ({entry.Owner})";
        return $"from {At(entries.MinBy(entry => entry.Value)!)} to {At(entries.MaxBy(entry => entry.Value)!)}";
    }

    private static string? Status(List<DigestEntry> sound)
    {
        string? Against(string[] names, string reference, string what)
        {
            var value = sound.Find(entry => names.Contains(entry.Element));
            var standard = sound.Find(entry => entry.Element == reference);
            return value is null || standard is not { Value: > 0 }
                ? null
                : $"{what} {value.ShownValue}, or {Words.Number(value.Value / standard.Value, 2)} times {reference}";
        }

        string?[] parts =
        [
            Against(StockNames.Spawners, StockNames.Smsy, "the spawners were"),
            Against(StockNames.HarvestRate, StockNames.Umsy, "the harvest rate was"),
        ];
        string said = string.Join(", and ", parts.OfType<string>());
        return said.Length > 0 && sound.Count > 0 && double.IsFinite(sound[^1].Time) ? $"At the end, in {sound[^1].Time}, {said}." : null;
    }

    private string? SharedMean(List<DigestEntry> sound)
    {
        var sentences =
            from array in sound.GroupBy(entry => entry.Array)
            let facts = arrays.GetValueOrDefault(array.Key)
            where array.Count() > 1 && facts is { Centre: not null, IsCentreLog: false }
            let mean = sound.Find(entry => entry.Element == facts.Centre)
            where mean is not null
            select $"For {array.Key}, the estimates run {Span(array)}, about a shared mean of {mean.WithInterval}.";
        return sentences.FirstOrDefault();
    }

    private string? Doubts()
    {
        var doubtful = Array.FindAll(fits, fit => fit.Result.Status != LatentGroupResult.Ok);
        if (doubtful.Length == 0)
        {
            return null;
        }

        if (job.Groups.Length == 1)
        {
            return results.Findings.Count > 0 ? null : $"These numbers cannot be trusted: {doubtful[0].Result.Status}.";
        }

        var named = doubtful.Take(MostNamedDoubts).Select(fit => $"{fit.Group.Name} ({fit.Result.Status})");
        var all = doubtful.Length > MostNamedDoubts ? named.Append($"{doubtful.Length - MostNamedDoubts:N0} more") : named;
        return $"Do not trust the numbers for {Words.List(all)}. Tables by group mark them (!).";
    }

    // Hidden values follow the data, so a range that holds them proves little. Only one that does not is news.
    private string? Misfit()
    {
        long inside = 0;
        long judged = 0;
        foreach (var (group, result) in fits.Where(fit => fit.Result.Status == LatentGroupResult.Ok))
        {
            var ranges = result.Fitted["low"].Numbers.Zip(result.Fitted["high"].Numbers, group.Network.Measurements);
            foreach (var (low, high, measurement) in ranges.Where(range => range.First <= range.Second))
            {
                judged++;
                inside += measurement.Value >= low && measurement.Value <= high ? 1 : 0;
            }
        }

        double expectedMisses = NominalMissRate * judged;
        return judged - inside > expectedMisses + (ErrorsBeyondChance * Math.Sqrt(expectedMisses)) + 1
            ? $"The model does not describe the data well: its 95% range for a new observation holds only {inside:N0} of the {judged:N0}."
            : null;
    }

    private string? UnreadSpawners()
    {
        var program = job.Model.Program;
        var spawners = StockNames.Spawners.Select(program.Find).FirstOrDefault(array => array?.Role == Role.Parameter);
        bool isUnread = spawners is not null
            && !job.Model.SetElements.Intersect(spawners.Elements).Any()
            && job.Model.FixedValues.ContainsKey(spawners.Elements[0])
            && job.Observed.Any(each => StockNames.Recruits.Contains(each.Element.Declaration.Name));
        return isUnread
            ? $"These numbers mean nothing, since the job does not say where the spawners are, and {spawners!.Name} kept its default. "
                + $"Under [parameters], write {spawners.Name} = {{ column = \"…\" }}."
            : null;
    }

    private string? Zeros() =>
        job.Omissions.Exists(omission => omission.Reason.EndsWith(Omission.IsZero, StringComparison.Ordinal))
            ? "A count of 0 was left out, and so is treated as unknown, not as none. If it was real, give a small number in its place."
            : null;
}
