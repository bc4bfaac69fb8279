namespace Salmon.Models.Densities.Tapes;

/// <summary>Gives each value of a tape a cell, and turns batches of work on nodes into steps on cells.</summary>
internal sealed class TapeCells
{
    private const int NoCell = -1;

    private readonly int[] cells;
    private readonly List<double> startingCells = [];

    public TapeCells(int nodes)
    {
        cells = new int[nodes];
        Array.Fill(cells, NoCell);
    }

    public double[] StartingCells => [.. startingCells];

    public void Add(int node, double value)
    {
        // One node of a joint draw may be an input. It then keeps that cell, and what is drawn for it is not read.
        if (cells[node] == NoCell)
        {
            cells[node] = startingCells.Count;
        }

        startingCells.Add(value);
    }

    /// <summary>Each node's cell, or -1 if it has none.</summary>
    public int[] Of(int[] nodes)
    {
        int[] found = new int[nodes.Length];
        for (int i = 0; i < nodes.Length; i++)
        {
            found[i] = cells[nodes[i]];
        }

        return found;
    }

    /// <param name="batches">Each comes after those whose results it reads.</param>
    public TapeStep[] Lay(List<List<TapeWork>> batches)
    {
        var largest = batches
            .Where(batch => batch[0].Shape is not null)
            .GroupBy(batch => batch[0].Shape!)
            .ToDictionary(same => same.Key, same => same.Max(batch => batch.Count));
        var steps = new List<TapeStep>();
        foreach (var batch in batches)
        {
            if (batch[0].Shape is { } shape)
            {
                int lanes = FormLibrary.LanesFor(largest[shape]);
                steps.AddRange(batch.Chunk(lanes).Select(block => LayLanes(shape, block, lanes)));
            }
            else
            {
                steps.AddRange(batch.Select(work => new DrawStep(work.Source!, Of(work.Inputs), Reserve([work]))));
            }
        }

        return [.. steps];
    }

    private LaneBatch LayLanes(Shape shape, TapeWork[] lanes, int frameLanes)
    {
        int[][] sources = new int[shape.Slots][];
        for (int slot = 0; slot < shape.Slots; slot++)
        {
            sources[slot] = new int[lanes.Length];
            for (int lane = 0; lane < lanes.Length; lane++)
            {
                sources[slot][lane] = cells[lanes[lane].Inputs[slot]];
            }
        }

        int[]? terms = lanes[0].Term >= 0 ? Array.ConvertAll(lanes, lane => lane.Term) : null;
        return new LaneBatch(shape, lanes.Length, sources, Reserve(lanes), terms, frameLanes);
    }

    private int Reserve(TapeWork[] works)
    {
        int first = startingCells.Count;
        foreach (var work in works)
        {
            foreach (int node in work.Results)
            {
                Add(node, double.NaN);
            }
        }

        return first;
    }
}
