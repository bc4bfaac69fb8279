using Salmon.Estimation.Fitting;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Sampling;

/// <summary>
/// A model's priors, compiled for any number of data sets. Its coordinates are the unknowns, then the unknown error spreads.
/// With no prior, an unknown is uniform within its bounds, and a spread is uniform on the log scale, which favours no unit.
/// </summary>
internal sealed class PosteriorModel
{
    public PosteriorModel(FitModel model)
    {
        Model = model;
        var spreads = model
            .Responses.Where(response => response.Sigma is null)
            .Select(response => new Unknown(
                response.SigmaName,
                Math.Max(0, response.SigmaPrior?.Support.Low ?? 0),
                response.SigmaPrior?.Support.High ?? double.PositiveInfinity,
                double.NaN,
                response.SigmaPrior
            ));
        Coordinates = [.. model.Unknowns.Concat(spreads).Select(unknown => new Coordinate(unknown))];
        string[] free = [.. Coordinates.Select((_, j) => $"@free {j}")],
            names = [.. model.Unknowns.Select(unknown => unknown.Name)];
        Expr[] values = [.. Coordinates.Select((coordinate, j) => coordinate.Value(Expr.Variable(free[j])))];
        int next = names.Length;
        Expr[] sigmas = [.. model.Responses.Select(response => response.Sigma is { } known ? known : values[next++])];

        var logPrior = Expr.Sum(
            Coordinates.Select(
                (coordinate, j) => j >= names.Length && coordinate.Unknown.Prior is null ? 0 : coordinate.LogPrior(values[j])
            )
        );
        var isAllowed = model
            .Constraints.Select(wall => Machine.AtMost(0, wall.Substitute(name => values[Array.IndexOf(names, name)])))
            .Aggregate(Machine.IsFinite(logPrior), Machine.And);

        // An undefined value stops an ODE at once, so a point that the priors rule out costs little.
        Prior = new Formulas(
            free,
            [
                .. values[..names.Length].Select(value => Machine.Select(isAllowed, value, double.NaN)),
                .. sigmas.SelectMany(sigma => new[] { Expr.Log(sigma), 0.5 / (sigma * sigma) }),
                Machine.Select(isAllowed, logPrior, double.NegativeInfinity),
            ]
        );
        Values = new Formulas(free, values);
        Penalties = new Formulas(
            names,
            [
                .. names.SelectMany(
                    (name, j) =>
                    {
                        var penalty = -Coordinates[j].LogPrior(Expr.Variable(name));
                        return new[] { penalty, Derivative.Of(penalty, name), Derivative.Of(Derivative.Of(penalty, name), name) };
                    }
                ),
            ]
        );
    }

    public FitModel Model { get; }

    public Coordinate[] Coordinates { get; }

    /// <summary>From free coordinates: the unknowns; log(sigma) and 1/(2·sigma²) for each response; the log prior.</summary>
    public Formulas Prior { get; }

    /// <summary>From free coordinates to their values.</summary>
    public Formulas Values { get; }

    /// <summary>From the unknowns: for each, minus its log prior, and the first two derivatives of that.</summary>
    public Formulas Penalties { get; }

    /// <summary>A column for each of the quantities, from a column of values for each coordinate.</summary>
    public double[][] Quantities(QuantityList quantities, Sample sample, double[][] values)
    {
        int count = values[0].Length;
        double[][] derived = Model.DerivedValues.Over(values, count);
        if (!quantities.HasSharedPredictions)
        {
            return [.. values, .. derived];
        }

        double[][] predicted = Model.Rough.Values(sample, values, count);
        double[] InDataUnits(int slot) => Array.ConvertAll(predicted[slot], sample.ResponseOf(slot).FromErrorScale);
        return [.. values, .. derived, .. quantities.SharedPredictions(sample, InDataUnits, Vectors.Make(count, _ => double.NaN))];
    }
}
