using Salmon.Models.Densities.Tapes;
using Salmon.Models.Input;
using Salmon.Models.Language;

namespace Salmon.Models.Densities.Networks;

/// <summary>
/// Gives <c>column</c> parameters their values at a moment: what its rows agree on, or else a <see cref="Gap"/> that
/// says why not.
/// </summary>
internal sealed class ColumnValues(Graph graph, Evidence evidence)
{
    /// <summary>
    /// For one observation's own rows. A blank leaves the observation out, and what they do not mention is the
    /// parent's.
    /// </summary>
    public void FillOwn(Moment moment) =>
        Fill(moment, (element, row) => new Gap(row.Place, "", "", BlankHeader: evidence.HeaderOf(element)));

    /// <summary>For the start of time. What its rows do not give is the parent's.</summary>
    public void FillWhereGiven(Moment moment) => Fill(moment, (_, _) => null);

    /// <summary>For a whole time, or all the data.</summary>
    public void FillAll(Moment moment)
    {
        Fill(moment, (element, row) => Lacking(element, moment, row.Place));
        var file = evidence.Rows[0].Place with { Line = 0 };
        foreach (string element in evidence.Columns.Where(element => !moment.Nodes.ContainsKey(element)))
        {
            moment.Nodes[element] = graph.Add(new MissingNode(Lacking(element, moment, file)));
        }
    }

    public Gap Disagreement(string element, Moment moment, EvidenceRow first, EvidenceRow second) =>
        new(
            second.Place,
            $"this line and line {first.Place.Line} give different values of {evidence.HeaderOf(element)}{When(moment)}, "
                + $"but the model needs one value of {element} there.",
            $"Make them agree; or if the rows are of different stocks, give {ElementName.ArrayOf(element)} that dimension."
        );

    private static string When(Moment moment) => double.IsNaN(moment.Time) ? "" : $" at time {moment.Time}";

    private Gap Lacking(string element, Moment moment, Place place) =>
        new(
            place,
            $"there is no value of {evidence.HeaderOf(element)}{When(moment)}, and observations depend on {element} there.",
            "Fill it in, or shorten the model's time. "
                + $"To estimate what is missing, make {ElementName.ArrayOf(element)} a random term, and observe it."
        );

    private void Fill(Moment moment, Func<string, EvidenceRow, Gap?> ifBlank)
    {
        var mentions = moment.Rows.SelectMany(row => row.Given.Keys, (row, element) => (Row: row, Element: element));
        foreach (var rows in mentions.GroupBy(mention => mention.Element, mention => mention.Row))
        {
            string element = rows.Key;
            var first = rows.FirstOrDefault(row => !double.IsNaN(row.Given[element]));
            var rival = rows.FirstOrDefault(row =>
                !double.IsNaN(row.Given[element]) && row.Given[element] != first!.Given[element]
            );
            if (first is not null)
            {
                moment.Nodes[element] = rival is null
                    ? graph.Constant(first.Given[element])
                    : graph.Add(new MissingNode(Disagreement(element, moment, first, rival)));
            }
            else if (ifBlank(element, rows.First()) is { } gap)
            {
                moment.Nodes[element] = graph.Add(new MissingNode(gap));
            }
        }
    }
}
