using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Salmon.Models.Kernels;

namespace Salmon.Models.Randomness;

/// <summary>
/// Standard variates for up to <see cref="VariateKernels.Lanes"/> runs at once. It belongs to one thread.
/// Which steps a lane takes depends on its own arguments and random numbers alone, and so does its value. An illegal
/// argument gives NaN.
/// </summary>
internal sealed class LaneVariates(VariateKernels kernels)
{
    private readonly Frame frame = kernels.Layout.CreateFrame();
    private readonly RandomStream stream = new(0, "");
    private readonly PhiloxLanes philox = new(VariateKernels.Lanes);
    private readonly long[] packedRuns = new long[VariateKernels.Lanes];
    private readonly int[] pending = new int[VariateKernels.Lanes];
    private readonly double[] rareChances = new double[VariateKernels.Lanes];

    public VariateKernels Kernels => kernels;

    public Span<double> Row(VariateRow row, int count) => frame[(int)row][..count];

    public void Run(Kernel kernel, int count) => kernel.Run(frame, count);

    /// <summary>The numbers of one run, one at a time. It lasts until the next is asked for.</summary>
    public RandomStream StreamOf(RandomPlace place, long run)
    {
        stream.MoveTo(place, run);
        return stream;
    }

    /// <summary>Fills the row U with uniform numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Uniforms(RandomPlace place, ReadOnlySpan<long> runs)
    {
        var bits = MemoryMarshal.Cast<ulong, Vector256<ulong>>(philox.Bits(place, runs));
        var uniforms = Fours(VariateRow.U);
        for (int i = 0; i < bits.Length; i++)
        {
            uniforms[i] = PhiloxLanes.Uniform(bits[i]);
        }
    }

    /// <summary>Fills the row U with standard normal numbers.</summary>
    /// <returns>The bits that they came from.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<ulong> Normals(RandomPlace place, ReadOnlySpan<long> runs)
    {
        var bits = philox.Bits(place, runs);
        var normals = frame[(int)VariateRow.U];
        foreach (int lane in pending.AsSpan(0, Ziggurat.Propose(bits, normals, pending)))
        {
            if (lane < runs.Length)
            {
                normals[lane] = Ziggurat.Decide(bits[lane], normals[lane], StreamOf(place.NextAttempt(), runs[lane]));
            }
        }

        return bits;
    }

    /// <summary>
    /// Gamma draws of rate 1, each as value·exp(shrink), which a tiny shape cannot round to 0. A shape of 0 shrinks infinitely.
    /// </summary>
    /// <returns>Whether any shape is under 1. If none is, every shrink is 0 and they are not written.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Gammas(RandomPlace place, ReadOnlySpan<long> runs, ReadOnlySpan<double> shapes, Span<double> values, Span<double> shrinks)
    {
        int count = runs.Length;
        bool isShared = RowMath.IsUniform(shapes);
        shapes[..(isShared ? Math.Min(4, count) : count)].CopyTo(Row(VariateRow.A, count));
        var bits = Normals(place, runs);
        int undecided = SqueezeGammas(bits, isShared);
        Row(VariateRow.Result, count).CopyTo(values);
        foreach (int lane in pending.AsSpan(0, undecided))
        {
            if (lane < count)
            {
                values[lane] = DecideGamma(place, runs[lane], shapes[lane], Row(VariateRow.U, count)[lane], bits[lane]);
            }
        }

        if (!RowMath.AnyBelow(isShared ? shapes[..1] : shapes, 1))
        {
            return false;
        }

        shapes.CopyTo(Row(VariateRow.A, count));
        Uniforms(place.Part(0), runs);
        Run(kernels.GammaShrink, count);
        Row(VariateRow.Result, count).CopyTo(shrinks);
        return true;
    }

    /// <summary>Multiplies each value by exp(shrink).</summary>
    public void Shrink(Span<double> values, ReadOnlySpan<double> shrinks)
    {
        values.CopyTo(Row(VariateRow.A, values.Length));
        shrinks.CopyTo(Row(VariateRow.B, values.Length));
        Run(kernels.Shrunk, values.Length);
        Row(VariateRow.Result, values.Length).CopyTo(values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Poissons(RandomPlace place, ReadOnlySpan<long> runs, ReadOnlySpan<double> means, Span<double> values)
    {
        if (RowMath.AnyBelow(means, Variates.SmallMean))
        {
            means.CopyTo(Row(VariateRow.A, runs.Length));
            Search(kernels.PoissonSearch, place, runs, values);
        }

        int large = 0;
        for (int lane = 0; lane < runs.Length; lane++)
        {
            double mean = means[lane];
            if (mean is >= Variates.SmallMean and < double.PositiveInfinity)
            {
                pending[large++] = lane;
            }
            else if (!(mean is >= 0 and < Variates.SmallMean))
            {
                values[lane] = double.NaN;
            }
            else if (double.IsNaN(values[lane]))
            {
                // This starts from the uniform number that the kernel had, and searches further.
                values[lane] = Variates.Poisson(mean, StreamOf(place, runs[lane]));
            }
        }

        if (large > 0)
        {
            Reject(kernels.Poisson, place, runs, large, means, means, values);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Binomials(
        RandomPlace place,
        ReadOnlySpan<long> runs,
        ReadOnlySpan<double> trials,
        ReadOnlySpan<double> chances,
        Span<double> values)
    {
        int count = runs.Length;
        var rare = rareChances.AsSpan(0, count);
        int large = 0;
        for (int lane = 0; lane < count; lane++)
        {
            bool isLegal = trials[lane] >= 0 && double.IsInteger(trials[lane]) && chances[lane] is >= 0 and <= 1;
            rare[lane] = isLegal ? Math.Min(chances[lane], 1 - chances[lane]) : double.NaN;
            pending[large] = lane;
            large += trials[lane] * rare[lane] >= Variates.SmallMean ? 1 : 0;
        }

        if (large < count)
        {
            trials.CopyTo(Row(VariateRow.A, count));
            rare.CopyTo(Row(VariateRow.B, count));
            Search(kernels.BinomialSearch, place, runs, values);
        }

        if (large > 0)
        {
            Reject(kernels.Binomial, place, runs, large, trials, rare, values);
        }

        for (int lane = 0; lane < count; lane++)
        {
            if (double.IsNaN(values[lane]) && !double.IsNaN(rare[lane]))
            {
                values[lane] = Variates.Binomial(trials[lane], rare[lane], StreamOf(place, runs[lane]));
            }

            values[lane] = chances[lane] > 0.5 ? trials[lane] - values[lane] : values[lane];
        }
    }

    private Span<Vector256<double>> Fours(VariateRow row) => MemoryMarshal.Cast<double, Vector256<double>>(frame[(int)row]);

    private void TwoUniforms(RandomPlace place, ReadOnlySpan<long> runs) =>
        philox.Uniforms(place, runs, frame[(int)VariateRow.U], frame[(int)VariateRow.V]);

    /// <summary>
    /// The squeeze of <see cref="Variates.TryGamma"/>, which needs no logarithm and accepts nearly all that the full test would.
    /// The ziggurat's spare bits are the leading bits of its 1 − u. A shape under 1 is raised by 1.
    /// </summary>
    /// <returns>How many lanes it leaves pending.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SqueezeGammas(ReadOnlySpan<ulong> bits, bool isShared)
    {
        const int ToLeadingBits = 52 - Ziggurat.SpareBits - Ziggurat.LayerBits;
        var spare = Vector256.Create(((1UL << Ziggurat.SpareBits) - 1) << (52 - Ziggurat.SpareBits));
        var one = Vector256<double>.One;
        var groups = MemoryMarshal.Cast<ulong, Vector256<ulong>>(bits);
        var shapes = Fours(VariateRow.A)[..groups.Length];
        var normals = Fours(VariateRow.U)[..groups.Length];
        var results = Fours(VariateRow.Result)[..groups.Length];
        var d = one;
        var scale = one;
        int count = 0;
        for (int group = 0; group < groups.Length; group++)
        {
            if (group == 0 || !isShared)
            {
                // A negative shape becomes NaN, which no squeeze accepts.
                var shape = shapes[group];
                d = (shape + (Vector256.LessThan(shape, one) & one) - Vector256.Create(1.0 / 3)) | Vector256.LessThan(shape, default);
                scale = one / Vector256.Sqrt(9 * d);
            }

            var w = normals[group] * scale;
            var root = one + w;
            var slack = (((groups[group] << ToLeadingBits) & spare).AsDouble() | one) - one;
            results[group] = d * root * (root * root);
            var isSqueezed = Vector256.LessThan(0.75 * d * ((w * w) * (w * w)), slack * Vector256.MinNative(one, root));
            for (uint failed = isSqueezed.ExtractMostSignificantBits() ^ 0b1111; failed != 0; failed &= failed - 1)
            {
                pending[count++] = (4 * group) + BitOperations.TrailingZeroCount(failed);
            }
        }

        return count;
    }

    /// <summary>
    /// The full test of a first attempt, with the rest of its uniform number's bits, and further attempts if it fails.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double DecideGamma(RandomPlace place, long run, double shape, double z, ulong bits)
    {
        const int Steps = 1 << Ziggurat.SpareBits;

        // The ziggurat may have used the first two blocks of this run.
        const int FirstFreeAttempt = 2;
        if (!(shape is >= 0 and < double.PositiveInfinity))
        {
            return double.NaN;
        }

        var random = StreamOf(place with { Attempt = FirstFreeAttempt }, run);
        double raised = shape < 1 ? shape + 1 : shape;
        double slack = (((bits >> Ziggurat.LayerBits) % Steps) + random.NextUniform()) / Steps;
        double value = Variates.TryGamma(raised, z, 1 - slack);
        return double.IsNaN(value) ? Variates.GammaFromOne(raised, random) : value;
    }

    private void Search(Kernel search, RandomPlace place, ReadOnlySpan<long> runs, Span<double> values)
    {
        TwoUniforms(place, runs);
        Run(search, runs.Length);
        Row(VariateRow.Result, runs.Length).CopyTo(values);
    }

    /// <summary>
    /// Makes attempts for the first <paramref name="count"/> pending lanes, packing together those that need another.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reject(
        RejectionKernels method,
        RandomPlace place,
        ReadOnlySpan<long> runs,
        int count,
        ReadOnlySpan<double> first,
        ReadOnlySpan<double> second,
        Span<double> values)
    {
        // Three attempts in four succeed, so only arguments that overflow can use these up.
        const int MostAttempts = 200;
        var packedFirst = Row(VariateRow.A, count);
        var packedSecond = Row(VariateRow.B, count);
        var results = Row(VariateRow.Result, count);
        for (int pass = 0; count > 0 && pass < MostAttempts; pass++)
        {
            for (int i = 0; i < count; i++)
            {
                int lane = pending[i];
                packedRuns[i] = runs[lane];
                packedFirst[i] = first[lane];
                packedSecond[i] = second[lane];
            }

            // The first attempt takes two passes: the squeeze, and then the full test of what that leaves.
            TwoUniforms(place with { Attempt = Math.Max(0, pass - 1) }, packedRuns.AsSpan(0, count));
            Run(pass == 0 ? method.Squeeze : method.FullTest, count);
            int rejected = 0;
            for (int i = 0; i < count; i++)
            {
                int lane = pending[i];
                values[lane] = results[i];
                pending[rejected] = lane;
                rejected += double.IsNaN(results[i]) ? 1 : 0;
            }

            count = rejected;
        }
    }
}
