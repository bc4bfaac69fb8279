using Salmon.Models.Language;

namespace Salmon.Estimation.Regression;

/// <summary>No spawners give no recruits whatever the parameters are, and a lognormal error cannot turn that 0 into fish.</summary>
internal static class CertainZeros
{
    private static readonly double[] Shares = [0.2, 0.5, 0.8];

    /// <summary>
    /// The observations under a lognormal error, with an input of 0 or at the starting time, that the model always predicts
    /// to be 0.
    /// </summary>
    public static HashSet<Observation> Among(RegressionModel model, IEnumerable<Observation> observations)
    {
        Observation[] suspects =
        [
            .. observations.Where(each =>
                model.Responses[each.Response].IsLog
                && (each.Inputs.Contains(0) || (model.Kind != ModelKind.Static && each.Time == model.Time.From))
            ),
        ];
        if (suspects.Length == 0)
        {
            return [];
        }

        double[][] points = Array.ConvertAll(model.Unknowns, unknown =>
            Array.ConvertAll(Shares, share =>
                unknown.IsBounded
                    ? unknown.Low + (share * (unknown.High - unknown.Low))
                    : unknown.Start
                        + ((double.IsFinite(unknown.High) ? -share : share) * (unknown.Start == 0 ? 1 : Math.Abs(unknown.Start)))
            )
        );
        var sample = new Sample(model, suspects);
        double[][] predicted = model.Rough.Values(sample, points, Shares.Length);
        return [.. suspects.Where((_, i) => Array.TrueForAll(predicted[sample.SlotOf[i]], double.IsNegativeInfinity))];
    }
}
