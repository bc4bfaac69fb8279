using OxyPlot;
using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Stability;

internal sealed class StabilityReport
{
    private const int MostStates = 6;
    private const int MostElements = 40;
    private const int MostProfiles = 3;
    private const int MostOrbitPoints = 400_000;

    private readonly Source source;
    private readonly Labels labels;
    private readonly StoredGrid grid;
    private readonly GridCharts gridCharts;
    private readonly string[] all;
    private readonly string[] states;
    private readonly Rows equilibria;
    private readonly bool isMap;

    public StabilityReport(Source source)
    {
        this.source = source;
        labels = source.Labels;
        isMap = source.RowCount("attractor") > 0;
        grid = new StoredGrid(source, isMap ? "attractor" : "equilibria");
        gridCharts = new GridCharts(grid, labels);
        all = source.Detail("states");
        states = ElementLists.Featured(all, MostStates);
        string[] read = grid.Cells == 1 ? all : states;
        equilibria = source.Read("equilibria", [.. read, "eigenvalue", "stable"], (cell, _) => grid.Keeps(cell) ? _ => true : null);
    }

    private string Omissions =>
        grid.Omissions
        + (all.Length > states.Length ? $" These are {states.Length} of the {all.Length:N0} values of each equilibrium." : "");

    public IEnumerable<Section> Sections()
    {
        if (grid.Cells == 1 && all.Any(name => ElementName.ArrayOf(name) != name))
        {
            yield return Profiles();
        }

        yield return grid.IsPlane ? Settled() : LongRun();
        if (grid.Cells > 1 && isMap)
        {
            var attractor = source.Read("attractor", ["lyapunov"], (cell, _) => grid.Keeps(cell) ? _ => true : null);
            yield return new Section(
                "chaos",
                "Order and chaos",
                "Where the exponent is above 0, nearby starts drift apart: the stock is chaotic, and cannot be forecast far ahead.",
                gridCharts.Draw(
                    attractor,
                    new Measure("Lyapunov exponent", "Exponent (per step)", rows => rows["lyapunov"])
                    {
                        Threshold = 0,
                        Spacing = Spacing.Linear,
                    }
                ),
                most: 12
            );
        }
    }

    // Each array's elements side by side, such as the age structure at rest.
    private Section Profiles()
    {
        var stable = equilibria.Where("stable", 1);
        var candidates = stable.Count > 0 ? stable : equilibria;
        double[][] columns = Array.ConvertAll(all, candidates.Of);
        var drawn = candidates.SortedBy([.. Enumerable.Range(0, candidates.Count).Select(row => -columns.Sum(column => column[row]))]);
        string kind = stable.Count > 0 ? "Stable equilibrium" : "Equilibrium";
        int count = Math.Min(drawn.Count, MostProfiles);
        Chart Profile(IGrouping<string, string> array)
        {
            string[] elements = [.. array.Take(MostElements)];
            string part = elements.Length < array.Count() ? $", first {elements.Length} of {array.Count()}" : "";
            string title = labels.Title(array.Key) + part;
            var chart = new Chart(title, new Scale(labels.Short(array.Key), Spacing.Linear), Scale.Of("", elements));
            for (int i = 0; i < count; i++)
            {
                double[] values = Array.ConvertAll(elements, element => drawn.Of(element)[i]);
                chart.Points(values, chart.Y.Positions, Palette.Of(i), count > 1 ? $"{kind} {i + 1}" : kind, 4.5);
            }

            return chart.Rule(chart.X, 0);
        }

        string text = stable.Count > 0 ? "Each element of each array, where the model is stable." : "No equilibrium is known to be stable.";
        return new Section(
            "elements",
            "Arrays at rest",
            text + (count < drawn.Count ? $" These are the largest {count} of {drawn.Count:N0}." : ""),
            all.GroupBy(ElementName.ArrayOf).Where(array => array.Count() > 1).Select(Profile),
            most: 12
        );
    }

    private Section Settled()
    {
        var stable = equilibria.Where("stable", 1);
        int settled = stable.Split(source.Keys).Count;

        // A heat map shows the last row of each cell, so sorting picks the largest.
        return new Section(
            "equilibrium",
            "Where the system settles",
            $"The stable equilibrium{(settled < stable.Count ? ", or the largest where there are several" : "")}."
                + $"{(settled < grid.Cells ? " White cells have none." : "")}{Omissions}",
            states.SelectMany(state =>
                gridCharts.HeatMaps(
                    stable.SortedBy(stable.Of(state)),
                    new Measure(labels.Title(state), labels.Short(state), rows => rows.Of(state))
                )
            ),
            most: 12
        );
    }

    private Section LongRun()
    {
        int perCell = (int)Math.Max(16, MostOrbitPoints / grid.Axes.Aggregate(1.0, (cells, axis) => cells * axis.Kept.Length));
        var orbit = source.Read("orbit", states, (cell, _) =>
        {
            int taken = 0;
            return grid.Keeps(cell) ? _ => taken++ < perCell : null;
        });
        return new Section(
            gridCharts.AreScenarios ? "equilibria" : "bifurcation",
            gridCharts.AreScenarios ? "Equilibria" : "Bifurcation diagram",
            "The system returns to a stable equilibrium after a small push, and leaves an unstable one."
                + (
                    isMap
                        ? " The long-run values are those it keeps visiting: "
                            + "one is a steady stock, a few are a cycle, and a smear is chaos."
                        : ""
                )
                + Omissions,
            states.SelectMany(state => gridCharts.AreScenarios ? [Scenarios(state, orbit)] : Bifurcations(state, orbit)),
            most: 12
        );
    }

    private IEnumerable<Chart> Bifurcations(string state, Rows orbit)
    {
        var along = grid.Axes[0];
        int[] others = grid.Others(along);
        foreach (string name in equilibria.Split(others).Concat(orbit.Split(others)).Select(panel => labels.Cell(panel, others)).Distinct())
        {
            Rows Part(Rows rows) => rows.Split(others).Find(panel => labels.Cell(panel, others) == name) ?? rows.Where(_ => false);
            var points = Part(orbit);
            var fixedPoints = Part(equilibria);
            var chart = new Chart(
                Labels.Join(labels.Title(state), name),
                gridCharts.Along(along),
                new Scale(labels.Short(state), Spacing.Linear)
            );
            bool isFine = along.Kept.Length > 60;
            chart.Points(points.Key(along.Index), points.Of(state), Palette.Ink, isMap ? "Long-run values" : null, isFine ? 0.5 : 1.5);
            yield return AddEquilibria(chart, fixedPoints, rows => (rows.Key(along.Index), rows.Of(state)), isFine ? 1 : 3.2);
        }
    }

    private Chart Scenarios(string state, Rows orbit)
    {
        string[] Names(Rows rows) => [.. Enumerable.Range(0, rows.Count).Select(row => labels.Cell(rows, grid.Others(), row))];
        string[] names = [.. Names(equilibria).Concat(Names(orbit)).Distinct()];
        (double[], double[]) Place(Rows rows) =>
            (rows.Of(state), Array.ConvertAll(Names(rows), name => (double)Array.IndexOf(names, name)));
        var chart = new Chart(labels.Title(state), new Scale(labels.Short(state), Spacing.Linear), Scale.Of("", names));
        (double[] values, double[] places) = Place(orbit);
        return AddEquilibria(chart, equilibria, Place, 6).Points(values, places, Palette.Ink.Faded(0.7), "Long-run values", 1.8);
    }

    private static Chart AddEquilibria(Chart chart, Rows rows, Func<Rows, (double[] X, double[] Y)> place, double radius)
    {
        double[] isStable = rows["stable"];
        var stable = place(rows.Where(row => isStable[row] == 1));
        var unstable = place(rows.Where(row => isStable[row] == 0));
        var undecided = place(rows.Where(row => double.IsNaN(isStable[row])));
        return chart
            .Points(undecided.X, undecided.Y, Palette.Of(4), "Neutral or undecided", radius * 0.75, MarkerType.Square)
            .Points(
                unstable.X,
                unstable.Y,
                Palette.Red,
                "Unstable equilibrium",
                radius * 0.75,
                radius > 2 ? MarkerType.Diamond : MarkerType.Circle
            )
            .Points(stable.X, stable.Y, Palette.Blue, "Stable equilibrium", Math.Max(1.4, radius));
    }
}
