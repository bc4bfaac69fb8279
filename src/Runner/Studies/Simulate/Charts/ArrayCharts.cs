using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// A recorded array: a small chart for each label, with ages stacked. Where there are too many labels, it ranks them all by their
/// ends, and draws a few from across that order.
/// </summary>
internal sealed class ArrayCharts(Source source, StoredSummary stored)
{
    private const int MostArrays = 4;
    private const int MostPanels = 12;
    private const int PanelsOfMany = 6;
    private const int MostNamedRows = 40;
    private const int MostAges = 12;
    private const int MostLinesInOverview = 100;
    private const int MostTimes = 300;
    private const int MostElementsAtEnd = 200_000;

    private readonly Func<object[], bool> isFeatured = stored.Grid.Handful();

    public List<Section> Sections()
    {
        var arrays = source
            .Manifest.Details["arrays"]
            ?.AsObject()
            .Select(entry => DeclarationOf(entry.Key, entry.Value!))
            .ToList()
            ?? [];

        // Noise is of interest only if there is nothing else, or if the runs replay what a fit found it to be.
        var telling = arrays.FindAll(array => !stored.IsRandomTerm(array.Name) || stored.HistoryEnd is not null);
        var drawn = (
            telling.Count > 0 || stored.Variables.Any(name => !stored.IsInArray(name) && !stored.IsRandomTerm(name))
                ? telling
                : arrays
        );
        return [.. drawn.Take(MostArrays).SelectMany(SectionsOf)];
    }

    // Ages add up to a stock. The labels of another dimension may not add up to anything.
    private static bool IsAge(Dimension side) =>
        side.Count is > 1 and <= MostAges && side.Name.ToLowerInvariant().Split('_').Any(word => word is "age" or "ages" or "stage");

    private static double[] TotalOf(IEnumerable<double[]> parts) =>
        parts.Aggregate((sum, part) => [.. sum.Zip(part, (a, b) => a + b)]);

    private Declaration DeclarationOf(string name, JsonNode sides)
    {
        Dimension DimensionOf(JsonNode? side) =>
            new($"{side}", [.. source.Manifest.Details["labels"]![$"{side}"]!.AsArray().Select(label => $"{label}")]);
        return new Declaration(name, Role.Output, [.. sides.AsArray().Select(DimensionOf)], "", default);
    }

    private IEnumerable<Section> SectionsOf(Declaration array)
    {
        var ends = stored.Read(array.Elements.Take(MostElementsAtEnd), cell => isFeatured(cell) ? [stored.End] : []);
        var measure = stored.MeasureOf(array.Name, ends);
        bool canStack =
            stored.Times.Length > 1
            && measure.AxisTitle == source.Labels.Short(array.Name)
            && !ends["min"].Any(least => least < 0);
        int ageSide = Array.FindIndex(array.Dimensions, IsAge);
        var parts = PartsOf(array, canStack ? ageSide : -1, ends, measure);
        if (parts.Count == 0)
        {
            return [];
        }

        string title = source.Labels.Title(array.Name);
        string sides = Words.List(array.Dimensions.Select(side => side.Name));
        if (stored.Times.Length < 2)
        {
            return
            [
                new Section(
                    array.Name,
                    $"{title}, by {sides}",
                    RankingCaption(measure),
                    ends.Split(source.Keys).Select(cell => Ranking(array, cell, measure)),
                    MostPanels
                ),
            ];
        }

        bool areMany = parts.Count > MostPanels;
        var ranked = parts.OrderBy(part => part.End).ToList();
        var shown = areMany ? [.. Spaced.Indices(ranked.Count, PanelsOfMany).Select(index => ranked[index])] : parts;
        var overview = areMany
            ? [.. Spaced.Indices(ranked.Count, MostLinesInOverview).Select(index => ranked[index])]
            : new List<Part>();
        double[] times = GridKey.Spread(stored.Times, MostTimes);
        var rows = stored.Read(shown.Concat(overview).SelectMany(part => part.Elements), cell => isFeatured(cell) ? times : []);
        string chosen = areMany
            ? $" These are {shown.Count} of {parts.Count:N0}, evenly spaced from the lowest at the end to the highest."
            : "";
        var panels = parts[0].Ages is null ? Fans(array, shown, rows, measure, chosen) : Stacks(array, shown, rows, chosen);
        return areMany ? [Overview(array, overview, parts.Count, rows, ends, measure), panels] : [panels];
    }

    /// <param name="ageSide">The dimension to stack; −1 for none.</param>
    private List<Part> PartsOf(Declaration array, int ageSide, Rows ends, Measure measure)
    {
        var first = ends.Split(source.Keys).FirstOrDefault() ?? ends;
        double[] values = ageSide >= 0 ? first["mean"] : measure.Values(first);
        var atEnd = first.Texts("variable").Zip(values).ToDictionary();
        var recorded = Enumerable.Range(0, array.Elements.Length).Where(index => atEnd.ContainsKey(array.Elements[index]));
        string OthersOf(int index) =>
            string.Join(
                ", ",
                array
                    .LabelsOf(index)
                    .Select((label, side) => Named(array.Dimensions[side], label))
                    .Where((_, side) => side != ageSide)
            );

        Part Of(IGrouping<string, int> members)
        {
            string[] elements = [.. members.Select(index => array.Elements[index])];
            string[]? ages =
                ageSide < 0
                    ? null
                    : [.. members.Select(index => Named(array.Dimensions[ageSide], array.LabelsOf(index)[ageSide]))];
            return new Part(members.Key, elements, ages, elements.Sum(element => atEnd[element]));
        }

        return [.. recorded.GroupBy(OthersOf).Select(Of)];
    }

    private static string Named(Dimension side, string label) => side.Numbers is null ? label : $"{side.Name} {label}";

    private Section Fans(Declaration array, List<Part> parts, Rows rows, Measure measure, string chosen)
    {
        var charts = new TimeCharts(source, stored, rows);
        var byElement = rows.Split("variable").ToDictionary(each => each.Texts("variable")[0]);
        IEnumerable<Chart> Of(Part part) =>
            charts
                .Panels(byElement[part.Elements[0]])
                .Select(panel => charts.Draw(panel, measure with { Title = part.Name }, isSmall: true));

        string title = $"{source.Labels.Title(array.Name)}, by {Words.List(array.Dimensions.Select(side => side.Name))}";
        return new Section(
            array.Name,
            title,
            measure.Low is null && stored.IsRandom ? $"The share of runs at each time.{chosen}" : charts.Caption + chosen,
            parts.SelectMany(Of),
            2 * MostPanels
        );
    }

    private Section Stacks(Declaration array, List<Part> parts, Rows rows, string chosen)
    {
        var cells = rows.Split(source.Keys);
        Chart Draw(Part part, Rows cell)
        {
            var layers = part.Elements.Select(element => cell.Where("variable", element)).ToList();
            string title = Labels.Join(part.Name, source.Labels.Cell(cell, stored.Grid.Others()));
            var y = new Scale(source.Labels.Short(array.Name), Spacing.Linear);
            var chart = new Chart(
                title.Length > 0 ? title : source.Labels.Title(array.Name),
                source.Labels.Time(stored.Times),
                y
            )
            {
                IsSmall = parts.Count * cells.Count > 2,
            };
            chart.StackedAreas(layers[0]["time"], [.. part.Ages!.Zip(layers, (age, layer) => (age, layer["mean"]))]);
            return stored.HistoryEnd is { } end && end < stored.End ? chart.Rule(chart.X, end) : chart;
        }

        string what = stored.IsRandom ? "The mean over the runs of each age, stacked." : "The ages, stacked.";
        var charts = from part in parts from cell in cells select Draw(part, cell);
        return new Section(array.Name, $"{source.Labels.Title(array.Name)}, by age", what + chosen, charts, 2 * MostPanels);
    }

    private Section Overview(Declaration array, List<Part> parts, int all, Rows rows, Rows ends, Measure measure)
    {
        bool isStacked = parts[0].Ages is not null;
        var cell = rows.Split(source.Keys)[0];
        var byElement = cell.Split("variable").ToDictionary(each => each.Texts("variable")[0]);
        string where = source.Labels.Cell(cell, stored.Grid.Others());
        var chart = new Chart(
            Labels.Join($"{array.Name} over time", where),
            source.Labels.Time(stored.Times),
            new Scale(measure.AxisTitle, measure.Spacing)
        );
        foreach (var part in parts)
        {
            double[] values = TotalOf(
                part.Elements.Select(element => isStacked ? byElement[element]["mean"] : measure.Values(byElement[element]))
            );
            chart.Line(byElement[part.Elements[0]]["time"], values, Palette.Blue.Faded(0.3), width: 1);
        }

        string single = measure.Low is null ? "its value" : "its median";
        string line = isStacked ? "the mean total over its ages" : single;
        string some =
            parts.Count < all ? $"each of {parts.Count} labels, from across all {all:N0}" : $"each of the {all} labels";
        return new Section(
            array.Name,
            $"{source.Labels.Title(array.Name)}, all together",
            $"A line for {some}: {line}.{(isStacked ? "" : $" {RankingCaption(measure)}")}",
            [chart, isStacked ? null : Ranking(array, ends.Split(source.Keys)[0], measure)]
        );
    }

    private string RankingCaption(Measure measure) =>
        measure.Low is null
            ? $"The elements are set side by side{stored.WhenEnd}."
            : $"The elements' medians are set side by side{stored.WhenEnd}, with the range that holds 80% of the runs.";

    /// <summary>Each element of one cell: by name if they are few, and otherwise in rising order.</summary>
    private Chart Ranking(Declaration array, Rows cell, Measure measure)
    {
        bool areNamed = cell.Count <= MostNamedRows;
        var rows = areNamed ? cell : cell.SortedBy(measure.Values(cell));
        var value = new Scale(measure.AxisTitle, measure.Spacing);
        string title = Labels.Join($"{array.Name}{stored.WhenEnd}", source.Labels.Cell(cell, stored.Grid.Others()));
        var chart = areNamed
            ? new Chart(title, value, Scale.Of("", rows.Texts("variable")))
            : new Chart(title, new Scale("Rank, from the lowest", Spacing.Whole), value);
        double[] places = areNamed ? chart.Y.Positions : [.. Enumerable.Range(1, rows.Count).Select(rank => (double)rank)];
        double[] lows = rows[measure.Low ?? ""];
        double[] highs = rows[measure.High ?? ""];
        double[] values = measure.Values(rows);
        return areNamed
            ? chart
                .Intervals(places, lows, highs, Palette.Blue.Faded(0.35), width: 7)
                .Points(values, places, Palette.Blue, radius: 4)
            : chart.Band(places, lows, highs, Palette.Blue.Faded(0.2)).Line(places, values, Palette.Blue);
    }

    /// <summary>What one panel shows: an element, or all the ages of one.</summary>
    /// <param name="End">Its value at the end in the first cell, by which parts are ranked.</param>
    private sealed record Part(string Name, string[] Elements, string[]? Ages, double End);
}
