using Salmon.Models.Randomness;

namespace Salmon.Estimation.Fitting;

/// <summary>
/// Searches from numbered starting points. Start 0 is the user's; the others depend only on the seed, the name and their
/// number.
/// </summary>
internal sealed class Starts(Likelihood likelihood, IObjective objective, Region region, long seed, string name)
{
    private const int MostRescalings = 8;
    private const int MostDecades = 30;
    private const double LeastRescalingGain = 0.01;
    private const int MostMirrors = 4;

    private readonly FitModel model = likelihood.Sample.Model;

    // An unknown's size can be off by the size of any column, or of a ratio of two.
    private readonly int decades = (int)Math.Min(MostDecades, DecadesOf(likelihood.Sample.Observations));

    public Starts(Likelihood likelihood, long seed, string name)
        : this(likelihood, likelihood, likelihood.Sample.Model.Region, seed, name) { }

    public Likelihood Likelihood => likelihood;

    /// <summary>
    /// The best optimum; of those that tie, the one from the earliest start. Null if no search found a defined cost.
    /// </summary>
    public static Optimum? Best(Likelihood likelihood, IReadOnlyList<Optimum> optima)
    {
        if (optima.MinBy(optimum => optimum.Cost) is not { Cost: < double.PositiveInfinity } least)
        {
            return null;
        }

        double tie = least.Cost + 1e-9 + likelihood.CostNoise(Probe.At(likelihood.Sample, least.Point).Values);
        return optima.FirstOrDefault(optimum => optimum.Converged && optimum.Cost <= tie) ?? least;
    }

    /// <summary>
    /// Tries some starts, then more until a <see cref="PeakCensus"/> is content, and then the mirror images of the
    /// best.
    /// </summary>
    public SearchResult SearchUntilSettled(int firstStarts)
    {
        var optima = Search(0, firstStarts);
        var census = new PeakCensus(likelihood, optima, firstStarts);
        while (census.MoreStarts > 0)
        {
            optima = [.. optima, .. Search(optima.Length, census.MoreStarts, isExtra: true)];
            census = new PeakCensus(likelihood, optima, firstStarts);
        }

        return new SearchResult(optima, SearchMirrors(optima), census.IsSettled);
    }

    /// <summary>An optimum for each start.</summary>
    /// <param name="isExtra">
    /// These follow starts that disagreed, so some are spread evenly over the logarithms of positive ranges.
    /// </param>
    public Optimum[] Search(int first, int count, bool isExtra = false)
    {
        double[] given = [.. model.Unknowns.Select(unknown => unknown.Start)];
        double[] rescaled = Rescaled(given);

        // The user's start is tried in three ways.
        Plan[] ofUser = first == 0 ? [new(given, IsCautious: true), new(given, IsCautious: false), new(rescaled, IsCautious: true)] : [];
        var scattered = Enumerable
            .Range(first, count)
            .Where(start => start > 0)
            .Select(start => new Plan(Scattered(start, start % 2 == 0 ? given : rescaled, isExtra), IsCautious: start % 3 == 0));
        var optima = Descend([.. ofUser, .. scattered]);
        return first == 0 ? [Best(likelihood, optima[..ofUser.Length]) ?? optima[0], .. optima[ofUser.Length..]] : optima;
    }

    /// <summary>
    /// Searches from the most promising <see cref="MirrorImages"/> of the best optimum, which scattered starts can
    /// miss.
    /// </summary>
    public Optimum[] SearchMirrors(Optimum[] optima)
    {
        if (optima.MinBy(optimum => optimum.Cost) is not { Cost: < double.PositiveInfinity } best)
        {
            return [];
        }

        List<double[]> images = [.. MirrorImages.Of(best.Point).Where(region.Contains)];
        double[] costs = CostsAt(images);
        var promising = Enumerable.Range(0, images.Count).Where(i => double.IsFinite(costs[i])).OrderBy(i => costs[i]).Take(MostMirrors);
        return Descend([.. promising.Select(i => new Plan(images[i], IsCautious: false))]);
    }

    /// <summary>An optimum for each of the given points.</summary>
    public Optimum[] SearchFrom(IEnumerable<double[]> points) => Descend([.. points.Select(point => new Plan(point, IsCautious: false))]);

    private static double DecadesOf(Observation[] observations) =>
        2 + Magnitude(observations.Select(each => each.Value)) + Magnitude(observations.SelectMany(each => each.Inputs));

    private static double Magnitude(IEnumerable<double> values)
    {
        double largest = values.Select(Math.Abs).DefaultIfEmpty().Max();
        return largest > 0 ? Math.Abs(Portable.Log10(largest)) : 0;
    }

    private static double Inset(Unknown unknown, double value)
    {
        double inset = 1e-3 * Math.Min(unknown.High - unknown.Low, value == 0 ? 1 : Math.Abs(value));
        if (value <= unknown.Low)
        {
            return unknown.Low + inset;
        }

        return value >= unknown.High ? unknown.High - inset : value;
    }

    private Optimum[] Descend(Plan[] plans)
    {
        double[] Inside(double[] point) => region.IsOpen ? [.. model.Unknowns.Zip(point, Inset)] : point;
        var descents = Array.ConvertAll(plans, _ => new Descent(objective, region, Descent.Fine, Descent.StepsFor(model)));
        Probe.RunTogether(likelihood.Sample, plans.Select((plan, i) => descents[i].From(Inside(plan.Point), plan.IsCautious)));
        return Array.ConvertAll(descents, descent => descent.Result);
    }

    private double[] CostsAt(List<double[]> points)
    {
        double[][] sums = Vectors.Columns(model.Responses.Length, points.Count);
        likelihood.SumsOfSquares(Vectors.Transpose(points, model.Unknowns.Length), points.Count, sums);
        return Vectors.Make(points.Count, i => likelihood.Cost(Array.ConvertAll(sums, column => column[i])));
    }

    /// <summary>
    /// The point with unknowns moved by powers of ten while that helps: a default meant for millions may meet data in fish.
    /// </summary>
    private double[] Rescaled(double[] point)
    {
        for (int round = 0; round < Math.Min(MostRescalings, 2 * point.Length); round++)
        {
            List<double[]> trials = [point, .. Enumerable.Range(0, point.Length).SelectMany(j => Rescalings(point, j))];
            double[] costs = CostsAt(trials);
            if (!(costs.Min() < costs[0] - LeastRescalingGain))
            {
                break;
            }

            point = trials[Array.IndexOf(costs, costs.Min())];
        }

        return point;
    }

    private IEnumerable<double[]> Rescalings(double[] point, int j)
    {
        var unknown = model.Unknowns[j];
        if (model.IsOde && unknown.Prior is not null)
        {
            return [];
        }

        double ifZero = unknown.High > 0 ? 1 : -1;
        double size = point[j] == 0 ? ifZero : point[j];
        return Enumerable
            .Range(-decades, (2 * decades) + 1)
            .Select(power => size * Portable.Pow(10, power))
            .Where(unknown.Admits)
            .Select(value => (double[])[.. point[..j], value, .. point[(j + 1)..]]);
    }

    private double[] Scattered(int start, double[] centre, bool isExtra)
    {
        var random = new RandomStream(seed, $"starts {name}", start);

        // In decades.
        double spread = (start / 2 % 4) switch
        {
            0 => 0.3,
            3 when !model.IsOde => decades / 2.0,
            _ => 0.7,
        };

        double Draw(Unknown unknown, double middle)
        {
            double level = random.NextUniform();
            double size = (middle == 0 ? 1 : middle) * Portable.Pow(10, spread * random.NextNormal());
            bool changesSign = random.NextUniform() < (middle == 0 ? 0.5 : 0.15) && unknown.Admits(-size);
            double nearby = changesSign ? -size : size;
            if (isExtra && start % 2 == 0 && unknown is { Prior: null, IsBounded: true, Low: > 0 })
            {
                return unknown.Low * Portable.Pow(unknown.High / unknown.Low, level);
            }

            // One start in four stays near the centre, even where the prior or the bounds say where else to look.
            double anywhere = unknown.PriorQuantile(level);
            if (unknown.Admits(nearby) && (start % 4 == 1 || !double.IsFinite(anywhere)))
            {
                return nearby;
            }

            double offTheBound = double.IsFinite(unknown.Low) ? unknown.Low + Math.Abs(size) : unknown.High - Math.Abs(size);
            return double.IsFinite(anywhere) ? anywhere : offTheBound;
        }

        return [.. model.Unknowns.Zip(centre, Draw)];
    }

    private sealed record Plan(double[] Point, bool IsCautious);
}
