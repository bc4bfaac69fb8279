using Salmon.Estimation.Fitting;
using Salmon.Estimation.Summaries;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Sampling;

/// <summary>Predictions from evenly spaced draws of a posterior.</summary>
internal sealed class PosteriorPredictions
{
    private const int MostDraws = 2000;
    private const int SlotsAtOnce = 64;

    private readonly FitModel model;
    private readonly int count;

    // A column for each coordinate, and for each response the error of a new observation at each of those points.
    private readonly double[][] points;
    private readonly double[][] errors;

    /// <param name="blocks">All the chains' draws, end to end, in blocks with a column for each coordinate.</param>
    public PosteriorPredictions(FitModel model, IEnumerable<double[][]> blocks, long draws, RandomStream random)
    {
        this.model = model;
        count = (int)Math.Min(MostDraws, draws);
        points = EvenlySpaced(blocks, draws, count);

        // Evenly spread normal scores in a random order give steadier intervals than random ones would.
        double[] scores = Vectors.Make(count, i => StandardNormal.Quantile((i + 0.5) / count));
        for (int i = count - 1; i > 0; i--)
        {
            int other = random.NextIndex(i + 1);
            double moved = scores[other];
            scores[other] = scores[i];
            scores[i] = moved;
        }

        var unknownSigmas = new Queue<double[]>(points[model.Unknowns.Length..]);
        double[] ErrorsOf(Response response)
        {
            double[] sigmas = response.Sigma is { } known ? Vectors.Make(count, _ => known) : unknownSigmas.Dequeue();
            return Vectors.Make(count, i => sigmas[i] * scores[i]);
        }

        errors = Array.ConvertAll(model.Responses, ErrorsOf);
    }

    /// <summary>For each slot: the median prediction and its intervals.</summary>
    public FittedValue[] Of(Sample sample)
    {
        if (sample.Slots.Length <= SlotsAtOnce * sample.Counts.Length)
        {
            return OfFew(sample);
        }

        var oneOfEachSlot = sample.Observations.Zip(sample.SlotOf).DistinctBy(each => each.Second).OrderBy(each => each.Second);
        return [.. oneOfEachSlot.Select(each => each.First).Chunk(SlotsAtOnce).SelectMany(some => OfFew(new Sample(model, some)))];
    }

    private static double[][] EvenlySpaced(IEnumerable<double[][]> blocks, long draws, int count)
    {
        List<double[]> chosen = [];
        long passed = 0;
        long Next() => chosen.Count * draws / count;
        foreach (double[][] block in blocks)
        {
            while (Next() < passed + block[0].Length)
            {
                long row = Next() - passed;
                chosen.Add(Array.ConvertAll(block, column => column[row]));
            }

            passed += block[0].Length;
        }

        return Vectors.Transpose(chosen, chosen[0].Length);
    }

    private FittedValue[] OfFew(Sample sample)
    {
        var observed = new double[count];
        FittedValue Summarise(double[] predicted, Slot slot)
        {
            if (Array.Exists(predicted, double.IsNaN))
            {
                return new FittedValue(double.NaN, Interval.None, Interval.None);
            }

            predicted.CopyTo(observed, 0);
            Vectors.AddScaled(errors[slot.Response], slot.Spread, observed);
            double[] outer = OrderStatistics.Quantiles(observed, [0.025, 0.975]);
            double[] inner = OrderStatistics.Quantiles(predicted, [0.025, 0.5, 0.975]);
            Func<double, double> inUnits = model.Responses[slot.Response].FromErrorScale;
            var ofObservation = new Interval(outer[0], outer[1]).Map(inUnits);
            return new FittedValue(inUnits(inner[1]), ofObservation, new Interval(inner[0], inner[2]).Map(inUnits));
        }

        return [.. model.Rough.Values(sample, points, count).Zip(sample.Slots, Summarise)];
    }
}
