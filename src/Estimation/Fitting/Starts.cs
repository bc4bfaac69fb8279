using Salmon.Models.Randomness;

namespace Salmon.Estimation.Fitting;

/// <summary>Searches from numbered starting points. Start 0 is the user's; the others depend only on the seed, the name and their number.</summary>
internal sealed class Starts(Likelihood likelihood, IObjective objective, Region region, long seed, string name)
{
    private const int MostRescalings = 8;

    private readonly FitModel model = likelihood.Sample.Model;

    // An unknown's size can be off by the size of any column, or of a ratio of two.
    private readonly int decades = (int)
        Math.Min(
            30,
            2
                + Magnitude(likelihood.Sample.Observations.Select(each => each.Value))
                + Magnitude(likelihood.Sample.Observations.SelectMany(each => each.Inputs))
        );

    public Starts(Likelihood likelihood, long seed, string name)
        : this(likelihood, likelihood, likelihood.Sample.Model.Region, seed, name) { }

    /// <summary>The best optimum; of those that tie, the one from the earliest start. Null if no search found a defined cost.</summary>
    public static Optimum? Best(Likelihood likelihood, IReadOnlyList<Optimum> optima)
    {
        if (optima.MinBy(optimum => optimum.Cost) is not { Cost: < double.PositiveInfinity } least)
        {
            return null;
        }

        double tie = least.Cost + 1e-9 + likelihood.CostNoise(Probe.At(likelihood.Sample, least.Point).Values);
        return optima.FirstOrDefault(optimum => optimum.Converged && optimum.Cost <= tie) ?? least;
    }

    /// <summary>An optimum for each start.</summary>
    public Optimum[] Search(int first, int count)
    {
        double[] given = [.. model.Unknowns.Select(unknown => unknown.Start)];
        double[] rescaled = Rescaled(given);
        (int Start, double[] Point, bool IsCautious)[] plans =
        [
            .. Enumerable
                .Range(first, count)
                .SelectMany(start =>
                    start > 0
                        ? new[] { (start, Scattered(start, start % 2 == 0 ? given : rescaled), start % 3 == 0) }
                        : [(0, given, true), (0, given, false), (0, rescaled, true)]
                ),
        ];
        var descents = Array.ConvertAll(plans, _ => new Descent(objective, region, Descent.Fine, Descent.StepsFor(model)));
        Probe.RunTogether(likelihood.Sample, plans.Select((plan, i) => descents[i].From(Inside(plan.Point), plan.IsCautious)));
        return
        [
            .. descents
                .Index()
                .GroupBy(each => plans[each.Index].Start, each => each.Item.Result)
                .Select(results => results.Count() == 1 ? results.First() : Best(likelihood, [.. results]) ?? results.First()),
        ];
    }

    private static double Magnitude(IEnumerable<double> values) =>
        values.Select(Math.Abs).DefaultIfEmpty().Max() is > 0 and double largest ? Math.Abs(Portable.Log10(largest)) : 0;

    private double[] Inside(double[] point) =>
        !region.IsOpen
            ? point
            :
            [
                .. model.Unknowns.Select(
                    (unknown, j) =>
                    {
                        double inset = 1e-3 * Math.Min(unknown.High - unknown.Low, point[j] == 0 ? 1 : Math.Abs(point[j]));
                        return point[j] <= unknown.Low ? unknown.Low + inset
                            : point[j] >= unknown.High ? unknown.High - inset
                            : point[j];
                    }
                ),
            ];

    /// <summary>The point with unknowns moved by powers of ten while that helps: a default meant for millions may meet data in fish.</summary>
    private double[] Rescaled(double[] point)
    {
        for (int round = 0; round < Math.Min(MostRescalings, 2 * point.Length); round++)
        {
            List<double[]> trials = [point];
            foreach (var (j, unknown) in model.Unknowns.Index().Where(each => !model.IsOde || each.Item.Prior is null))
            {
                double size =
                    point[j] != 0 ? point[j]
                    : unknown.High > 0 ? 1
                    : -1;
                trials.AddRange(
                    Enumerable
                        .Range(-decades, (2 * decades) + 1)
                        .Select(power => size * Portable.Pow(10, power))
                        .Where(value => value > unknown.Low && value < unknown.High)
                        .Select(value => (double[])[.. point[..j], value, .. point[(j + 1)..]])
                );
            }

            double[][] sums = Vectors.Columns(model.Responses.Length, trials.Count);
            likelihood.SumsOfSquares(Vectors.Transpose(trials, point.Length), trials.Count, sums);
            double[] costs = Vectors.Make(trials.Count, i => likelihood.Cost(Array.ConvertAll(sums, column => column[i])));
            if (!(costs.Min() < costs[0] - 0.01))
            {
                break;
            }

            point = trials[Array.IndexOf(costs, costs.Min())];
        }

        return point;
    }

    private double[] Scattered(int start, double[] centre)
    {
        var random = new RandomStream(seed, $"starts {name}", start);
        double spread = (start / 2 % 4) switch
        {
            0 => 0.3,
            3 when !model.IsOde => decades / 2.0,
            _ => 0.7,
        };
        return
        [
            .. model.Unknowns.Select(
                (unknown, j) =>
                {
                    double anywhere = unknown.PriorQuantile(random.NextUniform());
                    double size = (centre[j] == 0 ? 1 : centre[j]) * Portable.Pow(10, spread * random.NextNormal());
                    double nearby =
                        random.NextUniform() < (centre[j] == 0 ? 0.5 : 0.15) && -size > unknown.Low && -size < unknown.High ? -size : size;
                    bool isAllowed = nearby > unknown.Low && nearby < unknown.High;
                    return double.IsFinite(anywhere) && (start % 4 != 1 || !isAllowed) ? anywhere
                        : isAllowed ? nearby
                        : double.IsFinite(unknown.Low) ? unknown.Low + Math.Abs(size)
                        : unknown.High - Math.Abs(size);
                }
            ),
        ];
    }
}
