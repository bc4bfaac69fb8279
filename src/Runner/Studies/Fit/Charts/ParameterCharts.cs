using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>A fit's estimates across its groups, and its profile likelihoods.</summary>
internal sealed class ParameterCharts(Source source, StoredGrid grid)
{
    // Half the 95% point of chi-squared with one degree of freedom.
    private const double ProfileDrop = 1.92;

    private readonly Labels labels = source.Labels;

    public Section Estimates()
    {
        var estimates = source.Read("estimates", choose: (cell, _) => grid.Keeps(cell) ? _ => true : null);
        return new Section(
            "estimates",
            "Estimates by group",
            $"Each estimate with its 95% interval. One that the data do not determine is left out: its value is arbitrary.{grid.Omissions}",
            grid.Cells < 2 ? [] : estimates.Split("parameter").Select(Estimate),
            most: 12
        );
    }

    public Section Profiles()
    {
        var isFeatured = grid.Handful();
        var profiles = source.Read("profiles", choose: (cell, _) => isFeatured(cell) ? _ => true : null);
        var groups = profiles.Split(source.Keys).Take(Palette.Count).Select(group => labels.Cell(group, source.Keys)).ToList();
        return new Section(
            "profile",
            "Profile likelihoods",
            "How much worse the best fit gets as one parameter is moved. "
                + "Values above the dashed line agree with the data at about the 95% level; "
                + $"a flat profile means the data cannot tell."
                + (groups.Count < grid.Cells ? $" These are {groups.Count} of the {grid.Cells:N0} groups." : ""),
            profiles.Split("parameter").Select(rows => Profile(rows, groups)),
            most: 12
        );
    }

    private Chart? Estimate(Rows rows)
    {
        string name = rows.Texts("parameter")[0];
        double[] isKnown = rows["identifiable"];
        double[] Known(string column) => [.. rows[column].Select((value, row) => isKnown[row] == 0 ? double.NaN : value)];
        double[] values = Known("estimate");
        string[] groups = [.. Enumerable.Range(0, rows.Count).Select(row => labels.Cell(rows, source.Keys, row))];
        var chart = new Chart(labels.Title(name), new Scale(labels.Short(name)), Scale.Of("", groups));
        return !Array.Exists(values, double.IsFinite)
            ? null
            : chart
                .Intervals(chart.Y.Positions, Known("low"), Known("high"), Palette.Blue.Faded(0.55), width: 2.2)
                .Points(values, chart.Y.Positions, Palette.Blue, radius: 3.6);
    }

    private Chart Profile(Rows rows, List<string> groups)
    {
        string name = rows.Texts("parameter")[0];
        var chart = new Chart(
            labels.Title(name),
            new Scale(labels.Short(name), Spacing.Linear),
            new Scale("Log-likelihood − best", Spacing.Linear) { Ends = (-5, 0.3) }
        )
        {
            IsSmall = groups.Count <= 2,
        };
        foreach (var group in rows.Split(source.Keys).Select(group => group.SortedBy(group["value"])))
        {
            if (groups.IndexOf(labels.Cell(group, source.Keys)) is >= 0 and int index)
            {
                double best = group["log_likelihood"].Max();
                chart.Line(
                    group["value"],
                    Array.ConvertAll(group["log_likelihood"], value => value - best),
                    Palette.Of(index),
                    groups.Count > 1 ? groups[index] : null
                );
            }
        }

        return chart.Rule(chart.Y, -ProfileDrop);
    }
}
