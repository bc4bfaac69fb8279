using System.Runtime.CompilerServices;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation.Passes;

/// <summary>
/// Keeps the recent values of all that is lagged, each in a ring of rows. It runs just before a map takes a step, and leaves in
/// each lag's row what the next time needs. Until its source has a value that old, that row keeps what the start put there.
/// </summary>
internal sealed class LagRings
{
    private readonly Ring[] rings;
    private readonly Tap[] taps;

    /// <param name="steps">How many steps the model takes. A longer lag never leaves its first value.</param>
    public LagRings(IEnumerable<Lag> lags, int steps, FrameLayout layout)
    {
        var ringList = new List<Ring>();
        var tapList = new List<Tap>();
        foreach (var sameSource in lags.Where(lag => lag.Steps <= steps).GroupBy(lag => lag.Source))
        {
            int depth = sameSource.Max(lag => lag.Steps);
            var ring = new Ring(layout.RowOf(sameSource.Key), layout.Reserve(depth), depth);
            ringList.Add(ring);
            tapList.AddRange(sameSource.Select(lag => new Tap(ring, lag.Steps, layout.RowOf(lag.Name))));
        }

        rings = [.. ringList];
        taps = [.. tapList];
    }

    /// <summary>Stores the values of the time that is being left.</summary>
    public IPass Push => new Pass(PushAll, rings.Length);

    /// <summary>Fetches the lags of the time that comes next.</summary>
    public IPass Pull => new Pass(PullAll, taps.Length);

    public static long RowsFor(IEnumerable<Lag> lags, int steps) =>
        lags.Where(lag => lag.Steps <= steps).GroupBy(lag => lag.Source).Sum(sameSource => (long)sameSource.Max(lag => lag.Steps));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PushAll(PassContext block)
    {
        foreach (var ring in rings)
        {
            block.Frame[ring.Source].CopyTo(block.Frame[ring.RowFor(block.Step)]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PullAll(PassContext block)
    {
        foreach (var tap in taps)
        {
            int then = block.Step + 1 - tap.Steps;
            if (then >= 0)
            {
                block.Frame[tap.Ring.RowFor(then)].CopyTo(block.Frame[tap.Row]);
            }
        }
    }

    private readonly record struct Ring(int Source, int FirstRow, int Depth)
    {
        public int RowFor(int step) => FirstRow + (step % Depth);
    }

    private readonly record struct Tap(Ring Ring, int Steps, int Row);

    private sealed class Pass(Action<PassContext> run, int copies) : IPass
    {
        public long Operations => (long)CopyPass.OperationsForCopy * copies;

        public void Run(PassContext block) => run(block);
    }
}
