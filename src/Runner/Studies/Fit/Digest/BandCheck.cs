using System.Text.RegularExpressions;
using Salmon.Estimation.Problem;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// Warns of normal and lognormal errors whose 95% bands reach impossible values. What is never observed below 0 may be unable to go
/// there, and a share or a percentage cannot pass 1 or 100.
/// </summary>
internal sealed partial class BandCheck(FitJob job, GroupFit[] fits)
{
    public IEnumerable<string> Warnings()
    {
        var bands =
            from fit in fits
            where fit.Layout.HiddenArrays.Length == 0
            from place in fit.Layout.Observations.Index()
            where place.Item.Family is "normal" or "lognormal"
            group (Fit: fit, place.Item.Value, Band: fit.Result.Values.Fitted.Repeated.At(place.Index)) by place.Item.Term;
        foreach (var rows in bands.Where(rows => rows.All(row => row.Value >= 0)))
        {
            string name = FitProgram.ElementOf(rows.Key);
            if (rows.Where(row => row.Band.Low < 0).ToList() is [_, ..] below)
            {
                yield return $"The 95% band of {name} falls below 0{FitWarnings.For(below.Select(row => row.Fit))}, "
                    + $"to {Words.Number(below.Min(row => row.Band.Low), 3)}, though no observation does. "
                    + "If it cannot be negative, a normal error does not suit it: try a lognormal one.";
            }

            double highest = rows.Max(row => row.Value);
            double ceiling = highest <= 1 ? 1 : 100;
            var above = rows.Where(row => row.Band.High > ceiling).ToList();
            if (
                above.Count > 0
                && highest <= ceiling
                && (IsNamedAsAShare(rows.Key, ceiling) || LevelsOffAt(above[0].Fit, rows.Key, ceiling))
            )
            {
                yield return $"The 95% band of {name} rises above {ceiling}{FitWarnings.For(above.Select(row => row.Fit))}, "
                    + $"to {Words.Number(above.Max(row => row.Band.High), 3)}. "
                    + "If it is a share of a whole, this error does not suit it: fit its log odds, or observe the counts as binomial.";
            }
        }
    }

    [GeneratedRegex(@"percent|%|pct", RegexOptions.IgnoreCase)]
    private static partial Regex PercentWords();

    [GeneratedRegex(@"proportion|fraction|share|probabilit|chance|surviv|matur|\bprop\b", RegexOptions.IgnoreCase)]
    private static partial Regex ShareWords();

    /// <summary>Whether the most that the model can give is the ceiling, as for a logistic curve.</summary>
    private static bool LevelsOffAt(GroupFit fit, string term, double ceiling)
    {
        var program = fit.Group.Problem.Program;
        if (program.Statements.Equations.OfType<SingleLaw>().FirstOrDefault(law => law.Name == term) is not { } law)
        {
            return false;
        }

        var centre = program.Statements.WrittenOut(program.Fixed)(
            law.Family == "lognormal" ? Expr.Exp(law.Arguments[0]) : law.Arguments[0]
        );
        ValueRange RangeOf(string name) =>
            Array.Find(program.Unknowns, each => each.Name == name) is { } each ? new(each.Low, each.High) : ValueRange.Anything;
        return Math.Abs((ValueRange.Of(centre, RangeOf).High / ceiling) - 1) < 1e-9;
    }

    private bool IsNamedAsAShare(string term, double ceiling)
    {
        var observed = job.Observed.First(each => each.Term == term);
        string words = $"{observed.Element.Name} {observed.Element.Declaration.Description} {observed.Column.Shown}";
        return ceiling == 1 ? ShareWords().IsMatch(words) && !PercentWords().IsMatch(words) : PercentWords().IsMatch(words);
    }
}
