using System.Runtime.InteropServices;
using Salmon.Models.Kernels;

namespace Salmon.Models.Randomness;

/// <summary>One parameter's draws for a block of runs, one run in each lane. It belongs to one thread.</summary>
internal sealed class DrawSource
{
    private readonly Kernel uniforms,
        transform;
    private readonly Draw draw;
    private readonly Frame frame;
    private readonly int runRow,
        pairRow,
        evenRow,
        oddRow;
    private int lanes;

    public DrawSource(DrawKernels kernels, int index)
    {
        (uniforms, transform, draw) = (kernels.Uniforms, kernels.Transforms[index], kernels.Draws[index]);
        frame = kernels.Layout.CreateFrame();
        (runRow, pairRow) = (frame.Layout.RowOf("run"), frame.Layout.RowOf("pair"));
        (evenRow, oddRow) = (frame.Layout.RowOf("even"), frame.Layout.RowOf("odd"));
        Words(frame.Layout.RowOf("stream")).Fill(kernels.Streams[index]);
    }

    /// <summary>The uniform numbers of a draw made once a run. A design may rewrite them before <see cref="Once"/>.</summary>
    public Span<double> Uniforms => frame[evenRow][..lanes];

    public void Begin(ReadOnlySpan<long> runs)
    {
        lanes = runs.Length;
        runs.CopyTo(Words(runRow));
        if (draw.Ar1 != 0)
        {
            frame["score"].Fill(double.NaN);
        }

        if (!draw.EachStep)
        {
            Generate(0);
        }
    }

    public ReadOnlySpan<double> Once()
    {
        transform.Run(frame, lanes);
        return Finished(evenRow);
    }

    /// <summary>Steps must be asked for in turn, from 0.</summary>
    public ReadOnlySpan<double> AtStep(int step)
    {
        if (step % 2 == 1)
        {
            return Finished(oddRow);
        }

        Generate(step / 2);
        return Once();
    }

    private void Generate(int pair)
    {
        Words(pairRow).Fill(pair);
        uniforms.Run(frame, lanes);
    }

    private Span<double> Finished(int row)
    {
        var values = frame[row][..lanes];
        draw.Distribution.Finish(values);
        return values;
    }

    private Span<long> Words(int row) => MemoryMarshal.Cast<double, long>(frame[row]);
}
