using Salmon.Estimation.Problem;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Models.Syntax;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Reads <c>constraints</c> as expressions of the unknowns that must not be negative.</summary>
internal static class Constraints
{
    private const int Tries = 200;

    public static Expr[] Read(Job job, ModelProgram program, IReadOnlyDictionary<string, double> fixedValues, Unknown[] unknowns)
    {
        if (job["constraints"] is not { } setting)
        {
            return [];
        }

        var write = program.WrittenOut(fixedValues);
        Expr[] walls = [.. setting.AsList().SelectMany(item => Walls(ExpressionParser.Parse(item.AsText(), item.Place), item, InUnknowns))];
        Expr InUnknowns(Expr expression, JobValue item)
        {
            var written = write(expression);
            if (ExprGraph.Variables(written).Except(unknowns.Select(unknown => unknown.Name)).FirstOrDefault() is not { } other)
            {
                return written;
            }

            throw program.Elements.ContainsKey(other) || other.StartsWith('@')
                ? item.Error(
                    $"{item.Shown} changes with time or from row to row, or has a value that is hidden or integrated out.",
                    "Use only fixed parameters, and those that have a start, bounds or under Bayes a prior of their own."
                )
                : item.Error(
                    $"the model {program.Name} has no parameter \"{other}\".",
                    Spelling.Suggest(other, program.Parameters.Select(each => each.Name))
                );
        }

        return HaveRoom(walls, unknowns)
            ? walls
            : throw setting.Error(
                "no values within the bounds were found that meet every constraint.",
                "Loosen one, widen the bounds, or give a start that meets them."
            );
    }

    private static bool HaveRoom(Expr[] walls, Unknown[] unknowns)
    {
        var random = new RandomStream(0, "constraints", 0);
        double Anywhere(Unknown unknown)
        {
            double ofPrior = unknown.PriorQuantile(random.NextUniform());
            double size = unknown.Start == 0 ? 1 : unknown.Start;
            return double.IsFinite(ofPrior) ? ofPrior : size * random.NextNormal() * Portable.Pow(10, random.NextNormal());
        }

        var region = Region.Of(unknowns, walls);
        var scattered = Enumerable.Range(1, Tries).Select(_ => Array.ConvertAll(unknowns, Anywhere));
        return scattered.Prepend(Array.ConvertAll(unknowns, unknown => unknown.Start)).Any(point => region.Repair(point) is not null);
    }

    private static IEnumerable<Expr> Walls(Expr condition, JobValue item, Func<Expr, JobValue, Expr> inUnknowns)
    {
        if (condition.Op == Op.And)
        {
            return condition.Args.SelectMany(part => Walls(part, item, inUnknowns));
        }

        if (condition.Op is not (Op.Less or Op.LessOrEqual))
        {
            throw item.Error(
                $"{item.Shown} is not an inequality on parameters.",
                "Write it as \"k1 + k2 >= 2.3\". To make two equal, use one in the model."
            );
        }

        var wall = inUnknowns(condition.Args[1] - condition.Args[0], item);
        if (wall.IsConstant && !(wall.Value > 0 || (wall.Value == 0 && condition.Op == Op.LessOrEqual)))
        {
            throw item.Error(
                $"{item.Shown} is false, and none of its parameters is estimated.",
                "Estimate one of them, or change the fixed values."
            );
        }

        return wall.IsConstant ? [] : [wall];
    }
}
