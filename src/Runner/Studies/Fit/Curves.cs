using Salmon.Estimation.Fitting;
using Salmon.Estimation.Summaries;
using Salmon.Models.Language;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Where a fit is a function of time alone, or of one column, evenly spaced places at which to draw it.</summary>
internal static class Curves
{
    private const int Points = 81;

    /// <summary>Null if the rows differ in nothing, or in several things.</summary>
    public static Sample? For(Sample sample, Model model)
    {
        var rows = sample.Observations;
        var first = rows[0];
        int[] varying =
        [
            .. Enumerable.Range(0, first.Inputs.Length).Where(j => Array.Exists(rows, row => row.Inputs[j] != first.Inputs[j])),
        ];
        IEnumerable<Observation> places = (varying, sample.HasOneTime) switch
        {
            ([], false) when model.Kind == ModelKind.Ode => Across(rows.Select(row => row.Time)).Select(time => first with { Time = time }),
            ([int j], true) => Across(rows.Select(row => row.Inputs[j]))
                .Select(value => first with { Inputs = [.. first.Inputs[..j], value, .. first.Inputs[(j + 1)..]] }),
            _ => [],
        };

        // Where each observation has its own standard error, the band is drawn for a typical one.
        var spreads = rows.GroupBy(row => row.Response, row => row.Spread).ToDictionary(each => each.Key, Median);
        IEnumerable<Observation> At(Observation place) => spreads.Select(each => place with { Response = each.Key, Spread = each.Value });
        Observation[] all = [.. places.SelectMany(At)];
        return all.Length > 0 ? new Sample(sample.Model, all) : null;
    }

    private static double Median(IEnumerable<double> values) => OrderStatistics.Quantiles(values.ToArray(), [0.5])[0];

    private static IEnumerable<double> Across(IEnumerable<double> values)
    {
        double low = values.Min();
        double high = values.Max();
        return Enumerable.Range(0, Points).Select(i => Math.Min(high, low + ((high - low) * i / (Points - 1))));
    }
}
