using System.Runtime.InteropServices;
using Salmon.Models.Kernels;

namespace Salmon.Models.Randomness;

/// <summary>
/// Standard variates for up to <see cref="VariateKernels.Lanes"/> runs at once. It belongs to one thread.
/// Which steps a lane takes depends on its own arguments and random numbers alone, and so does its value. An illegal argument gives NaN.
/// </summary>
internal sealed class LaneVariates(VariateKernels kernels)
{
    private readonly Frame frame = kernels.Layout.CreateFrame();
    private readonly RandomStream stream = new(0, "");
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

    /// <summary>Fills the rows U and V.</summary>
    public void Uniforms(RandomPlace place, ReadOnlySpan<long> runs)
    {
        runs.CopyTo(Words(VariateRow.Run, runs.Length));
        Generate(place, runs.Length);
    }

    /// <summary>Fills the row U with standard normal numbers, and V with uniform ones.</summary>
    public void Normals(RandomPlace place, ReadOnlySpan<long> runs)
    {
        Uniforms(place, runs);
        Run(kernels.Normal, runs.Length);
    }

    /// <summary>
    /// Gamma draws of rate 1, each as value·exp(shrink), which a tiny shape cannot round to 0. A shape of 0 shrinks infinitely.
    /// </summary>
    /// <returns>Whether any shape is under 1. If none is, every shrink is 0 and they are not written.</returns>
    public bool Gammas(RandomPlace place, ReadOnlySpan<long> runs, ReadOnlySpan<double> shapes, Span<double> values, Span<double> shrinks)
    {
        int count = runs.Length;
        bool isShared = RowMath.IsUniform(shapes);
        shapes.CopyTo(Row(VariateRow.A, count));
        Run(kernels.GammaScale, isShared ? 1 : count);
        if (isShared)
        {
            Row(VariateRow.B, count).Fill(Row(VariateRow.B, 1)[0]);
        }

        Normals(place, runs);
        Run(kernels.Gamma, count);
        Row(VariateRow.Result, count).CopyTo(values);
        for (int lane = RowMath.NextNaN(values, 0); lane < count; lane = RowMath.NextNaN(values, lane + 1))
        {
            values[lane] = FinishGamma(place, runs[lane], shapes[lane], lane);
        }

        if (!RowMath.AnyBelow(isShared ? shapes[..1] : shapes, 1))
        {
            return false;
        }

        Generate(place.Part(0), count);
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

    public void Binomials(RandomPlace place, ReadOnlySpan<long> runs, ReadOnlySpan<double> trials, ReadOnlySpan<double> chances, Span<double> values)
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

    private Span<long> Words(VariateRow row, int count) => MemoryMarshal.Cast<double, long>(Row(row, count));

    private void Generate(RandomPlace place, int count)
    {
        Row(VariateRow.KeyLow, count).Fill(Philox.KeyWord((uint)place.Key));
        Row(VariateRow.KeyHigh, count).Fill(Philox.KeyWord((uint)(place.Key >> 32)));
        Words(VariateRow.Counter, count).Fill(((long)place.Step << 32) | (uint)place.Attempt);
        Run(kernels.Uniforms, count);
    }

    /// <summary>The full test of the kernel's attempt, and further attempts if that fails. Few lanes need it.</summary>
    private double FinishGamma(RandomPlace place, long run, double shape, int lane)
    {
        if (!(shape is >= 0 and < double.PositiveInfinity))
        {
            return double.NaN;
        }

        double raised = shape < 1 ? shape + 1 : shape;
        double value = Variates.TryGamma(raised, frame[(int)VariateRow.U][lane], frame[(int)VariateRow.V][lane]);
        return double.IsNaN(value) ? Variates.GammaFromOne(raised, StreamOf(place.NextAttempt(), run)) : value;
    }

    private void Search(Kernel search, RandomPlace place, ReadOnlySpan<long> runs, Span<double> values)
    {
        Uniforms(place, runs);
        Run(search, runs.Length);
        Row(VariateRow.Result, runs.Length).CopyTo(values);
    }

    /// <summary>Makes attempts for the first <paramref name="count"/> pending lanes, packing together those that need another.</summary>
    private void Reject(
        Kernel attempt,
        RandomPlace place,
        ReadOnlySpan<long> runs,
        int count,
        ReadOnlySpan<double> first,
        ReadOnlySpan<double> second,
        Span<double> values)
    {
        // Three attempts in four succeed, so only arguments that overflow can use these up.
        const int MostAttempts = 200;
        var packedRuns = Words(VariateRow.Run, count);
        var packedFirst = Row(VariateRow.A, count);
        var packedSecond = Row(VariateRow.B, count);
        var results = Row(VariateRow.Result, count);
        for (; count > 0 && place.Attempt < MostAttempts; place = place.NextAttempt())
        {
            for (int i = 0; i < count; i++)
            {
                int lane = pending[i];
                packedRuns[i] = runs[lane];
                packedFirst[i] = first[lane];
                packedSecond[i] = second[lane];
            }

            Generate(place, count);
            Run(attempt, count);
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
