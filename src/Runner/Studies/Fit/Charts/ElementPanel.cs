using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The elements that share a chart: one alone, or the ages of one stock.</summary>
/// <param name="Labels">Those that they have in common.</param>
internal sealed record ElementPanel(ChartedGroup Group, ArrayFacts Facts, string Labels, List<(string Element, Rows Rows)> Parts)
{
    /// <summary>For each array of a table, its panels in every group that is drawn.</summary>
    /// <param name="isPooled">Whether the elements that differ only in their last label share a chart.</param>
    public static List<List<ElementPanel>> AllOf(
        ChartedFit fit,
        Func<ChartedGroup, OrderedDictionary<string, Rows>> tableOf,
        Func<ArrayFacts, bool> isPooled
    )
    {
        var panels =
            from charted in fit.Groups
            from element in tableOf(charted)
            let facts = fit.FactsOf(element.Key)
            let labels = StockNames.LabelsOf(element.Key)
            let common = isPooled(facts) ? AllButLast(labels, facts) : labels
            group (element.Key, element.Value) by (charted, facts, common) into parts
            select new ElementPanel(parts.Key.charted, parts.Key.facts, parts.Key.common, [.. parts]);
        return [.. panels.GroupBy(panel => panel.Facts.Name).Select(array => array.ToList())];
    }

    /// <summary>"age 4"; null if the chart has one part, or too many to name.</summary>
    public string? LegendOf(int part)
    {
        const int MostNamed = 12;
        string last = StockNames.LabelsOf(Parts[part].Element)[Labels.Length..].TrimStart(',');
        bool isNamed = Parts.Count > 1 && (Parts.Count <= MostNamed || part == 0 || part == Parts.Count - 1);
        return isNamed ? $"{Facts.Dimensions[^1]} {last}" : null;
    }

    private static string AllButLast(string labels, ArrayFacts facts) =>
        facts.Dimensions.Length < 2 ? "" : labels[..labels.LastIndexOf(',')];
}
