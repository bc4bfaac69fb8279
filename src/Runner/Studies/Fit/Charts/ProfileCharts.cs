using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The profile likelihoods of the first few groups, with a chart for each parameter.</summary>
internal static class ProfileCharts
{
    private const int MostCharts = 12;

    // Half the 95% point of chi-squared with one degree of freedom.
    private const double Drop = 1.92;

    public static Section Of(ChartedFit fit)
    {
        var groups = fit.Groups.Where(group => group.Profiles.Count > 0).Take(Palette.Count).ToList();
        string omissions = groups.Count < fit.GroupCount ? $" These are {groups.Count} of the {fit.GroupCount:N0} groups." : "";
        return new Section(
            "profile",
            "Profile likelihoods",
            "How much worse the best fit gets as one parameter is moved. Values above the dashed line agree with the data at about "
                + $"the 95% level; a flat profile means the data cannot tell.{omissions}",
            groups.SelectMany(group => group.Profiles.Keys).Distinct().Select(name => Draw(fit.Labels, name, groups)),
            MostCharts
        );
    }

    private static Chart Draw(Labels labels, string name, List<ChartedGroup> groups)
    {
        var up = new Scale("Log-likelihood − best", Spacing.Linear) { Ends = (-5, 0.3) };
        const double WideRatio = 1000;
        double[] values = [.. groups.Where(group => group.Profiles.ContainsKey(name)).SelectMany(group => group.Profiles[name]["value"])];
        var spacing = values.Min() > 0 && values.Max() > WideRatio * values.Min() ? Spacing.Log : Spacing.Linear;
        var chart = new Chart(labels.Title(name), new Scale(labels.Short(name), spacing), up) { IsSmall = groups.Count <= 2 };
        foreach (var (index, group) in groups.Index().Where(each => each.Item.Profiles.ContainsKey(name)))
        {
            var rows = group.Profiles[name].SortedBy(group.Profiles[name]["value"]);
            double best = rows["log_likelihood"].Max();
            double[] falls = Array.ConvertAll(rows["log_likelihood"], value => value - best);
            chart.Line(rows["value"], falls, Palette.Of(index), groups.Count > 1 ? group.Name : null);
        }

        return chart.Rule(chart.Y, -Drop);
    }
}
