using Salmon.Estimation.Stability;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Stability;

/// <summary>
/// What was found for successive cells, as columns of numbers. With objects for each cell, a large grid's workers would wait
/// while those are collected and saved.
/// </summary>
/// <param name="Traits">Each cell's <see cref="CellTraits"/>.</param>
/// <param name="FirstTotals">Those of the first cell that has any.</param>
internal sealed record StabilityColumns(
    int[] Traits,
    EquilibriumColumns Equilibria,
    AttractorColumns Attractors,
    ConservedTotal[] FirstTotals
)
{
    public static StabilityColumns Of(CellStability[] cells) =>
        new(
            Array.ConvertAll(cells, cell => (int)cell.Traits()),
            EquilibriumColumns.Of(cells),
            AttractorColumns.Of([.. cells.Select(cell => cell.Attractor).OfType<Attractor>()]),
            Array.Find(cells, cell => cell.Totals.Length > 0)?.Totals ?? []
        );

    public static StabilityColumns Join(StabilityColumns[] parts) =>
        new(
            Table.Join(parts.Select(part => part.Traits)),
            new EquilibriumColumns(
                Table.Join(parts.Select(part => part.Equilibria.InCell)),
                Table.Join(parts.Select(part => part.Equilibria.Values)),
                Table.Join(parts.Select(part => part.Equilibria.Eigenvalue)),
                Table.Join(parts.Select(part => part.Equilibria.Stable)),
                Table.Join(parts.Select(part => part.Equilibria.OnThreshold)),
                Table.Join(parts.Select(part => part.Equilibria.Reached))
            ),
            new AttractorColumns(
                Table.Join(parts.Select(part => part.Attractors.Lyapunov)),
                Table.Join(parts.Select(part => part.Attractors.Period)),
                Table.Join(parts.Select(part => part.Attractors.OrbitLength)),
                Table.Join(parts.Select(part => part.Attractors.Orbits))
            ),
            Array.Find(parts, part => part.FirstTotals.Length > 0)?.FirstTotals ?? []
        );

    public int CountWith(CellTraits trait) => Traits.Count(traits => (traits & (int)trait) != 0);

    /// <summary>-1 if no cell has it.</summary>
    public int FirstWith(CellTraits trait) => Array.FindIndex(Traits, traits => (traits & (int)trait) != 0);
}

/// <summary>A row for each equilibrium. Yes and no are held as a <see cref="Column"/> holds them.</summary>
/// <param name="InCell">How many rows each cell has.</param>
/// <param name="Values">By row, and then by name.</param>
internal sealed record EquilibriumColumns(
    int[] InCell,
    double[] Values,
    double[] Eigenvalue,
    double[] Stable,
    double[] OnThreshold,
    double[] Reached
)
{
    public static EquilibriumColumns Of(CellStability[] cells)
    {
        Equilibrium[] found = [.. cells.SelectMany(cell => cell.Equilibria)];
        double[] Flags(Func<Equilibrium, bool?> holds) => Column.Boolean("", found.Select(holds)).Numbers;
        return new EquilibriumColumns(
            Array.ConvertAll(cells, cell => cell.Equilibria.Length),
            [.. found.SelectMany(each => each.Values)],
            Array.ConvertAll(found, each => each.Eigenvalue),
            Flags(each => each.IsStable),
            Flags(each => each.IsOnThreshold),
            Flags(each => each.IsReached)
        );
    }

    public int[] RowsOf(int cell) => [.. Enumerable.Range(InCell[..cell].Sum(), InCell[cell])];

    public double[] ValuesOf(int row)
    {
        int width = Values.Length / Eigenvalue.Length;
        return Values[(row * width)..((row + 1) * width)];
    }
}

/// <summary>A row for each cell of a map, and none for an ODE.</summary>
/// <param name="OrbitLength">How many numbers of <paramref name="Orbits"/> are each cell's.</param>
internal sealed record AttractorColumns(double[] Lyapunov, int[] Period, int[] OrbitLength, double[] Orbits)
{
    public static AttractorColumns Of(Attractor[] attractors) =>
        new(
            Array.ConvertAll(attractors, each => each.Lyapunov),
            Array.ConvertAll(attractors, each => each.Period),
            Array.ConvertAll(attractors, each => each.Orbit.Length),
            [.. attractors.SelectMany(each => each.Orbit)]
        );
}
