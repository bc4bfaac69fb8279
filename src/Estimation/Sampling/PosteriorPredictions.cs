using Salmon.Estimation.Fitting;
using Salmon.Estimation.Summaries;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Sampling;

/// <summary>Predictions from evenly spaced draws of a posterior.</summary>
internal sealed class PosteriorPredictions
{
    private const int MostDraws = 2000,
        SlotsAtOnce = 64;

    private readonly FitModel model;
    private readonly double[][] points,
        errors;
    private readonly int count;

    /// <param name="chains">For each chain, a column for each coordinate.</param>
    public PosteriorPredictions(FitModel model, IReadOnlyList<double[][]> chains, RandomStream random)
    {
        this.model = model;
        long length = chains[0][0].Length,
            all = length * chains.Count;
        count = (int)Math.Min(MostDraws, all);
        points =
        [
            .. chains[0].Select((_, j) => Vectors.Make(count, i => chains[(int)(i * all / count / length)][j][i * all / count % length])),
        ];

        // Evenly spread normal scores in a random order give steadier intervals than random ones would.
        double[] scores = Vectors.Make(count, i => StandardNormal.Quantile((i + 0.5) / count));
        for (int i = count - 1; i > 0; i--)
        {
            int other = random.NextIndex(i + 1);
            (scores[i], scores[other]) = (scores[other], scores[i]);
        }

        int next = model.Unknowns.Length;
        errors =
        [
            .. model.Responses.Select(response =>
                response.Sigma is { } known
                    ? Array.ConvertAll(scores, score => known * score)
                    : points[next++].Zip(scores, (sigma, score) => sigma * score).ToArray()
            ),
        ];
    }

    /// <summary>For each slot: the median prediction and its intervals.</summary>
    public FittedValue[] Of(Sample sample) =>
        sample.Slots.Length <= SlotsAtOnce * sample.Counts.Length
            ? OfFew(sample)
            :
            [
                .. sample
                    .SlotOf.Index()
                    .DistinctBy(each => each.Item)
                    .OrderBy(each => each.Item)
                    .Select(each => sample.Observations[each.Index])
                    .Chunk(SlotsAtOnce)
                    .SelectMany(some => OfFew(new Sample(model, some))),
            ];

    private FittedValue[] OfFew(Sample sample) =>
        [
            .. model
                .Rough.Values(sample, points, count)
                .Select(
                    (predicted, slot) =>
                    {
                        int index = sample.Slots[slot].Response;
                        if (Array.Exists(predicted, double.IsNaN))
                        {
                            return new FittedValue(double.NaN, Interval.None, Interval.None);
                        }

                        double[] observed = [.. errors[index]];
                        Vectors.AddProduct([predicted], [1], observed);
                        double[] outer = OrderStatistics.Quantiles(observed, [0.025, 0.975]),
                            inner = OrderStatistics.Quantiles(predicted, [0.025, 0.5, 0.975]);
                        Func<double, double> inUnits = model.Responses[index].FromErrorScale;
                        return new FittedValue(
                            inUnits(inner[1]),
                            new Interval(outer[0], outer[1]).Map(inUnits),
                            new Interval(inner[0], inner[2]).Map(inUnits)
                        );
                    }
                ),
        ];
}
