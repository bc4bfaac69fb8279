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
    private const int MostInputs = 12;
    private const int MostStepDraws = 6;
    private const int MostDots = 1000;

    private readonly Labels labels = source.Labels;

    // One more than is drawn lets a section say that it left some out.
    private readonly string[] inputs = [.. source.Detail("run_draws").Take(MostInputs + 1)];
    private readonly string[] stepDraws = [.. source.Detail("step_draws").Take(MostStepDraws + 1)];
    private Rows? runs;
    private List<Rows>? paths;

    private Rows Runs => runs ??= source.Read("runs", ["run", .. variables, .. inputs], most: RunsRead);

    private List<Rows> Paths =>
        paths ??= [.. source.Read("paths", ["run", "time", .. variables, .. stepDraws], most: PathRowsRead).Split("run").Take(PathsDrawn)];

    /// <summary>A metric in each kept run. Its column comes after any other of that name.</summary>
    public double[] ValuesOf(string metric) => source.Read("runs", [metric], most: RunsRead).LastOf(metric);

    public void AddPaths(Chart? chart, string variable)
    {
        for (int i = 0; chart is not null && i < Paths.Count; i++)
        {
            string? legend = i == 0 ? Words.Count(Paths.Count, "single run") : null;
            chart.Line(Paths[i]["time"], Paths[i].Of(variable), Palette.Ink.Faded(0.45), legend, width: 0.7);
        }
    }

    public Section Distributions(Rows summary, string when)
    {
        Chart? Draw(string variable)
        {
            var chart = Histogram.Draw(labels.Title(variable), Runs.Of(variable), labels.Short(variable), "Share of runs (%)");
            var row = summary.Where("variable", variable);
            if (chart is null || row.Count == 0)
            {
                return chart;
            }

            return chart
                .Rule(chart.X, row["q50"][0], "Median", Palette.Red)
                .Rule(chart.X, row["q025"][0], "95% of runs lie between")
                .Rule(chart.X, row["q975"][0]);
        }

        return new Section(
            "distribution",
            when.Length == 0 ? "The spread of results" : "Where the runs end",
            $"The values{when} in {Words.Count(Runs.Count, "kept run")}. The dashed lines come from all the valid runs.",
            variables.Select(Draw)
        );
    }

    public Section Inputs(string when)
    {
        var shown = Runs.Where(row => row < MostDots);

        // A model's result tends to come last in its source, and first in a list that the job gives.
        var results = variables.Except(source.Detail("random_terms"));
        var candidates = (source.Manifest.Job["record"] is null ? results.Reverse() : results).Concat(variables);
        string variable = candidates.FirstOrDefault(name => shown.Of(name).Distinct().Count() > 2) ?? "";
        Chart Draw(string name)
        {
            var x = new Scale(labels.Short(name), Spacing.Linear);
            var chart = new Chart(labels.Title(name), x, new Scale(labels.Short(variable))) { IsSmall = true };
            return chart.Points(shown.Of(name), shown.Of(variable), Palette.Blue.Faded(0.55), radius: 1.3);
        }

        string caption = $"Each dot is a run: {variable}{when} against a parameter drawn for it.";
        return new Section("inputs", "What the result follows", caption, inputs.Select(Draw), MostInputs);
    }

    public Section StepDraws()
    {
        const int MostMarkedSteps = 120;
        Chart Draw(Rows path, string name) =>
            new Chart(labels.Title(name), labels.Time(path["time"]), new Scale(labels.Short(name)))
                .Line(path["time"], path.Of(name), Palette.Blue.Faded(0.6), width: 1.2)
                .Points(path.Count <= MostMarkedSteps ? path["time"] : [], path.Of(name), Palette.Blue, radius: 2.5);

        var charts = stepDraws.SelectMany(name => Paths.Take(1).Select(path => Draw(path, name)));
        return new Section("draws", "The draws of one run", "The values that the first run drew at each step.", charts, MostStepDraws);
    }
}
