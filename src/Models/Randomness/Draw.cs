using Salmon.Models.Expressions;
using Salmon.Models.Kernels;

namespace Salmon.Models.Randomness;

/// <summary>A parameter that is drawn: once a run, or at each step with correlation <paramref name="Ar1"/> between steps.</summary>
internal sealed record Draw(string Name, Distribution Distribution, bool EachStep = false, double Ar1 = 0);

/// <summary>
/// The kernels that make a job's draws. A draw is a function of seed, run, step and the parameter's name alone.
/// One block of the generator serves two successive steps.
/// </summary>
internal sealed class DrawKernels
{
    public DrawKernels(long seed, IReadOnlyList<Draw> draws, int lanes, int? vectorBits = null)
    {
        Draws = draws;
        Layout = new FrameLayout(lanes, vectorBits);
        var (run, pair, stream) = (Expr.Variable("run"), Expr.Variable("pair"), Expr.Variable("stream"));
        var (first, second) = Philox.Block((ulong)seed, run, Machine.ShiftRight(run, 32), pair, stream);
        Uniforms = new Kernel(Layout, [("even", Philox.Uniform(first)), ("odd", Philox.Uniform(second))]);
        Transforms = [.. draws.Select(draw => new Kernel(Layout, Transform(draw)))];

        // Two names in four billion share a stream; the later one steps aside.
        var taken = new HashSet<uint>();
        Streams =
        [
            .. draws.Select(draw => Enumerable.Range(0, draws.Count).Select(i => Philox.StreamOf(draw.Name) + (uint)i).First(taken.Add)),
        ];
    }

    public IReadOnlyList<Draw> Draws { get; }

    public FrameLayout Layout { get; }

    public Kernel Uniforms { get; }

    /// <summary>For each draw, turns the rows "even" and "odd" from uniform numbers into values.</summary>
    public IReadOnlyList<Kernel> Transforms { get; }

    public IReadOnlyList<uint> Streams { get; }

    private static (string, Expr)[] Transform(Draw draw)
    {
        var (even, odd, distribution) = (Expr.Variable("even"), Expr.Variable("odd"), draw.Distribution);
        if (!draw.EachStep)
        {
            return [("even", distribution.FromUniform(even))];
        }

        if (draw.Ar1 == 0)
        {
            return [("even", distribution.FromUniform(even)), ("odd", distribution.FromUniform(odd))];
        }

        // The normal scores are autoregressive and start from their own stationary law, so every step has the stated distribution.
        double fresh = Math.Sqrt(1 - (draw.Ar1 * draw.Ar1));
        var (score, noise) = (Expr.Variable("score"), StandardNormal.Quantile(even));
        var evenScore = Machine.Select(Machine.IsNumber(score), (draw.Ar1 * score) + (fresh * noise), noise);
        var oddScore = (draw.Ar1 * evenScore) + (fresh * StandardNormal.Quantile(odd));
        return [("even", distribution.FromNormal(evenScore)), ("odd", distribution.FromNormal(oddScore)), ("score", oddScore)];
    }
}
