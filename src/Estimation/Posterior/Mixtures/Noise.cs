using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>A chain's random numbers, made a vector at a time. To resume, set <see cref="Position"/> to what it was.</summary>
internal sealed class Noise
{
    private const int Lanes = 256;
    private const string Lane = "lane",
        Call = "call",
        StreamLow = "stream low",
        StreamHigh = "stream high",
        First = "first",
        Second = "second";

    private static readonly FrameLayout Layout = new(Lanes);
    private static readonly Kernel UniformPair = Pair(u => u),
        NormalPair = Pair(StandardNormal.Quantile),
        LogPair = Pair(u => Elementary.LogOfRegular(u, 0));

    private readonly Frame frame = Layout.CreateFrame();

    public Noise(RandomStream source)
    {
        ulong stream = source.NextBits();
        frame[StreamLow].Fill(Word(stream));
        frame[StreamHigh].Fill(Word(stream >> 32));
        SetLanes();
    }

    public long Position
    {
        get;
        set
        {
            bool carries = (field ^ value) >> 32 != 0;
            field = value;
            if (carries)
            {
                SetLanes();
            }
        }
    }

    public void Uniforms(Span<double> values) => Fill(UniformPair, values);

    public void Normals(Span<double> values) => Fill(NormalPair, values);

    public void LogUniforms(Span<double> values) => Fill(LogPair, values);

    private static double Word(ulong bits) => BitConverter.UInt64BitsToDouble((uint)bits);

    private static Kernel Pair(Func<Expr, Expr> shape)
    {
        var (first, second) = Philox.Block(
            0,
            Expr.Variable(Lane),
            Expr.Variable(Call),
            Expr.Variable(StreamLow),
            Expr.Variable(StreamHigh)
        );
        return new Kernel(Layout, [(First, shape(Philox.Uniform(first))), (Second, shape(Philox.Uniform(second)))]);
    }

    // The lane's word also holds the part of the position that does not fit in the call's word.
    private void SetLanes()
    {
        var lanes = frame[Lane];
        for (int lane = 0; lane < Lanes; lane++)
        {
            lanes[lane] = Word((ulong)(((Position >> 32) * Lanes) + lane));
        }
    }

    private void Fill(Kernel kernel, Span<double> values)
    {
        for (int done = 0; done < values.Length; done += 2 * Lanes)
        {
            int count = Math.Min(2 * Lanes, values.Length - done),
                half = (count + 1) / 2;
            frame[Call][..half].Fill(Word((ulong)Position));
            kernel.Run(frame, half);
            frame[First][..half].CopyTo(values[done..]);
            frame[Second][..(count - half)].CopyTo(values[(done + half)..]);
            Position++;
        }
    }
}
