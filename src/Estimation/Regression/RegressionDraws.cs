using Salmon.Estimation.Intervals;
using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Stages;
using Salmon.Models.Distributions;

namespace Salmon.Estimation.Regression;

/// <summary>
/// Draws from the sampling distribution of a regression's estimates, as if it were linear: the scales from their chi-square, and the
/// unknowns from the normal given those, cut to their bounds and constraints (Gelman and Hill, 2007, section 7.2).
/// </summary>
internal sealed class RegressionDraws(LeastSquaresFit fit)
{
    private const int MostRedraws = 200;
    private const int DrawsChecked = 50;

    // In a linear model, a typical draw lowers the log likelihood by under half a unit for each unknown.
    private const double MostFallEach = 2;

    /// <summary>False if the model is so far from linear, or so poorly determined, that such draws would misstate the fit.</summary>
    public bool AreFaithful()
    {
        int unknowns = fit.Optimum.Point.Length;
        if (!fit.Rule.HasErrors || fit.ErrorDirections.Length < unknowns || unknowns + fit.ErrorScales == 0)
        {
            return false;
        }

        double[] costs = fit.Surface.CostsAt([.. Enumerable.Range(0, DrawsChecked).Select(draw => Draw(draw).Point)], fit.Optimum);
        return costs.Count(cost => cost - fit.Optimum.Cost <= MostFallEach * (unknowns + 1)) > DrawsChecked / 2;
    }

    public DrawBatch All(int[] columns)
    {
        const int Count = LikelihoodEngine.ApproximateDrawCount;
        var draws = Enumerable.Range(0, Count).Select(Draw).ToArray();
        double[][] points = Vectors.Transpose(Array.ConvertAll(draws, draw => draw.Point), fit.Optimum.Point.Length);
        var scales = fit.Design.Plan.EstimatedErrors.Select(error => Array.ConvertAll(draws, draw => draw.Sigmas[error]));
        double[][] all = fit.Design.Quantities([.. points, .. scales], Count);
        return new DrawBatch(Chain: 0, First: 0, Count, Array.ConvertAll(columns, column => all[column]));
    }

    private (double[] Point, double[] Sigmas) Draw(int number)
    {
        var random = fit.Engine.Problem.Stream("draw", number);
        double freedom = fit.Rule.Freedom;
        for (int attempt = 1; ; attempt++)
        {
            double variance = double.IsFinite(freedom)
                ? FamilyCatalog.Gamma.Draw([freedom / 2, freedom / 2], 0, double.PositiveInfinity, random)
                : 1;
            double stretch = 1 / Math.Sqrt(variance);
            double[] point = [.. fit.Optimum.Point];
            Vectors.AddProduct(fit.ErrorDirections, Vectors.Make(fit.ErrorDirections.Length, _ => stretch * random.NextNormal()), point);
            if (fit.Surface.Region.Contains(point) || attempt == MostRedraws)
            {
                double Scaled(Unknown? scale, double sigma) => scale is null ? sigma : Math.Clamp(stretch * sigma, scale.Low, scale.High);
                return (fit.Surface.Region.Repair(point) ?? fit.Optimum.Point, [.. fit.Sample.Model.Scales.Zip(fit.Sigmas, Scaled)]);
            }
        }
    }
}
