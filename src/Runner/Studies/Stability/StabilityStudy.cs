using System.Text.Json.Nodes;
using Salmon.Estimation.Stability;
using Salmon.Models.Input;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Stability;

/// <param name="Attractor">Null for an ODE.</param>
internal sealed record CellStability(Equilibrium[] Equilibria, Attractor? Attractor);

/// <summary>A model's equilibria over a grid and, for a map, where it goes in the long run.</summary>
internal sealed class StabilityStudy : IStudy
{
    public static readonly StudyKind Kind = new(
        "stability",
        [.. JobModel.Keys, "transient", "orbit_points"],
        job => new StabilityStudy(job),
        source => new StabilityReport(source).Sections()
    );

    private const int MostStates = 50;

    private readonly JobModel model;
    private readonly KeyedGrid grid;
    private readonly Dynamics dynamics;
    private readonly DriftKernels kernels;
    private readonly AttractorFinder? attractors;
    private readonly int cellsEach,
        points;

    private StabilityStudy(Job job)
    {
        model = JobModel.Read(job);
        model.Refuse(setting => setting is not (FixedSetting or AxisSetting), "stability", "Give a number or a grid.");
        grid = KeyedGrid.Read(model);
        dynamics = Dynamics.Of((model.Setup with { PerRun = grid.Names }).Folded());
        var source = job["model"] ?? job["equations"]!;
        if (dynamics.States.Count is 0 or > MostStates)
        {
            throw source.Error(
                $"a stability study takes 1 to {MostStates} states that rates depend on, and {model.Model.Name} has {dynamics.States.Count}.",
                "Use study = \"simulate\"."
            );
        }

        if (dynamics.UsesTime)
        {
            throw source.Error(
                $"the model {model.Model.Name} depends on t, so it has no equilibria.",
                "Use a version whose rates are constant in time, or study = \"simulate\"."
            );
        }

        points = (int)(job["orbit_points"]?.AsInteger(1, 100_000) ?? 200);
        if (dynamics.IsMap && (double)points * grid.Cells > Limits.SummaryRows)
        {
            throw (job["orbit_points"] ?? source).Error(
                $"the orbit could have more than {Limits.SummaryRows:N0} rows.",
                "Use fewer cells, or lower orbit_points."
            );
        }

        int transient = (int)(job["transient"]?.AsInteger(0, 1_000_000) ?? 10_000);
        kernels = new DriftKernels(dynamics, grid.Grid);
        attractors = dynamics.IsMap ? new AttractorFinder(dynamics, grid.Grid, transient, points) : null;

        // Each Newton step costs about the cube of the number of states.
        cellsEach = Math.Clamp(2000 / (int)Portable.Pow(dynamics.States.Count, 3), 1, AttractorFinder.Lanes);
    }

    private int Chunks => (grid.Cells + cellsEach - 1) / cellsEach;

    private string Question => $"Where does {model.Model.Name} come to rest, and is it stable there{grid.ForEach()}?";

    public StudyPreview Preview() =>
        new(
            [Question, .. LeftOut(), .. model.Warnings],
            Timing.CoreSeconds(Chunks, index => Compute((int)index)),
            8.0 * grid.Cells * (dynamics.IsMap ? points : 3) * (dynamics.States.Count + 1)
        );

    public StudyResult Run(IStageRunner runner)
    {
        var cells = runner.Run(
            new Stage<CellStability[]>("searching", Chunks, chunk => Compute((int)chunk.Index), (a, b) => [.. a, .. b])
            {
                IsSharded = true,
                Work = (grid.Cells, "cells"),
            }
        );
        var digest = new StabilityDigest(grid, dynamics.Names, cells);
        return new StudyResult(StabilityTables.Of(grid, dynamics.Names, cells), digest.Build(Question, LeftOut()))
        {
            Keys = grid.Names,
            Model = model.Model,
            Counts = new() { ["cells"] = grid.Cells, ["equilibria"] = cells.Sum(cell => cell.Equilibria.Length) },
            Warnings = [.. digest.Warnings(), .. model.Warnings],
            Details = new JsonObject { ["states"] = Words.ToJson(dynamics.Names), ["log_axes"] = Words.ToJson(grid.LogAxes) },
        };
    }

    private string[] LeftOut() =>
        model.Model.States.Select(state => state.Name).Except(dynamics.Names).ToArray() is [_, ..] names
            ? [$"No rate depends on {Words.List(names)}, which the analysis leaves out."]
            : [];

    private CellStability[] Compute(int chunk)
    {
        (int first, int count) = (chunk * cellsEach, Math.Min(cellsEach, grid.Cells - (chunk * cellsEach)));
        var (finder, longRun) = (new EquilibriumFinder(kernels), attractors?.Find(first, count));
        return [.. Enumerable.Range(0, count).Select(i => new CellStability(finder.Find(first + i), longRun?[i]))];
    }
}
