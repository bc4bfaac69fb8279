using System.Runtime.CompilerServices;
using Salmon.Models.Randomness;

namespace Salmon.Models.Distributions;

/// <summary>
/// Exact draws for a simulation, in which each lane is a run and has arguments of its own. Make one for each thread: it is small,
/// and its kernels are compiled once for the whole process. Any number of lanes may be asked for at once, in any order of steps.
/// A value is a function of seed, stream, step, run and its own arguments, never of its neighbours or the vector width.
/// A lane whose arguments are illegal gets NaN. What is written must not overlap what is read.
/// </summary>
/// <param name="seed">The job's.</param>
/// <param name="vectorBits">As for a frame's layout. It never changes a result.</param>
internal sealed class LaneSampler(long seed, int? vectorBits = null)
{
    private const int Block = VariateKernels.Lanes;

    // A lane that misses its range this often is drawn alone, by inversion if need be.
    private const int Redraws = 12;

    // The parts of a place from here up are redraws. Those below are the pieces of one draw.
    private const int FirstRedraw = 16;

    private readonly LaneVariates variates = new(VariateKernels.For(vectorBits));
    private readonly int[] outside = new int[Block];
    private readonly long[] packedRuns = new long[Block];
    private UncutLanes? uncut;
    private JointLanes? joint;

    private UncutLanes Uncut => uncut ??= new UncutLanes(variates);

    private JointLanes Joint => joint ??= new JointLanes(variates, seed);

    /// <summary>The stream of an element's name, such as "luck[Chilko]" (FNV-1a, 64 bits). Find it once, not at each step.</summary>
    public static ulong StreamOf(string name) => name.Aggregate(14695981039346656037, (hash, letter) => (hash ^ letter) * 1099511628211);

    /// <summary>One draw for each run from the family, cut to the range from low to high. NaN if that range has no chance.</summary>
    /// <param name="family">From <see cref="FamilyCatalog"/>.</param>
    /// <param name="stream">From <see cref="StreamOf"/>.</param>
    /// <param name="step">The output time's index; 0 for what is drawn once a run.</param>
    /// <param name="runs">The number of the run in each lane. Its length is the number of lanes.</param>
    /// <param name="arguments">In the order in which a model writes them.</param>
    /// <param name="low">The constant −∞ for no bound.</param>
    /// <param name="high">The constant ∞ for no bound.</param>
    /// <param name="values">At least as long as <paramref name="runs"/>.</param>
    public void Draw(
        Family family,
        ulong stream,
        int step,
        ReadOnlySpan<long> runs,
        ReadOnlySpan<LaneRow> arguments,
        LaneRow low,
        LaneRow high,
        Span<double> values)
    {
        var place = RandomPlace.Of(seed, stream, step);
        var request = new Request(runs, arguments, low, high, values);
        for (int first = 0; first < runs.Length; first += Block)
        {
            int count = Math.Min(Block, runs.Length - first);
            if (family is not TailedFamily tailed)
            {
                ListAll(first, count);
                DrawAlone(family, place, request, count);
                continue;
            }

            for (int i = 0; i < arguments.Length; i++)
            {
                arguments[i].CopyTo(first, Uncut.Argument(i, count));
            }

            Uncut.Draw(tailed, place, runs.Slice(first, count)).CopyTo(values[first..]);
            if (request.IsCut)
            {
                ListAll(first, count);
                Redraw(tailed, place, request, count);
            }
        }
    }

    /// <summary>Uniform numbers: the very ones of which <see cref="Draw"/> takes quantiles with this stream.</summary>
    public void Uniforms(ulong stream, int step, ReadOnlySpan<long> runs, Span<double> values)
    {
        var place = RandomPlace.Of(seed, stream, step);
        for (int first = 0; first < runs.Length; first += Block)
        {
            int count = Math.Min(Block, runs.Length - first);
            variates.Uniforms(place, runs.Slice(first, count));
            variates.Row(VariateRow.U, count).CopyTo(values[first..]);
        }
    }

    /// <summary>Standard normal numbers: the very ones that <see cref="Draw"/> scales for a normal with this stream.</summary>
    public void Normals(ulong stream, int step, ReadOnlySpan<long> runs, Span<double> values)
    {
        var place = RandomPlace.Of(seed, stream, step);
        for (int first = 0; first < runs.Length; first += Block)
        {
            int count = Math.Min(Block, runs.Length - first);
            variates.Normals(place, runs.Slice(first, count));
            variates.Row(VariateRow.U, count).CopyTo(values[first..]);
        }
    }

    /// <summary>
    /// Shares that add up to 1, with a stream, an alpha and a row of values for each part. An alpha of 0 gives a share of 0.
    /// If one of a lane's alphas is illegal, or all are 0, all its shares are NaN.
    /// </summary>
    public void Dirichlet(
        ReadOnlySpan<ulong> streams,
        int step,
        ReadOnlySpan<long> runs,
        ReadOnlySpan<LaneRow> alphas,
        ReadOnlySpan<LaneRow> values)
    {
        for (int first = 0; first < runs.Length; first += Block)
        {
            Joint.Dirichlet(streams, step, runs.Slice(first, Math.Min(Block, runs.Length - first)), first, alphas, values);
        }
    }

    /// <summary>
    /// Counts that add up to exactly n, with a stream, a chance and a row of values for each part. Chances are taken in proportion
    /// to their sum, and one of 0 gives 0. If n is not whole, a chance is illegal, or all are 0 and n is not, all the
    /// lane's counts are NaN.
    /// </summary>
    public void Multinomial(
        ReadOnlySpan<ulong> streams,
        int step,
        ReadOnlySpan<long> runs,
        LaneRow n,
        ReadOnlySpan<LaneRow> chances,
        ReadOnlySpan<LaneRow> values)
    {
        for (int first = 0; first < runs.Length; first += Block)
        {
            Joint.Multinomial(streams, step, runs.Slice(first, Math.Min(Block, runs.Length - first)), first, n, chances, values);
        }
    }

    private void ListAll(int first, int count)
    {
        for (int i = 0; i < count; i++)
        {
            outside[i] = first + i;
        }
    }

    /// <summary>Draws again, packed together, for the lanes that are out of their range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Redraw(TailedFamily family, RandomPlace place, Request request, int count)
    {
        count = KeepOutside(request, count);
        for (int round = 0; round < Redraws && count > 0; round++)
        {
            for (int i = 0; i < count; i++)
            {
                packedRuns[i] = request.Runs[outside[i]];
            }

            for (int i = 0; i < request.Arguments.Length; i++)
            {
                request.Arguments[i].Gather(outside, Uncut.Argument(i, count));
            }

            var drawn = Uncut.Draw(family, place.Part(FirstRedraw + round), packedRuns.AsSpan(0, count));
            for (int i = 0; i < count; i++)
            {
                request.Values[outside[i]] = drawn[i];
            }

            count = KeepOutside(request, count);
        }

        DrawAlone(family, place.Part(FirstRedraw + Redraws), request, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int KeepOutside(Request request, int count)
    {
        var lows = variates.Row(VariateRow.A, count);
        var highs = variates.Row(VariateRow.B, count);
        request.Low.Gather(outside, lows);
        request.High.Gather(outside, highs);
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            // A NaN is final, but a bound that is NaN leaves its lane outside.
            double value = request.Values[outside[i]];
            outside[kept] = outside[i];
            kept += ((value >= lows[i]) & (value <= highs[i])) | double.IsNaN(value) ? 0 : 1;
        }

        return kept;
    }

    private void DrawAlone(Family family, RandomPlace place, Request request, int count)
    {
        const int MostOnStack = 64;
        int length = request.Arguments.Length;
        var arguments = length <= MostOnStack ? stackalloc double[length] : new double[length];
        foreach (int lane in outside.AsSpan(0, count))
        {
            for (int i = 0; i < length; i++)
            {
                arguments[i] = request.Arguments[i][lane];
            }

            var random = variates.StreamOf(place, request.Runs[lane]);
            request.Values[lane] = family.Draw(arguments, request.Low[lane], request.High[lane], random);
        }
    }

    private readonly ref struct Request(
        ReadOnlySpan<long> runs,
        ReadOnlySpan<LaneRow> arguments,
        LaneRow low,
        LaneRow high,
        Span<double> values)
    {
        public ReadOnlySpan<long> Runs { get; } = runs;

        public ReadOnlySpan<LaneRow> Arguments { get; } = arguments;

        public LaneRow Low { get; } = low;

        public LaneRow High { get; } = high;

        public Span<double> Values { get; } = values;

        public bool IsCut { get; } = !low.Is(double.NegativeInfinity) || !high.Is(double.PositiveInfinity);
    }
}
