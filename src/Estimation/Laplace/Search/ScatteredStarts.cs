using Salmon.Estimation.Laplace.Marginal;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace.Search;

/// <summary>Searches from starts after the first. They are scattered in units that the likelihood itself sets.</summary>
internal static class ScatteredStarts
{
    // In powers of e, on a stretched scale.
    private const double StretchedScatter = 1.2;
    private const int MostAttempts = 12;
    private const int MostDecades = 12;
    private const double ClearFall = 0.5;

    /// <param name="best">The best so far. If the model was undefined there, the job's start is used in its place.</param>
    /// <param name="number">Which start this is. Odd ones range further.</param>
    public static SearchEnd Search(PeakSearch search, SearchEnd best, int number, RandomStream random)
    {
        var model = search.Model;
        search.Load(best);
        bool isDefined = search.Surface.Evaluate(search.Point);
        if (isDefined)
        {
            search.Descent.MeasureHessian();
        }

        // The change that would move every fitted value by about one error, or failing that a share of the value.
        double[] widths = new double[model.Parameters.Length];
        for (int j = 0; j < widths.Length; j++)
        {
            double curvature = isDefined ? search.Descent.Hessian.Columns[j][j] : 0;
            double usual = Math.Max(Math.Abs(model.Start[j]), 0.5);
            widths[j] = curvature > 0 && best.HasConverged ? Math.Sqrt(model.Network.Measurements.Count / curvature) : usual;
        }

        double[] centres = [.. widths.Select((_, j) => CentreOf(search, best, j))];
        var end = best;
        double boldness = 1;
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            double[] start = [.. widths.Select((width, j) => Scattered(model.Parameters[j], centres[j], width, number, boldness, random))];
            end = search.From(start, attempt % 2 == 0 ? best.Mode : model.HiddenStart, meansFirst: number % 4 < 2);
            if (double.IsFinite(end.LogLikelihood))
            {
                break;
            }

            boldness *= isDefined ? 0.5 : 1.2;
        }

        return end;
    }

    // Around a bound every start would be on the same plain, so the centre moves in to where the likelihood has clearly fallen.
    private static double CentreOf(PeakSearch search, SearchEnd best, int j)
    {
        if (!best.HasConverged)
        {
            return search.Model.Start[j];
        }

        double centre = best.Coordinates[j];
        double step = best.Holds[j] == Hold.AtLow ? BoundCheck.Decade : -BoundCheck.Decade;
        var inside = new SearchPoint(best.Coordinates.Length) { Cost = search.Point.Cost };
        for (int decades = 0; best.IsAtBound(j) && decades < MostDecades && inside.Cost - search.Point.Cost < ClearFall; decades++)
        {
            centre += step;
            search.Surface.EvaluateBeside(search.Point, j, centre, inside);
        }

        return centre;
    }

    private static double Scattered(MaximisedParameter parameter, double centre, double width, int number, double boldness, RandomStream random)
    {
        var scale = parameter.Scale;
        bool isWide = number % 2 == 1;

        // A sign is the commonest thing for the data to leave open.
        if (number == 1 && !scale.IsBounded)
        {
            return centre * (1 - (2 * boldness));
        }

        if (isWide && scale.HasLow && scale.HasHigh)
        {
            double anywhere = scale.CoordinateOf(scale.Low + (random.NextUniform() * (scale.High - scale.Low)));
            return centre + (Math.Min(boldness, 1) * (anywhere - centre));
        }

        bool isStretched = scale.IsBounded || parameter.IsSpread;
        double scatter = isStretched ? Math.Min(width, StretchedScatter) : width;
        if (isWide)
        {
            scatter = isStretched ? 1.5 * StretchedScatter : Math.Max(2 * width, Math.Abs(centre));
        }

        return centre + (boldness * scatter * random.NextNormal());
    }
}
