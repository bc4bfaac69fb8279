using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>One group's posterior or bootstrap draws: that of the chains that agree least, since it is the one to check.</summary>
internal sealed class DrawCharts(Source source, StoredGrid grid)
{
    private const int MostDraws = 4000;
    private const int MostParameters = 12;
    private const int MostPairs = 6;

    private readonly Labels labels = source.Labels;

    public IEnumerable<Section> Sections()
    {
        var estimates = source.Read("estimates");
        if (source.RowCount("draws") == 0 || estimates.Count == 0)
        {
            return [];
        }

        bool isBayes = estimates.Has("rhat") || $"{source.Manifest.Job["method"]}" == "bayes";
        double[] merit = isBayes ? estimates["rhat"] : Array.ConvertAll(estimates["estimate"], value => double.IsFinite(value) ? 1.0 : 0);
        int chosen = Array.IndexOf(merit, merit.Max());
        object[] group = Array.ConvertAll(source.Keys, key => estimates.KeyValue(key, chosen));
        string[] names = [.. source.Detail("estimated").Take(MostParameters)];
        long stride = (source.RowCount("draws") / (long)grid.Cells / MostDraws) + 1;
        var draws = source.ReadCell("draws", ["chain", "draw", .. names], group, stride);
        string reason = isBayes ? "group with the highest R-hat" : "first group";
        string which = grid.Cells < 2 ? "" : $" This is {labels.Cell(estimates, source.Keys, chosen)}, the {reason}.";
        string kind = isBayes ? "posterior" : "bootstrap";
        return
        [
            new Section(
                kind,
                $"The {kind} distribution",
                $"How the draws of each parameter are spread.{which}",
                names.Select(name =>
                    Histogram.Draw(labels.Title(name), draws.Of(name), labels.Short(name), "Share of draws (%)", isSmall: true)
                )
            ),
            new Section(
                "trace",
                "Traces",
                $"Each colour is a chain. They should overlap, and none should drift or stick.{which}",
                isBayes ? names.Select(name => Trace(draws, name)) : []
            ),
            new Section(
                "pair",
                "Parameters in pairs",
                $"Each dot is a draw, and the most closely related pairs come first. "
                    + $"A narrow ridge means that the data fix a combination of the two better than either.{which}",
                Pairs(draws, names)
            ),
        ];
    }

    private Chart Trace(Rows draws, string name)
    {
        var chart = new Chart(labels.Title(name), new Scale("Draw", Spacing.Linear), new Scale(labels.Short(name), Spacing.Linear))
        {
            IsSmall = true,
        };
        foreach (var (i, whole) in draws.Split("chain").Take(Palette.Count).Index())
        {
            var chain = whole.Where(row => row % ((whole.Count / 300) + 1) == 0);
            chart.Line(chain["draw"], chain.Of(name), Palette.Of(i).Faded(0.7), width: 0.7);
        }

        return chart;
    }

    private IEnumerable<Chart> Pairs(Rows all, string[] names)
    {
        var draws = all.Where(row => row % ((all.Count / 1500) + 1) == 0);
        double[][] values = Array.ConvertAll(names, draws.Of);
        return Enumerable
            .Range(0, names.Length)
            .SelectMany(b => Enumerable.Range(0, b).Select(a => new[] { a, b }))
            .OrderByDescending(pair => Math.Abs(MathNet.Numerics.Statistics.Correlation.Pearson(values[pair[0]], values[pair[1]])))
            .Take(MostPairs)
            .Select(pair =>
                new Chart(
                    $"{names[pair[1]]} against {names[pair[0]]}",
                    new Scale(labels.Short(names[pair[0]]), Spacing.Linear),
                    new Scale(labels.Short(names[pair[1]]), Spacing.Linear)
                )
                {
                    IsSmall = true,
                }.Points(values[pair[0]], values[pair[1]], Palette.Blue.Faded(0.6), radius: 1)
            );
    }
}
