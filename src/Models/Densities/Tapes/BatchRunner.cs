using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Salmon.Models.Kernels;

namespace Salmon.Models.Densities.Tapes;

/// <summary>One batch of a tape, with the frame in which its slopes wait for the reverse sweep.</summary>
internal sealed class BatchRunner
{
    private readonly LaneBatch batch;
    private readonly Kernel kernel;
    private readonly Frame frame;
    private readonly Route[] routes;
    private readonly int stride;

    public BatchRunner(LaneBatch batch, FormLibrary library, bool withSlopes)
    {
        this.batch = batch;
        var compiled = library.Compile(batch.Shape, batch.FrameLanes, withSlopes);
        kernel = compiled.Kernel;
        frame = compiled.Layout.CreateFrame();
        stride = compiled.Layout.Stride;
        routes = Array.ConvertAll(batch.Sources[..batch.Shape.Active], sources => new Route(sources));
    }

    /// <summary>A measure of cost that is the same on every machine.</summary>
    public double Operations => (kernel.Operations + (8.0 * routes.Length)) * Math.Max(batch.Lanes, 16);

    public IEnumerable<(int Term, double Value)> TermValues =>
        batch.Terms?.Select((term, lane) => (term, frame[batch.Shape.Slots][lane])) ?? [];

    /// <summary>Fetches the slots that do not change from one point to the next.</summary>
    public void FetchData(double[] cells)
    {
        for (int slot = batch.Shape.Active; slot < batch.Shape.Slots; slot++)
        {
            var row = frame[slot];
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                row[lane] = cells[batch.Sources[slot][lane]];
            }
        }
    }

    /// <summary>Returns the sum of its lanes if they are terms, and otherwise stores them and returns 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Forward(double[] cells)
    {
        for (int slot = 0; slot < routes.Length; slot++)
        {
            routes[slot].Fetch(cells, ref Row(slot));
        }

        kernel.Run(frame, batch.Lanes);
        ref double values = ref Row(batch.Shape.Slots);
        if (batch.Terms is not null)
        {
            return Route.Sum(ref values, batch.Lanes);
        }

        MemoryMarshal.CreateReadOnlySpan(ref values, batch.Lanes).CopyTo(cells.AsSpan(batch.FirstCell));
        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(double[] adjoints)
    {
        for (int slot = 0; slot < routes.Length; slot++)
        {
            ref double slopes = ref Row(batch.Shape.Slots + 1 + slot);
            if (batch.Terms is null)
            {
                Weigh(ref slopes, ref adjoints[batch.FirstCell], batch.Lanes);
            }

            routes[slot].AddBack(ref slopes, adjoints);
        }
    }

    // A value that only an untaken branch reads has an adjoint of 0, and its slope, which may be NaN, must not count.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Weigh(ref double slopes, ref double adjoints, int lanes)
    {
        for (nuint lane = 0; lane < (nuint)lanes; lane += (nuint)Vector256<double>.Count)
        {
            var weights = Vector256.LoadUnsafe(ref adjoints, lane);
            var products = weights * Vector256.LoadUnsafe(ref slopes, lane);
            Vector256.AndNot(products, Vector256.Equals(weights, Vector256<double>.Zero)).StoreUnsafe(ref slopes, lane);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double Row(int row) => ref Unsafe.Add(ref frame.Origin, row * stride);
}
