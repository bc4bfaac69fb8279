using Salmon.Models.Densities.Networks;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>
/// The spreads that have a prior in a model with hidden random terms. Laplace's approximation cannot integrate one out, since the joint
/// density grows without limit as it goes to 0, and a forecast has no sampler to turn to. So they are maximised over instead.
/// </summary>
internal sealed class MaximisedSpreads
{
    private readonly string[] names = [];

    /// <param name="observed">The random term that the data are values of.</param>
    public MaximisedSpreads(ModelProgram program, string observed)
    {
        var parameters = program.Parameters.Select(parameter => parameter.Name).ToHashSet();
        var laws = program.Equations.OfType<SingleLaw>().ToLookup(law => parameters.Contains(law.Name));
        if (laws[false].All(law => law.Name == observed))
            return;

        var spreads = laws[false].Where(law => law.Family is "normal" or "lognormal").Select(law => law.Arguments[1]).ToHashSet();
        var priors = laws[true].Where(law => law.Family != FlatFamily.Instance.Name && law.Expressions.All(each => each.IsConstant));
        names = [.. priors.Select(law => law.Name).Where(name => spreads.Contains(Expr.Variable(name)))];
    }

    public IEnumerable<string> Warnings()
    {
        if (names.Length > 0)
        {
            yield return $"The method model estimates {Words.List(names)} by maximum likelihood, with no prior, since a spread cannot be "
                + "integrated out beside hidden values. To set limits, write NAME = { fit = [low, high] } under [parameters].";
        }
    }

    public ModelProgram In(ModelProgram program) => program with { Equations = [.. program.Equations.Select(WithoutPrior)] };

    private Equation WithoutPrior(Equation equation)
    {
        if (equation is not SingleLaw law || !names.Contains(law.Name))
            return equation;

        double low = Math.Max(0, law.Low.Value);
        double high = law.High.Value;
        if (law.Family == "uniform")
        {
            low = Math.Max(low, law.Arguments[0].Value);
            high = Math.Min(high, law.Arguments[1].Value);
        }

        return new SingleLaw(law.Name, FlatFamily.Instance.Name, [], low, high, law.Place);
    }
}
