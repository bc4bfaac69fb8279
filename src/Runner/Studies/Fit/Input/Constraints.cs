using Salmon.Estimation.Fitting;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Models.Syntax;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Reads <c>constraints</c> as expressions of the estimated parameters that must not be negative.</summary>
internal static class Constraints
{
    private const int Tries = 200;

    public static Expr[] Read(Job job, JobModel model) =>
        [.. (job["constraints"]?.AsList() ?? []).SelectMany(item => Walls(ExpressionParser.Parse(item.AsText(), item.Place), item, model))];

    /// <summary>Refuses constraints that cannot all hold within the bounds.</summary>
    public static void RequireRoom(Job job, FitModel fit)
    {
        var random = new RandomStream(0, "constraints", 0);
        double[] Anywhere(int attempt) => Array.ConvertAll(fit.Unknowns, unknown => attempt == 0 ? unknown.Start
                : unknown.PriorQuantile(random.NextUniform()) is var value && double.IsFinite(value) ? value
                : (unknown.Start == 0 ? 1 : unknown.Start) * random.NextNormal() * Portable.Pow(10, random.NextNormal()));
        if (
            fit.Constraints.Count > 0
            && Enumerable
                .Range(0, Tries)
                .Select(Anywhere)
                .All(point => fit.Region.Repair(point, Array.ConvertAll(point, value => value == 0 ? 1 : Math.Abs(value))) is null)
        )
        {
            throw job["constraints"]!.Error(
                "no values within the bounds were found that meet every constraint.",
                "Loosen one, widen the bounds, or give a start that meets them."
            );
        }
    }

    private static IEnumerable<Expr> Walls(Expr condition, JobValue item, JobModel model)
    {
        if (condition.Op == Op.And)
        {
            return condition.Args.SelectMany(part => Walls(part, item, model));
        }

        if (condition.Op is not (Op.Less or Op.LessOrEqual))
        {
            throw item.Error(
                $"{item.Shown} is not an inequality on parameters.",
                "Write it as \"k1 + k2 >= 2.3\". To make two equal, use one in the model."
            );
        }

        var wall = InEstimated(condition.Args[1] - condition.Args[0], item, model);
        return !wall.IsConstant ? [wall]
            : wall.Value > 0 || (wall.Value == 0 && condition.Op == Op.LessOrEqual) ? []
            : throw item.Error(
                $"{item.Shown} is false, and none of its parameters is estimated.",
                "Estimate one of them, or change the fixed values."
            );
    }

    private static Expr InEstimated(Expr expression, JobValue item, JobModel source)
    {
        var (model, fixedValues) = (source.Model, source.Setup.Fixed);
        return expression
            .Substitute(name => model.Outputs.FirstOrDefault(output => output.Name == name)?.Value)
            .Substitute(name =>
                (
                    source.Settings.FirstOrDefault(each => each.Name == name),
                    model.Parameters.FirstOrDefault(each => each.Name == name)
                ) switch
                {
                    (EstimatedSetting, _) => null,
                    (null or FixedSetting, { } parameter) => (Expr)fixedValues.GetValueOrDefault(name, parameter.Default),
                    (null, null) when name != Model.T.Name && model.States.All(state => state.Name != name) => throw item.Error(
                        $"the model {model.Name} has no parameter \"{name}\".",
                        Spelling.Suggest(name, model.Parameters.Select(each => each.Name))
                    ),
                    _ => throw item.Error(
                        $"{item.Shown} changes with time or from row to row.",
                        "Use only estimated and fixed parameters in a constraint."
                    ),
                }
            );
    }
}
