using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;

namespace Salmon.Models.Densities.Tapes;

/// <summary>
/// One batch of a tape. Its kernel reads successive cells where they lie, and other slots from rows that they are fetched into.
/// It writes its values straight to their cells, and may spill over the cells of later steps, which are yet to be computed.
/// </summary>
internal sealed class BatchRunner
{
    // Fewer adjoints than this were just written one by one, and reading them as a vector would stall.
    private const int FewestVectorLanes = 8;

    private readonly LaneBatch batch;
    private readonly TabledKernel kernel;
    private readonly Route[] routes;
    private readonly (Route Route, int Row)[] fetches;
    private readonly int[] slotRows;
    private readonly int[] slopeRows;
    private readonly int[] table;
    private readonly int valueRow;
    private readonly int productRow;

    public BatchRunner(LaneBatch batch, FormLibrary library, bool withSlopes, TapeMemory memory)
    {
        this.batch = batch;
        var compiled = library.Compile(batch.Shape, batch.FrameLanes, withSlopes);
        kernel = compiled.Kernel;
        int active = batch.Shape.Active;
        routes = Array.ConvertAll(batch.Sources[..active], sources => new Route(sources));

        // A term's slopes are added back at once. Other slopes wait for the reverse sweep.
        bool isTerms = batch.Terms is not null;
        int RowOfSlot(int[] sources, int slot)
        {
            // Whatever follows the lanes could keep an iteration going for long.
            if (kernel.Iterates)
            {
                return memory.OwnRow(batch.Lanes);
            }

            if (Route.AreSuccessive(sources))
            {
                return sources[0];
            }

            bool mustLast = slot >= active || (!isTerms && compiled.Slopes.Contains(Form.Slot(slot)));
            return mustLast ? memory.OwnRow(batch.Lanes) : memory.SharedRow(1 + slot);
        }

        productRow = memory.SharedRow(0);
        valueRow = isTerms ? memory.SharedRow(0) : batch.FirstCell;
        slotRows = [.. batch.Sources.Select(RowOfSlot)];
        int RowOfComputed(int index) => isTerms ? memory.SharedRow(1 + active + index) : memory.OwnRow(batch.Lanes);
        int[] computedRows = [.. Enumerable.Range(0, compiled.Computed.Length).Select(RowOfComputed)];
        slopeRows = Array.ConvertAll(compiled.Slopes, slope => slope.Op switch
        {
            Op.Constant => memory.RowOf(slope.Value),
            Op.Variable => slotRows[Form.IndexOf(slope.Name)],
            _ => computedRows[Array.IndexOf(compiled.Computed, slope)],
        });
        fetches = [.. routes.Zip(slotRows).Where((_, slot) => IsFetched(slot))];
        table = Array.ConvertAll([valueRow, .. computedRows, .. slotRows], row => checked(row * sizeof(double)));
    }

    /// <summary>A measure of cost that is the same on every machine.</summary>
    public double Operations => (kernel.Operations + (8.0 * routes.Length)) * Math.Max(batch.Lanes, 16);

    /// <summary>Fetches the slots that do not change from one point to the next.</summary>
    public void FetchData(Span<double> memory)
    {
        for (int slot = batch.Shape.Active; slot < batch.Shape.Slots; slot++)
        {
            for (int lane = 0; IsFetched(slot) && lane < batch.Lanes; lane++)
            {
                memory[slotRows[slot] + lane] = memory[batch.Sources[slot][lane]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(ref double memory)
    {
        foreach (var (route, row) in fetches)
        {
            route.Fetch(ref memory, ref Unsafe.Add(ref memory, row));
        }

        kernel.Run(ref memory, batch.Lanes, ref MemoryMarshal.GetArrayDataReference(table));
    }

    /// <summary>After <see cref="Forward"/>. Those of terms last only until another batch runs.</summary>
    public ReadOnlySpan<double> Values(ReadOnlySpan<double> memory) => memory.Slice(valueRow, batch.Lanes);

    /// <summary>Each lane's slope in one slot. They last as long as its <see cref="Values"/>.</summary>
    public ReadOnlySpan<double> Slopes(ReadOnlySpan<double> memory, int slot) => memory.Slice(slopeRows[slot], batch.Lanes);

    /// <summary>Computes a batch of terms, adds any slopes to the adjoints of what it reads, and returns its sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double AddTerms(ref double memory, ref double adjoints)
    {
        Forward(ref memory);
        for (int slot = 0; slot < slopeRows.Length; slot++)
        {
            routes[slot].AddBack(ref Unsafe.Add(ref memory, slopeRows[slot]), ref adjoints);
        }

        return Route.Sum(ref Unsafe.Add(ref memory, valueRow), batch.Lanes);
    }

    /// <summary>
    /// Passes its cells' adjoints back to what it reads. A value that only an untaken branch reads has an adjoint of 0,
    /// and its slope, which may be NaN, does not count.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(ref double memory, ref double adjoints)
    {
        ref double weights = ref Unsafe.Add(ref adjoints, valueRow);
        ref double products = ref Unsafe.Add(ref memory, productRow);
        for (int slot = 0; slot < slopeRows.Length; slot++)
        {
            ref double slopes = ref Unsafe.Add(ref memory, slopeRows[slot]);
            if (batch.Lanes < FewestVectorLanes)
            {
                AddBackSingly(batch.Sources[slot], ref slopes, ref weights, ref adjoints);
                continue;
            }

            Weigh(ref slopes, ref weights, ref products, batch.Lanes);
            routes[slot].AddBack(ref products, ref adjoints);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddBackSingly(int[] sources, ref double slopes, ref double weights, ref double adjoints)
    {
        for (int lane = 0; lane < sources.Length; lane++)
        {
            double weight = Unsafe.Add(ref weights, lane);
            if (weight != 0)
            {
                Unsafe.Add(ref adjoints, sources[lane]) += weight * Unsafe.Add(ref slopes, lane);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Weigh(ref double slopes, ref double weights, ref double products, int lanes)
    {
        for (nuint lane = 0; lane < (nuint)lanes; lane += (nuint)Vector256<double>.Count)
        {
            var weight = Vector256.LoadUnsafe(ref weights, lane);
            var product = weight * Vector256.LoadUnsafe(ref slopes, lane);
            Vector256.AndNot(product, Vector256.Equals(weight, Vector256<double>.Zero)).StoreUnsafe(ref products, lane);
        }
    }

    private bool IsFetched(int slot) => slotRows[slot] != batch.Sources[slot][0];
}
