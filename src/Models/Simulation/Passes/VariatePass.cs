using System.Runtime.CompilerServices;
using Salmon.Models.Distributions;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation.Passes;

/// <summary>A standard normal number, or a uniform one between 0 and 1, from which formulas go on.</summary>
/// <param name="Stream">The name that fixes its random numbers.</param>
/// <param name="ParameterLaw">For what is drawn once a run, its place among <see cref="ProgramSetup.ParameterLaws"/>.</param>
internal sealed record VariateEquation(string Target, string Stream, bool IsNormal, int? ParameterLaw, Place Place)
    : PassEquation([Target], Place)
{
    /// <summary>For a uniform number that a design spreads, its place among all such.</summary>
    public int? Dimension { get; init; }

    /// <summary>For a normal number, its correlation with that of the step before.</summary>
    public double Ar1 { get; init; }

    public override bool IsDrawnEachStep => ParameterLaw is null;

    public override IEnumerable<Expr> Expressions => [];

    public override Equation Rewrite(Func<Expr, Expr> change) => this;

    public override IPass PassIn(FrameLayout layout) => new VariatePass(this, layout);
}

/// <summary>With a correlation, it must run once at each step, in turn. Step 0 may be repeated.</summary>
internal sealed class VariatePass(VariateEquation variate, FrameLayout layout) : IPass
{
    private const int OperationsForUniform = 40;
    private const int OperationsForNormal = 220;

    private readonly ulong stream = LaneSampler.StreamOf(variate.Stream);
    private readonly int targetRow = layout.RowOf(variate.Target);
    private readonly int? noiseRow = variate.Ar1 == 0 ? null : layout.Reserve(1);

    public long Operations => variate.IsNormal ? OperationsForNormal : OperationsForUniform;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(PassContext block)
    {
        var runs = block.Numbers!.RunsFor(variate.ParameterLaw);
        var values = block.Frame[targetRow][..runs.Length];
        if (!variate.IsNormal)
        {
            block.Sampler.Uniforms(stream, block.Step, runs, values);
        }
        else if (noiseRow is { } row && block.Step > 0)
        {
            block.Sampler.Normals(stream, block.Step, runs, block.Frame[row]);
            Autoregress(values, block.Frame[row]);
        }
        else
        {
            block.Sampler.Normals(stream, block.Step, runs, values);
        }

        if (variate is { ParameterLaw: { } law, Dimension: { } dimension })
        {
            block.Numbers.Spread(law, dimension, values);
        }
    }

    // The noise is scaled to keep the variance at 1, so every step has the same distribution as the first.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Autoregress(Span<double> scores, ReadOnlySpan<double> noise)
    {
        double kept = variate.Ar1;
        double fresh = Math.Sqrt(1 - (kept * kept));
        for (int lane = 0; lane < scores.Length; lane++)
        {
            scores[lane] = (kept * scores[lane]) + (fresh * noise[lane]);
        }
    }
}
