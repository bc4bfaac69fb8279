using Salmon.Estimation.Problem;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Laplace;

internal static class HiddenSpreads
{
    /// <summary>
    /// The spreads that have a prior in a model with hidden random terms. Laplace's approximation cannot integrate one out, since the
    /// joint density grows without limit as it goes to 0.
    /// </summary>
    public static string[] WithPriors(FitProgram program)
    {
        var parameters = program.Statements.Parameters.Select(parameter => parameter.Name).ToHashSet();
        var laws = program.Statements.Equations.OfType<SingleLaw>().ToLookup(law => parameters.Contains(law.Name));
        if (laws[false].All(law => program.Observed.Contains(law.Name)))
        {
            return [];
        }

        var spreads = laws[false].Where(law => law.Family is "normal" or "lognormal").Select(law => law.Arguments[1]).ToHashSet();
        var priors = laws[true].Where(law => law.Family != FlatFamily.Instance.Name && law.Expressions.All(each => each.IsConstant));
        return [.. priors.Select(law => law.Name).Where(name => spreads.Contains(Expr.Variable(name)))];
    }
}
