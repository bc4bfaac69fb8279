using System.Runtime.CompilerServices;
using Salmon.Models.Randomness;

namespace Salmon.Models.Densities.Tapes;

/// <summary>
/// Runs a plan for one point at a time. Each kernel gives its value and its own slopes, so the reverse sweep for a gradient
/// (Griewank and Walther, 2008) only multiplies and adds. It belongs to one thread.
/// </summary>
internal sealed class Tape
{
    // Vectors may read a little past the last cell.
    private const int Padding = 8;

    private readonly TapePlan plan;
    private readonly double[] cells;
    private readonly double[] adjoints;
    private readonly double[] arguments;
    private readonly BatchRunner[] setup;
    private readonly BatchRunner?[] batches;
    private bool haveDataChanged = true;

    public Tape(TapePlan plan, bool withSlopes)
    {
        this.plan = plan;
        cells = [.. plan.StartingCells, .. new double[Padding]];
        adjoints = new double[withSlopes ? cells.Length : 0];
        arguments = new double[
            plan.Steps.OfType<DrawStep>().Select(draw => draw.Arguments.Length).DefaultIfEmpty().Max()
        ];
        setup = Array.ConvertAll(plan.Setup, batch => new BatchRunner(batch, plan.Library, withSlopes: false));
        batches = Array.ConvertAll(plan.Steps, step =>
            step is LaneBatch batch ? new BatchRunner(batch, plan.Library, withSlopes) : null
        );
    }

    /// <summary>To be filled before <see cref="Forward"/>, in the order of the request.</summary>
    public Span<double> Inputs => cells.AsSpan(0, plan.Inputs);

    /// <summary>The cost of one point, counted the same on every machine.</summary>
    public double Operations => batches.Sum(batch => batch?.Operations ?? 0);

    /// <summary>After <see cref="Forward"/>, each term's place in the request, and its value.</summary>
    public IEnumerable<(int Term, double Value)> TermValues => batches.SelectMany(batch => batch?.TermValues ?? []);

    /// <summary>A watched node, after <see cref="Forward"/>.</summary>
    public double this[int node] => cells[plan.Cells[node]];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] ValuesOf(int[] nodes)
    {
        double[] values = new double[nodes.Length];
        for (int i = 0; i < nodes.Length; i++)
        {
            values[i] = this[nodes[i]];
        }

        return values;
    }

    /// <summary>Changes a <see cref="DatumNode"/>. One that the tape has no use for is passed over.</summary>
    public void Set(int node, double value)
    {
        if (plan.Cells[node] >= 0)
        {
            cells[plan.Cells[node]] = value;
            haveDataChanged = true;
        }
    }

    /// <summary>Computes every value, and returns the sum of the terms.</summary>
    /// <param name="random">Needed only if something is drawn.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Forward(RandomStream? random = null)
    {
        if (haveDataChanged)
        {
            TakeInData();
        }

        double sum = 0;
        for (int step = 0; step < batches.Length; step++)
        {
            if (batches[step] is { } batch)
            {
                sum += batch.Forward(cells);
            }
            else
            {
                Draw((DrawStep)plan.Steps[step], random!);
            }
        }

        return sum;
    }

    /// <summary>Once after each <see cref="Forward"/>: the slope of the sum in each input.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> Backward()
    {
        Array.Clear(adjoints);
        for (int step = batches.Length - 1; step >= 0; step--)
        {
            batches[step]!.Backward(adjoints);
        }

        return adjoints.AsSpan(0, plan.Inputs);
    }

    private void TakeInData()
    {
        foreach (var batch in setup)
        {
            batch.Forward(cells);
        }

        foreach (var batch in batches)
        {
            batch?.FetchData(cells);
        }

        haveDataChanged = false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Draw(DrawStep draw, RandomStream random)
    {
        var given = arguments.AsSpan(0, draw.Arguments.Length);
        for (int i = 0; i < given.Length; i++)
        {
            given[i] = cells[draw.Arguments[i]];
        }

        draw.Source.Draw(given, random, cells.AsSpan(draw.FirstCell, draw.Source.Nodes.Length));
    }
}
