using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>What the kept runs and paths of a simulation with no grid show.</summary>
internal sealed class RunCharts(Source source, string[] variables)
{
    private const int PathsDrawn = 3;
    private const int RunsRead = 10_000;
    private const int PathRowsRead = 50_000;

    private readonly Labels labels = source.Labels;
    private Rows? runs;
    private List<Rows>? paths;

    private Rows Runs => runs ??= source.Read("runs", most: RunsRead);

    private List<Rows> Paths => paths ??= [.. source.Read("paths", most: PathRowsRead).Split("run").Take(PathsDrawn)];

    /// <summary>A column of <c>runs</c>. Where a metric has the name of a variable, it is the metric.</summary>
    public double[] ValuesOf(string name) => Runs.LastOf(name);

    public void AddPaths(Chart? chart, string variable)
    {
        for (int i = 0; chart is not null && i < Paths.Count; i++)
        {
            chart.Line(
                Paths[i]["time"],
                Paths[i].Of(variable),
                Palette.Ink.Faded(0.45),
                i == 0 ? Words.Count(Paths.Count, "single run") : null,
                width: 0.7
            );
        }
    }

    public Section Distributions(Rows summary, string when) =>
        new(
            "distribution",
            when.Length == 0 ? "The spread of results" : "Where the runs end",
            $"The values{when} in {Words.Count(Runs.Count, "kept run")}. The dashed lines come from all the valid runs.",
            variables.Select(variable =>
            {
                var chart = Histogram.Draw(labels.Title(variable), Runs.Of(variable), labels.Short(variable), "Share of runs (%)");
                var row = summary.Where("variable", variable);
                return row.Count == 0
                    ? chart
                    : chart
                        ?.Rule(chart.X, row["q50"][0], "Median", Palette.Red)
                        .Rule(chart.X, row["q025"][0], "95% of runs lie between")
                        .Rule(chart.X, row["q975"][0]);
            })
        );

    public Section Inputs(string when)
    {
        var shown = Runs.Where(row => row < 1000);

        // A model's result tends to come last in its source, and first in a list that the job gives.
        string variable = (source.Manifest.Job["record"] is null ? variables.Reverse() : variables).FirstOrDefault(name =>
            shown.Of(name).Distinct().Count() > 2
        ) ?? "";
        return new Section(
            "inputs",
            "What the result follows",
            $"Each dot is a run: {variable}{when} against a parameter drawn for it.",
            source
                .Detail("run_draws")
                .Select(name =>
                    new Chart(labels.Title(name), new Scale(labels.Short(name), Spacing.Linear), new Scale(labels.Short(variable)))
                    {
                        IsSmall = true,
                    }.Points(shown.Of(name), shown.Of(variable), Palette.Blue.Faded(0.55), radius: 1.3)
                ),
            most: 12
        );
    }

    public Section StepDraws() =>
        new(
            "draws",
            "The draws of one run",
            "The values that the first run drew at each step.",
            Paths
                .Take(1)
                .SelectMany(path =>
                    source
                        .Detail("step_draws")
                        .Select(name =>
                            new Chart(labels.Title(name), labels.Time(path["time"]), new Scale(labels.Short(name)))
                                .Line(path["time"], path.Of(name), Palette.Blue.Faded(0.6), width: 1.2)
                                .Points(path.Count <= 120 ? path["time"] : [], path.Of(name), Palette.Blue, radius: 2.5)
                        )
                ),
            most: 6
        );
}
