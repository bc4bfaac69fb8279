using System.Runtime.InteropServices;

namespace Salmon.Estimation.Forecasting;

/// <summary>The ensemble's forecast at one origin, and the weight that each of the panel's votes had in it.</summary>
internal sealed record Blend(Origin Origin, Prediction Prediction, double[] Weights);

/// <summary>Blends the members, a year at a time. Every stock is forecast before any of that year's returns is looked at.</summary>
internal sealed class Blender(IReadOnlyList<Stock> stocks)
{
    private const int MostDegreesOfFreedom = 8;
    private const double PooledYears = 10,
        OwnYears = 12;

    /// <summary>The mean absolute value of a t with <see cref="MostDegreesOfFreedom"/>.</summary>
    private const double ExpectedErrorSize = 0.884;

    private readonly TrackRecord[][] records = [.. stocks.Select(stock => stock.Series.Select(_ => new TrackRecord()).ToArray())];
    private readonly Dictionary<string, ErrorSizes> errorsByAge = [];
    private readonly SharedSignal signal = new();

    public static Blend[] Run(IReadOnlyList<Stock> stocks, IEnumerable<YearFit> fits)
    {
        var blender = new Blender(stocks);
        List<Blend> blends = [];
        foreach (var year in fits.Where(fit => fit.Panel is not null).GroupBy(fit => fit.Origin.Year).OrderBy(year => year.Key))
        {
            Draft[] drafts = [.. year.Select(blender.Forecast)];
            blends.AddRange(drafts.Select(draft => draft.Blend));
            blender.Learn(year.Key, drafts);
        }

        return [.. blends];
    }

    private Draft Forecast(YearFit fit)
    {
        var (origin, panel) = (fit.Origin, fit.Panel!);
        var (record, age) = (records[origin.Stock][origin.Series], stocks[origin.Stock].Series[origin.Series].Age);
        double[] weights = record.Weights(panel);
        double location = panel.Votes.Select((vote, index) => weights[index] * TrackRecord.Restrained(vote, panel)).Sum();
        double sd = Math.Sqrt(panel.Votes.Select((vote, index) => weights[index] * vote.Variance).Sum());
        double spread = sd * record.Errors.Mean(ErrorsAt(age).Mean(1, PooledYears), OwnYears);
        int degrees = Math.Min(MostDegreesOfFreedom, panel.PastYears + 1);
        var prediction = new Prediction(
            panel.Scale,
            location + sd * signal.Expected(origin.Stock, age, origin.Year),
            spread,
            degrees,
            spread
        );
        return new(new(origin, prediction, weights), panel, location, sd);
    }

    private void Learn(int year, Draft[] drafts)
    {
        List<Surprise> surprises = [];
        List<(AgeClass? Age, double Size)> sizes = [];
        foreach (var ofStock in drafts.GroupBy(draft => draft.Blend.Origin.Stock))
        {
            var stock = stocks[ofStock.Key];
            double[] shares = stock.SharesBefore(year);
            foreach (var ((origin, prediction, _), panel, location, sd) in ofStock)
            {
                var (series, record) = (stock.Series[origin.Series], records[origin.Stock][origin.Series]);
                if (series.Observed(year) is not { } returns)
                    continue;

                // A first return of zero is infinitely far off on a log scale.
                double observed = Math.Max(panel.Scale.From(returns), location - 10 * sd);
                double size = Math.Abs(observed - prediction.Location) / (sd * ExpectedErrorSize);
                record.Learn(panel, observed, location, sd);
                record.Errors.AddYear([size]);
                sizes.Add((series.Age, size));
                surprises.Add(new(origin.Stock, series.Age, shares[origin.Series], (observed - location) / sd));
            }
        }

        foreach (var age in sizes.GroupBy(each => each.Age, each => each.Size))
        {
            ErrorsAt(age.Key).AddYear([.. age]);
        }

        signal.Learn(year, surprises);
    }

    private ErrorSizes ErrorsAt(AgeClass? age) =>
        CollectionsMarshal.GetValueRefOrAddDefault(errorsByAge, age?.Label ?? "", out _) ??= new();

    /// <summary>A blend, with its location and spread before other stocks and past errors adjusted them.</summary>
    private sealed record Draft(Blend Blend, Panel Panel, double Location, double Sd);
}
