using Salmon.Estimation.Summaries;
using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>What the built-in stock-yield says of one stock, over rising escapements.</summary>
/// <param name="Share">The share of the largest yield that counts as near it.</param>
internal sealed record YieldProfile(
    AxisCurve Escapements,
    double[] MeanYield,
    double[] ChanceNear,
    double[] ChanceOverfished,
    double Share
)
{
    public const string Axis = "S";
    public const string Yield = "yield";
    public const string AveragedYield = "mean_yield";
    public const string Near = "near_msy";
    public const string Overfished = "overfished";

    /// <summary>The variable to call the yield: the true mean, unless the job or an older model has not recorded it.</summary>
    public static string YieldAmong(IEnumerable<string> variables) => variables.Contains(AveragedYield) ? AveragedYield : Yield;

    public int Best => AxisCurve.PeakOf(MeanYield);

    public int Surest => AxisCurve.PeakOf(ChanceNear);

    /// <summary>The escapements whose mean yield is near the largest mean yield. Null if no escapement gives any.</summary>
    public AxisRange? Range => MeanYield[Best] > 0 ? Escapements.AroundPeak(MeanYield, Share * MeanYield[Best]) : null;

    /// <summary>The highest of the usual levels that the chance of being near reaches, and where it does.</summary>
    public (double Level, AxisRange Range)? Likely
    {
        get
        {
            double[] levels = [0.9, 0.8, 0.7, 0.5];
            double level = Array.Find(levels, each => ChanceNear[Surest] >= each);
            return level > 0 ? (level, Escapements.AroundPeak(ChanceNear, level)!) : null;
        }
    }
}

/// <summary>The digest of stock-yield on a grid of escapements.</summary>
internal sealed class YieldDigest
{
    private const int MostRows = 48;
    private const double OverfishingLimit = 0.1;

    // With an sd of this many 80% ranges, one draw among thousands may move the mean by a twentieth of that range.
    private const double MostSdInRanges = 5;

    private readonly List<(string Others, YieldProfile Profile)> profiles;
    private readonly int allLines;
    private readonly bool isRandom;
    private readonly bool isTrueMean;

    private YieldDigest(Summary summary, int axis, double share)
    {
        var plan = summary.Plan;
        int SlotOf(string variable) => plan.SlotOf(plan.Experiment.Variables.ToList().IndexOf(variable), 0);
        double[] Means(GridLine line, string variable) => Array.ConvertAll(line.Cells, cell => summary.Mean(cell, SlotOf(variable)));
        int yield = SlotOf(YieldProfile.YieldAmong(plan.Experiment.Variables));
        bool HasWildTail(int cell)
        {
            double range = summary.Quantile(cell, yield, 0.9) - summary.Quantile(cell, yield, 0.1);
            return range > 0 && summary.Value(cell, yield, SummaryRow.Sd) > MostSdInRanges * range;
        }

        var lines = GridLine.Along(plan.Grid, axis, MostRows);
        UsesMedian = lines.Exists(line => line.Cells.Any(HasWildTail));
        YieldProfile Of(GridLine line) =>
            new(
                line.Axis,
                Array.ConvertAll(line.Cells, cell => UsesMedian ? summary.Quantile(cell, yield, 0.5) : summary.Mean(cell, yield)),
                Means(line, YieldProfile.Near),
                Means(line, YieldProfile.Overfished),
                share
            );
        Share = share;
        isRandom = plan.Runs > 1;
        isTrueMean = plan.Experiment.Variables.Contains(YieldProfile.AveragedYield);
        allLines = GridLine.CountAlong(plan.Grid.Grid, axis);
        profiles = lines.ConvertAll(line => (line.Others, Of(line)));
    }

    public double Share { get; }

    /// <summary>
    /// Whether the median over the draws stands for them. As phi nears 1 a draw's mean yield grows without limit, so a fit that allows
    /// that has no finite mean.
    /// </summary>
    public bool UsesMedian { get; }

    private string Near => $"{OutcomeWords.Percent(Share)} of the largest";

    /// <summary>Null for any other study. A copy of the model under another name is recognised by its outputs.</summary>
    public static YieldDigest? Of(Summary summary)
    {
        var plan = summary.Plan;
        var grid = plan.Grid.Grid;
        string[] outputs = [YieldProfile.YieldAmong(plan.Experiment.Variables), YieldProfile.Near, YieldProfile.Overfished];
        int axis = grid.Axes.ToList().FindIndex(each => each.Name == YieldProfile.Axis && each.Values.Length > 1);
        bool isProfile =
            !plan.HasTime
            && axis >= 0
            && outputs.All(plan.Experiment.Variables.Contains)
            && grid.Scenarios?.Parameters.Contains("share") != true;
        return isProfile && plan.Experiment.Compiled.Setup.Constants().TryGetValue("share", out double share)
            ? new YieldDigest(summary, axis, share)
            : null;
    }

    public IEnumerable<string> Findings()
    {
        if (allLines > 1)
        {
            return
            [
                $"For each case, the table gives the escapement with the largest mean yield, and the range that gives at least {Near}.",
            ];
        }

        var profile = profiles[0].Profile;
        if (profile.Range is not { } range)
        {
            return ["No escapement on the grid gives a lasting yield."];
        }

        string mean = isRandom ? "mean " : "";
        string best =
            $"The {mean}yield is largest, at {Words.Number(profile.MeanYield[profile.Best])}, "
                + $"with an escapement of {Place(profile, profile.Best)}. "
            + $"Escapements from {range} give at least {OutcomeWords.Percent(Share)} of that.";
        return isRandom ? [best, ChanceSentence(profile), OverfishingSentence(profile)] : [best];
    }

    public IEnumerable<string> Warnings()
    {
        if (UsesMedian)
        {
            yield return "A few draws, such as those with phi near 1, have so vast a mean yield that they swamp the mean over the runs. "
                + "The findings and charts use the median over the runs instead. In the tables, read q50.";
        }

        if (isRandom && !isTrueMean)
        {
            yield return "These yields are those of the curve, without what good years add. For the true mean, record mean_yield.";
        }

        int open = profiles.Count(each => each.Profile.Range?.IsOpen == true);
        if (open > 0)
        {
            string cases = allLines > 1 ? $" in {Words.Count(open, "case")}" : "";
            yield return $"The range of escapements that gives {Near} yield runs off the grid{cases}. Widen the grid of S.";
        }

        // With fewer points than this inside the range, a straight line between them misplaces its ends.
        const int FewestInside = 4;
        bool IsCoarse(YieldProfile profile) =>
            profile.Range is { IsOpen: false } range
            && profile.Escapements.Places.Count(each => each >= range.Low && each <= range.High) < FewestInside;
        if (profiles.Exists(each => IsCoarse(each.Profile)))
        {
            yield return "The grid of S is too coarse to place the best escapement and its range well. Use more points.";
        }
    }

    /// <summary>Null if there is only one stock.</summary>
    public DigestTable? Table()
    {
        string[] Row((string Others, YieldProfile Profile) line)
        {
            var profile = line.Profile;
            return profile.Range is not { } range
                ? [line.Others, "none", "–", "–", "–"]
                :
                [
                    line.Others,
                    Place(profile, profile.Best),
                    Words.Number(profile.MeanYield[profile.Best]),
                    $"{range}",
                    OutcomeWords.Percent(profile.ChanceNear[profile.Surest]),
                ];
        }

        string some = profiles.Count < allLines ? $" ({profiles.Count} of {allLines:N0} cases)" : "";
        string[] header =
        [
            "case",
            "best S",
            "mean yield",
            $"S for {OutcomeWords.Percent(Share)} of it",
            "best chance of near_msy",
        ];
        return allLines == 1 ? null : new DigestTable($"Escapement goals{some}", header, [.. profiles.Select(Row)]);
    }

    private static string Place(YieldProfile profile, int index) => Words.Number(profile.Escapements.Places[index]);

    private static string OverfishingSentence(YieldProfile profile)
    {
        var crossings = profile.Escapements.Crossings(profile.ChanceOverfished, OverfishingLimit);
        string limit = OutcomeWords.Percent(OverfishingLimit);
        if (profile.ChanceOverfished[^1] >= OverfishingLimit)
        {
            return $"The chance of overfishing is still above {limit} at the largest escapement on the grid.";
        }

        return crossings.Count == 0
            ? $"The chance of overfishing is below {limit} throughout the grid."
            : $"The chance of overfishing is below {limit} for escapements above {Words.Number(crossings[^1], 3)}.";
    }

    private string ChanceSentence(YieldProfile profile)
    {
        string peak =
            $"The chance of getting {Near} yield that the stock truly has peaks at "
            + $"{OutcomeWords.Percent(profile.ChanceNear[profile.Surest])}, with an escapement of {Place(profile, profile.Surest)}.";
        return profile.Likely is { } likely
            ? $"{peak} It is at least {OutcomeWords.Percent(likely.Level)} from {likely.Range}."
            : peak;
    }
}
