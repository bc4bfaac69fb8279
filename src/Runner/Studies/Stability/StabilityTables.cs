using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Stability;

internal static class StabilityTables
{
    /// <param name="shown">The names of an equilibrium's values.</param>
    public static ResultTable[] Of(KeyedGrid grid, string[] shown, StabilityColumns cells)
    {
        var equilibria = Equilibria(grid, shown, cells.Equilibria);
        bool isMap = cells.Attractors.Period.Length > 0;
        return isMap ? [equilibria, Attractors(grid, cells.Attractors), Orbits(grid, shown, cells.Attractors)] : [equilibria];
    }

    private static ResultTable Equilibria(KeyedGrid grid, string[] shown, EquilibriumColumns found)
    {
        static Column Flag(string name, double[] flags) => new(name, ColumnType.Boolean, flags, []);
        static Column[] FlagIfAny(string name, double[] flags) => flags.Contains(1) ? [Flag(name, flags)] : [];
        return new ResultTable(
            "equilibria",
            [
                .. grid.Columns(CellOfEachRow(found.InCell)),
                .. ColumnOfEachName(shown, found.Values),
                Column.Number("eigenvalue", found.Eigenvalue),
                Flag("stable", found.Stable),
                .. FlagIfAny("on_threshold", found.OnThreshold),
                .. FlagIfAny("from_start", found.Reached),
            ]
        );
    }

    private static ResultTable Attractors(KeyedGrid grid, AttractorColumns attractors) =>
        new(
            "attractor",
            [
                .. grid.Columns([.. Enumerable.Range(0, grid.Cells)]),
                Column.Number("lyapunov", attractors.Lyapunov),
                Column.Integer("period", attractors.Period.Select(period => period > 0 ? period : double.NaN)),
                Column.Text("status", attractors.OrbitLength.Select(length => length > 0 ? "ok" : "diverged")),
            ]
        );

    private static ResultTable Orbits(KeyedGrid grid, string[] shown, AttractorColumns attractors)
    {
        int[] cells = CellOfEachRow(Array.ConvertAll(attractors.OrbitLength, length => length / shown.Length));
        return new ResultTable("orbit", [.. grid.Columns(cells), .. ColumnOfEachName(shown, attractors.Orbits)]);
    }

    /// <param name="values">By row, and then by name.</param>
    private static IEnumerable<Column> ColumnOfEachName(string[] names, double[] values)
    {
        for (int position = 0; position < names.Length; position++)
        {
            double[] column = new double[values.Length / names.Length];
            for (int row = 0; row < column.Length; row++)
            {
                column[row] = values[(row * names.Length) + position];
            }

            yield return Column.Number(names[position], column).UserNamed();
        }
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
