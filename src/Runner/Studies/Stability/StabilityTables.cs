using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Stability;

internal static class StabilityTables
{
    public static ResultTable[] Of(KeyedGrid grid, string[] states, CellStability[] cells)
    {
        int[] CellOfRows(Func<CellStability, int> rows) => [.. cells.SelectMany((cell, index) => Enumerable.Repeat(index, rows(cell)))];
        var found = cells.SelectMany(cell => cell.Equilibria).ToArray();
        var equilibria = new ResultTable(
            "equilibria",
            [
                .. grid.Columns(CellOfRows(cell => cell.Equilibria.Length)),
                .. states.Select((name, i) => Column.Number(name, found.Select(each => each.States[i])).UserNamed()),
                Column.Number("eigenvalue", found.Select(each => each.Eigenvalue)),
                Column.Boolean("stable", found.Select(each => each.IsStable)),
            ]
        );
        if (cells[0].Attractor is null)
        {
            return [equilibria];
        }

        var attractors = Array.ConvertAll(cells, cell => cell.Attractor!);
        return
        [
            equilibria,
            new ResultTable(
                "attractor",
                [
                    .. grid.Columns(CellOfRows(_ => 1)),
                    Column.Number("lyapunov", attractors.Select(each => each.Lyapunov)),
                    Column.Integer("period", attractors.Select(each => each.Period > 0 ? each.Period : double.NaN)),
                    Column.Text("status", attractors.Select(each => each.Orbit.Length > 0 ? "ok" : "diverged")),
                ]
            ),
            new ResultTable(
                "orbit",
                [
                    .. grid.Columns(CellOfRows(cell => cell.Attractor!.Orbit.Length / states.Length)),
                    .. states.Select(
                        (name, i) =>
                            Column
                                .Number(name, attractors.SelectMany(each => each.Orbit.Where((_, at) => at % states.Length == i)))
                                .UserNamed()
                    ),
                ]
            ),
        ];
    }
}
