using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Regression;
using Salmon.Estimation.Search;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>A regression's priors, compiled for any number of data sets. Its coordinates are the unknowns, and then the scales.</summary>
internal sealed class PosteriorModel
{
    public PosteriorModel(RegressionPlan plan)
    {
        Plan = plan;
        Coordinates = [.. Model.Unknowns.Concat(Model.Scales.OfType<Unknown>()).Select(unknown => new Coordinate(unknown))];
        string[] free = [.. Coordinates.Select((_, j) => $"@free {j}")];
        string[] names = Array.ConvertAll(Coordinates, coordinate => coordinate.Unknown.Name);
        Expr[] values = [.. Coordinates.Select((coordinate, j) => coordinate.Value(Expr.Variable(free[j])))];
        Expr ValueOf(string name) => values[Array.IndexOf(names, name)];

        var logPrior = Expr.Sum(Coordinates.Select((coordinate, j) => coordinate.LogPrior(values[j])));
        var isAllowed = plan
            .Form.Program.Constraints.Select(wall => Machine.AtMost(0, wall.Substitute(ValueOf)))
            .Aggregate(Machine.IsFinite(logPrior), Machine.And);
        var sigmas = Model.Scales.Select(scale => scale is null ? 1 : ValueOf(scale.Name));

        // An undefined value stops an ODE at once, so a point that the priors rule out costs little.
        Prior = new Formulas(
            free,
            [
                .. values[..Model.Unknowns.Length].Select(value => Machine.Select(isAllowed, value, double.NaN)),
                .. sigmas.SelectMany(sigma => new[] { Expr.Log(sigma), 0.5 / (sigma * sigma) }),
                Machine.Select(isAllowed, logPrior, double.NegativeInfinity),
            ]
        );
        Values = new Formulas(free, values);
        Penalty = new PriorPenalty(Model.Unknowns);
    }

    public RegressionPlan Plan { get; }

    public RegressionModel Model => Plan.Model;

    public Coordinate[] Coordinates { get; }

    /// <summary>From free coordinates: the unknowns; log(sigma) and 1/(2·sigma²) for each error; the log prior.</summary>
    public Formulas Prior { get; }

    /// <summary>From free coordinates to their values.</summary>
    public Formulas Values { get; }

    public PriorPenalty Penalty { get; }
}
