using Salmon.Estimation.Fitting;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The stocks that may not replace themselves even with no fishing. With no yield, their reference points are 0.</summary>
internal sealed class WeakStocks
{
    private const int MostNamed = 3;

    private readonly List<(DigestEntry Stock, double Chance)> weak = [];

    /// <param name="entries">The estimates and last states that can be trusted.</param>
    public WeakStocks(FitJob job, FittedGroup[] fits, IEnumerable<DigestEntry> entries)
    {
        var productivity = new Lazy<string?>(() => RecruitmentFacts.Find(job.Model)?.Curve?.Productivity);
        var doubted = entries
            .Where(entry => entry.Array is StockNames.Umsy or StockNames.Smsy && !(entry.Estimate.Interval.Low > 0))
            .DistinctBy(entry => (entry.Group, entry.Labels))
            .ToLookup(entry => entry.Group);
        foreach (var (group, fit) in job.Groups.Zip(fits).Where(each => doubted.Contains(each.First.Name)))
        {
            // Smsy is no guide, since it is also negative where crowding is. A changing Umsy has no draws, but its productivity does.
            int ColumnOf(DigestEntry stock) =>
                ColumnOfArray(fit, StockNames.Umsy, stock) is >= 0 and int column ? column : ColumnOfArray(fit, productivity.Value, stock);
            var stocks = doubted[group.Name].Where(stock => ColumnOf(stock) >= 0).ToList();
            int[] failures = new int[stocks.Count];
            int[] counts = new int[stocks.Count];
            foreach (var (i, draws) in fit.Draws([.. stocks.Select(ColumnOf)]).SelectMany(batch => batch.Columns.Index()))
            {
                failures[i] += draws.Count(value => value <= 0);
                counts[i] += draws.Count(double.IsFinite);
            }

            weak.AddRange(stocks.Select((stock, i) => (stock, Chance: (double)failures[i] / counts[i])).Where(each => each.Chance > 0));
        }
    }

    /// <summary>Null if there are none.</summary>
    public string? Finding()
    {
        static string Percent(double chance) => chance > 0.99 ? "over 99%" : $"{Words.Number(100 * chance, 2)}%";
        var named = weak.OrderByDescending(each => each.Chance)
            .Take(MostNamed)
            .Select(each => $"{Percent(each.Chance)} for {each.Stock.Owner}");
        string chances = weak is [({ Owner: "" }, var only)]
            ? $"the stock cannot replace itself, even with no fishing, is {Percent(only)}"
            : $"a stock cannot replace itself, even with no fishing, is {Words.List(named)}";
        string others = weak.Count > MostNamed ? $" It is less for {weak.Count - MostNamed:N0} more." : "";
        return weak.Count == 0 ? null : $"The chance that {chances}.{others} Smsy is then 0, which is no escapement goal.";
    }

    /// <summary>The entry, but not below 0 if it is a reference point of such a stock.</summary>
    public DigestEntry Floored(DigestEntry entry)
    {
        bool IsOwner(DigestEntry stock) => stock.Group == entry.Group && stock.Labels == entry.Labels;
        if (!StockNames.ReferencePoints.Contains(entry.Array) || !weak.Exists(each => IsOwner(each.Stock)))
        {
            return entry;
        }

        var interval = entry.Estimate.Interval.Map(end => Math.Max(0, end));
        return entry with { Estimate = entry.Estimate with { Value = Math.Max(0, entry.Estimate.Value), Interval = interval } };
    }

    /// <summary>-1 if the draws do not have it.</summary>
    private static int ColumnOfArray(FittedGroup fit, string? array, DigestEntry stock)
    {
        string element = StockNames.ElementOf(array ?? "", stock.Labels);
        int hidden = Array.FindIndex(fit.Layout.Hidden, place => place.Element == element && place.Time == stock.Time);
        return hidden >= 0 ? fit.Layout.Quantities.Length + hidden : Array.IndexOf(fit.Layout.Quantities, element);
    }
}
