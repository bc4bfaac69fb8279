using System.Runtime.CompilerServices;
using Salmon.Models.Kernels;
using Salmon.Models.Randomness;

namespace Salmon.Models.Densities.Tapes;

/// <summary>
/// Runs a plan for one point at a time. Each kernel gives its value and its own slopes, so the reverse sweep for a gradient
/// (Griewank and Walther, 2008) only multiplies and adds. It belongs to one thread.
/// </summary>
internal sealed class Tape
{
    private readonly TapePlan plan;
    private readonly AlignedBuffer memory;
    private readonly AlignedBuffer adjoints;
    private readonly double[] arguments;
    private readonly BatchRunner[] setup;
    private readonly BatchRunner?[] nodeBatches;
    private readonly BatchRunner[] termBatches;
    private readonly double[] termSums;
    private readonly int firstStepCell;
    private readonly bool withSlopes;
    private bool haveDataChanged = true;

    public Tape(TapePlan plan, bool withSlopes)
    {
        this.plan = plan;
        this.withSlopes = withSlopes;
        var layout = new TapeMemory(plan);
        BatchRunner RunnerOf(LaneBatch batch) => new(batch, plan.Library, withSlopes, layout);
        setup = Array.ConvertAll(plan.Setup, batch => new BatchRunner(batch, plan.Library, withSlopes: false, layout));
        var nodeSteps = plan.Steps.TakeWhile(step => step is not LaneBatch { Terms: not null });
        nodeBatches = [.. nodeSteps.Select(step => step is LaneBatch batch ? RunnerOf(batch) : null)];
        termBatches = [.. TermSteps.Select(RunnerOf)];
        termSums = new double[termBatches.Length];
        firstStepCell = plan.Steps.FirstOrDefault()?.FirstCell ?? plan.StartingCells.Length;
        memory = layout.Allocate();
        adjoints = new AlignedBuffer(withSlopes ? plan.StartingCells.Length + FrameLayout.LaneGroup : 0);
        arguments = new double[
            plan.Steps.OfType<DrawStep>().Select(draw => draw.Arguments.Length).DefaultIfEmpty().Max()
        ];
    }

    /// <summary>To be filled before <see cref="Forward"/>, in the order of the request.</summary>
    public Span<double> Inputs => memory.Slice(0, plan.Inputs);

    /// <summary>The cost of one point, counted the same on every machine.</summary>
    public double Operations => Batches.Sum(batch => batch.Operations);

    private IEnumerable<BatchRunner> Batches => nodeBatches.OfType<BatchRunner>().Concat(termBatches);

    private IEnumerable<LaneBatch> TermSteps => plan.Steps.Skip(nodeBatches.Length).Cast<LaneBatch>();

    /// <summary>A watched node, after <see cref="Forward"/>.</summary>
    public double this[int node] => memory.Numbers[plan.Cells[node]];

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
            memory.Numbers[plan.Cells[node]] = value;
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

        ref double origin = ref memory.Origin;
        for (int step = 0; step < nodeBatches.Length; step++)
        {
            if (nodeBatches[step] is { } batch)
            {
                batch.Forward(ref origin);
            }
            else
            {
                Draw((DrawStep)plan.Steps[step], random!);
            }
        }

        return SumTerms();
    }

    /// <summary>After <see cref="Forward"/>, each term's place in the request, and its value.</summary>
    public List<(int Term, double Value)> TermValues()
    {
        var values = new List<(int, double)>();
        foreach (var (step, batch) in TermSteps.Zip(termBatches))
        {
            batch.Forward(ref memory.Origin);
            values.AddRange(step.Terms!.Zip(batch.Values(memory.Numbers).ToArray()));
        }

        return values;
    }

    /// <summary>Once after each <see cref="Forward"/>: the slope of the sum in each input.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> Backward()
    {
        ref double origin = ref memory.Origin;
        ref double firstAdjoint = ref adjoints.Origin;
        for (int step = nodeBatches.Length - 1; step >= 0; step--)
        {
            nodeBatches[step]!.Backward(ref origin, ref firstAdjoint);
        }

        return adjoints.Slice(0, plan.Inputs);
    }

    // This begins the reverse sweep too, while each term's slopes are at hand.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SumTerms()
    {
        if (withSlopes)
        {
            adjoints.Slice(0, plan.Inputs).Clear();
            adjoints.Numbers[firstStepCell..].Clear();
        }

        for (int step = termBatches.Length - 1; step >= 0; step--)
        {
            termSums[step] = termBatches[step].AddTerms(ref memory.Origin, ref adjoints.Origin);
        }

        double sum = 0;
        foreach (double part in termSums)
        {
            sum += part;
        }

        return sum;
    }

    private void TakeInData()
    {
        foreach (var batch in setup)
        {
            batch.Forward(ref memory.Origin);
        }

        foreach (var batch in Batches)
        {
            batch.FetchData(memory.Numbers);
        }

        haveDataChanged = false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Draw(DrawStep draw, RandomStream random)
    {
        var given = arguments.AsSpan(0, draw.Arguments.Length);
        for (int i = 0; i < given.Length; i++)
        {
            given[i] = memory.Numbers[draw.Arguments[i]];
        }

        draw.Source.Draw(given, random, memory.Slice(draw.FirstCell, draw.Source.Nodes.Length));
    }
}
