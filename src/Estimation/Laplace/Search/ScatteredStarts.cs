using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace.Search;

/// <summary>Starts around the best point so far. They are scattered in units that the likelihood itself sets.</summary>
internal sealed class ScatteredStarts
{
    // In powers of e, on a stretched scale.
    private const double NearScatter = 1.2;
    private const double WideScatter = 1.8;

    private const double LeastUsualWidth = 0.5;
    private const double ClearFall = 0.5;
    private const int MostAttempts = 12;
    private const int MostDecades = 12;

    private readonly PeakSearch search;
    private readonly SearchEnd best;
    private readonly double[] centres;
    private readonly double[] widths;

    /// <param name="best">If it is no peak, the job's start is used in its place.</param>
    public ScatteredStarts(PeakSearch search, SearchEnd best)
    {
        this.search = search;
        this.best = best;
        centres = [.. search.Model.Start];
        widths = Array.ConvertAll(centres, centre => Math.Max(Math.Abs(centre), LeastUsualWidth));
        if (!best.HasConverged || search.Revisit(best) is null)
        {
            return;
        }

        for (int j = 0; j < centres.Length; j++)
        {
            // The change that would move every fitted value by about one error.
            double curvature = search.Descent.Hessian.Columns[j][j];
            widths[j] = curvature > 0 ? Math.Sqrt(search.Model.Network.Measurements.Count / curvature) : widths[j];
            centres[j] = best.IsAtBound(j) ? InsideBound(j) : best.Coordinates[j];
        }
    }

    /// <param name="number">Which start this is, from 1. Odd ones range further.</param>
    public double[] Start(int number, RandomStream random, double boldness = 1) =>
        [.. centres.Select((centre, j) => centre + Move(j, number, boldness, random))];

    /// <summary>Searches from a start, or if the model is undefined there, from others.</summary>
    public SearchEnd Search(int number, RandomStream random)
    {
        var end = best;
        double boldness = 1;
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            double[] hidden = attempt % 2 == 0 ? best.Mode : search.Model.HiddenStart;
            end = search.From(Start(number, random, boldness), hidden, meansFirst: number % 4 < 2);
            if (double.IsFinite(end.LogLikelihood))
            {
                break;
            }

            // Nearer to a point that worked, or further from one that did not.
            boldness *= double.IsFinite(best.LogLikelihood) ? 0.5 : 1.2;
        }

        return end;
    }

    // Around a bound every start would be on the same plain, so the centre moves in to where the likelihood has clearly fallen.
    private double InsideBound(int j)
    {
        double centre = best.Coordinates[j];
        double step = best.Holds[j] == Hold.AtLow ? BoundCheck.Decade : -BoundCheck.Decade;
        var inside = new SearchPoint(centres.Length) { Cost = search.Point.Cost };
        for (int decades = 0; decades < MostDecades && inside.Cost - search.Point.Cost < ClearFall; decades++)
        {
            centre += step;
            search.Surface.EvaluateBeside(search.Point, j, centre, inside);
        }

        return centre;
    }

    private double Move(int j, int number, double boldness, RandomStream random)
    {
        var parameter = search.Model.Parameters[j];
        var scale = parameter.Scale;
        bool isWide = number % 2 == 1;

        // A sign is the commonest thing for the data to leave open.
        if (number == 1 && !scale.IsBounded)
        {
            return -2 * boldness * centres[j];
        }

        if (isWide && scale.HasLow && scale.HasHigh)
        {
            double anywhere = scale.CoordinateOf(scale.Low + (random.NextUniform() * (scale.High - scale.Low)));
            return Math.Min(boldness, 1) * (anywhere - centres[j]);
        }

        double scatter = (scale.IsBounded || parameter.IsSpread, isWide) switch
        {
            (true, true) => WideScatter,
            (true, false) => Math.Min(widths[j], NearScatter),
            (false, true) => Math.Max(2 * widths[j], Math.Abs(centres[j])),
            _ => widths[j],
        };
        return boldness * scatter * random.NextNormal();
    }
}
