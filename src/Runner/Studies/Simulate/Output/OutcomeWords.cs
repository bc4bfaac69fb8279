using Salmon.Estimation.Summaries;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>The means of outcomes as people read them. A risk is a percentage, and one that was never seen is not called 0.</summary>
internal sealed class OutcomeWords(Summary summary)
{
    public static string Percent(double share, int digits = 3) =>
        double.IsNaN(share) ? Words.Number(share) : $"{Words.Number(100 * share, digits)}%";

    public string Mean(StudyOutcome outcome, int cell, int slot, int digits = 4) =>
        Unseen(outcome, cell, slot)
        ?? (outcome.IsRisk ? Percent(summary.Mean(cell, slot)) : Words.Number(summary.Mean(cell, slot), digits));

    /// <summary>"0.6775 ± 0.0008", with no more digits than the Monte Carlo error supports.</summary>
    public string WithError(StudyOutcome outcome, int cell, int slot)
    {
        double scale = outcome.IsRisk ? 100 : 1;
        double mean = scale * summary.Mean(cell, slot);
        double error = scale * summary.Value(cell, slot, SummaryRow.MeanSe);
        if (!(error > 1e-9 * Math.Abs(mean)))
        {
            return Mean(outcome, cell, slot);
        }

        error = double.Parse($"{error:E0}");
        int decimals = (int)-Math.Floor(Portable.Log10(error) + 1e-9);
        string unit = outcome.IsRisk ? "%" : "";
        if (decimals is > 0 and <= 8)
        {
            return $"{mean.ToString($"N{decimals}")}{unit} ± {error.ToString($"N{decimals}")}";
        }

        int digits = mean == 0 ? 1 : (int)Math.Floor(Portable.Log10(Math.Abs(mean))) + 1 + decimals;
        return $"{Words.Number(mean, Math.Clamp(digits, 2, 12))}{unit} ± {Words.Number(error, 1)}";
    }

    /// <summary>For a risk that came about in no run, or throughout all, the 95% bound on its mean.</summary>
    public string? Unseen(StudyOutcome outcome, int cell, int slot)
    {
        const double Confidence = 0.95;
        double count = summary.Value(cell, slot, SummaryRow.Count);
        double mean = summary.Mean(cell, slot);
        if (!outcome.IsRisk || !summary.Plan.Experiment.IsRandom || mean is not (0 or 1))
        {
            return null;
        }

        // A bound is rounded up, to one digit.
        double exact = -100 * Portable.Expm1(Portable.Log(1 - Confidence) / count);
        double unit = Portable.Pow(10, Math.Floor(Portable.Log10(exact)));
        double percent = Math.Ceiling(exact / unit) * unit;
        return mean == 0 ? $"< {Words.Number(percent, 1)}%" : $"> {Words.Number(100 - percent, 14)}%";
    }
}
