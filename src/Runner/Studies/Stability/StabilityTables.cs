using Salmon.Estimation.Stability;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Stability;

internal static class StabilityTables
{
    /// <param name="shown">The names of an equilibrium's values.</param>
    public static ResultTable[] Of(KeyedGrid grid, string[] shown, CellStability[] cells)
    {
        var equilibria = Equilibria(grid, shown, cells);
        if (cells[0].Attractor is null)
        {
            return [equilibria];
        }

        var attractors = Array.ConvertAll(cells, cell => cell.Attractor!);
        return [equilibria, Attractors(grid, attractors), Orbits(grid, shown, attractors)];
    }

    private static ResultTable Equilibria(KeyedGrid grid, string[] shown, CellStability[] cells)
    {
        Equilibrium[] found = [.. cells.SelectMany(cell => cell.Equilibria)];
        Column[] FlagIfAny(string name, Predicate<Equilibrium> holds) =>
            Array.Exists(found, holds) ? [Column.Boolean(name, found.Select(each => (bool?)holds(each)))] : [];
        return new ResultTable(
            "equilibria",
            [
                .. grid.Columns(CellOfEachRow(Array.ConvertAll(cells, cell => cell.Equilibria.Length))),
                .. shown.Select((name, i) => Column.Number(name, found.Select(each => each.Values[i])).UserNamed()),
                Column.Number("eigenvalue", found.Select(each => each.Eigenvalue)),
                Column.Boolean("stable", found.Select(each => each.IsStable)),
                .. FlagIfAny("on_threshold", each => each.IsOnThreshold),
                .. FlagIfAny("from_start", each => each.IsReached),
            ]
        );
    }

    private static ResultTable Attractors(KeyedGrid grid, Attractor[] attractors) =>
        new(
            "attractor",
            [
                .. grid.Columns([.. Enumerable.Range(0, attractors.Length)]),
                Column.Number("lyapunov", attractors.Select(each => each.Lyapunov)),
                Column.Integer("period", attractors.Select(each => each.Period > 0 ? each.Period : double.NaN)),
                Column.Text("status", attractors.Select(each => each.Orbit.Length > 0 ? "ok" : "diverged")),
            ]
        );

    private static ResultTable Orbits(KeyedGrid grid, string[] shown, Attractor[] attractors)
    {
        int[] cells = CellOfEachRow(Array.ConvertAll(attractors, each => each.Orbit.Length / shown.Length));
        Column ColumnOf(string name, int position)
        {
            double[] values = new double[cells.Length];
            int row = 0;
            foreach (var attractor in attractors)
            {
                for (int i = position; i < attractor.Orbit.Length; i += shown.Length)
                {
                    values[row] = attractor.Orbit[i];
                    row++;
                }
            }

            return Column.Number(name, values).UserNamed();
        }

        return new ResultTable("orbit", [.. grid.Columns(cells), .. shown.Select(ColumnOf)]);
    }

    private static int[] CellOfEachRow(int[] rowsInCell)
    {
        int[] cells = new int[rowsInCell.Sum()];
        int row = 0;
        for (int cell = 0; cell < rowsInCell.Length; cell++)
        {
            cells.AsSpan(row, rowsInCell[cell]).Fill(cell);
            row += rowsInCell[cell];
        }

        return cells;
    }
}
