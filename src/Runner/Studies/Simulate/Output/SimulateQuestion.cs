using Salmon.Models.Language;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>What a simulation does, in a sentence.</summary>
internal static class SimulateQuestion
{
    private const int MostNamedDraws = 5;

    /// <param name="fit">What is taken from a fit, if anything.</param>
    public static string Of(SimulatePlan plan, string? fit, string design)
    {
        var experiment = plan.Experiment;
        var time = experiment.Model.Time;
        string span = plan.HasTime ? $", from {time.From} to {time.To} {time.Unit}".TrimEnd() : "";
        string ending = design == "random" ? "." : $" ({design} design).";
        return $"{Words.Count(plan.Runs, "run")} of {experiment.Model.Name}{plan.Grid.ForEach()}{span}{Drawing(plan, fit)}{ending}";
    }

    private static string Drawing(SimulatePlan plan, string? fit)
    {
        static string[] Arrays(IEnumerable<string> elements) => [.. elements.Select(ElementName.ArrayOf).Distinct()];
        var experiment = plan.Experiment;
        var draws = experiment.Compiled.Setup.Draws;
        var ofJob = draws
            .OrderBy(draw => draw.EachStep)
            .Select(draw =>
                $"{ElementName.ArrayOf(draw.Name)} from {draw.Distribution.Text}{(draw.EachStep ? " at each step" : "")}"
            );
        List<string> parts = [.. ofJob.Distinct()];
        if (parts.Count > MostNamedDraws)
        {
            parts = [$"{draws.Count:N0} parameters"];
        }

        string[] ofModel = Arrays([
            .. experiment.ParameterLaws.SelectMany(law => law.Targets).Except(draws.Select(draw => draw.Name)),
            .. experiment.Compiled.Plan.DrawnEachStep.Select(row => row.Name),
        ]);
        if (ofModel.Length > 0 && experiment.History is null)
        {
            parts.Add(
                $"{(ofModel.Length > MostNamedDraws ? $"{ofModel.Length} terms" : Words.List(ofModel))} as the model says"
            );
        }

        parts.AddRange(fit is null ? [] : [fit]);
        return parts.Count == 0 ? "" : $", drawing {Words.List(parts)}";
    }
}
