using System.Runtime.CompilerServices;
using Salmon.Models.Distributions;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation.Passes;

/// <summary>A law that a sampler can draw as it stands: each of its expressions is a variable or a constant.</summary>
/// <param name="Targets">The rows to fill. The law's own targets name the streams of random numbers.</param>
/// <param name="ParameterLaw">For what is drawn once a run, its place among <see cref="ProgramSetup.ParameterLaws"/>.</param>
internal sealed record DrawEquation(string[] Targets, Law Law, int? ParameterLaw) : PassEquation(Targets, Law.Place)
{
    public override bool IsDrawnEachStep => ParameterLaw is null;

    public override IEnumerable<Expr> Expressions => Law.Expressions;

    public override Equation Rewrite(Func<Expr, Expr> change) => this with { Law = (Law)Law.Rewrite(change) };

    public override IPass PassIn(FrameLayout layout) => new DrawPass(this, layout);
}

/// <summary>One of a law's expressions: a row, or else a constant.</summary>
internal readonly record struct Operand(int? Row, double Value)
{
    public static Operand[] AllOf(Law law, FrameLayout layout) =>
        [.. law.Expressions.Select(each => new Operand(each.IsConstant ? null : layout.RowOf(each.Name), each.Value))];

    public LaneRow In(Frame frame) => Row is { } row ? new LaneRow(frame, row) : Value;
}

/// <summary>Draws one law for every lane. A lane whose arguments are illegal gets NaN.</summary>
internal sealed class DrawPass(DrawEquation draw, FrameLayout layout) : IPass
{
    private const int OperationsForNormal = 220;
    private const int OperationsForOther = 500;

    private readonly Family? family = draw.Law is SingleLaw single ? FamilyCatalog.Named(single.Family) : null;
    private readonly ulong[] streams = Array.ConvertAll(draw.Law.Targets, LaneSampler.StreamOf);
    private readonly int[] targets = Array.ConvertAll(draw.Targets, layout.RowOf);
    private readonly Operand[] operands = Operand.AllOf(draw.Law, layout);

    public long Operations => (long)targets.Length * (family == FamilyCatalog.Normal ? OperationsForNormal : OperationsForOther);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(PassContext block)
    {
        var rows = block.LaneRows(operands.Length + targets.Length);
        for (int i = 0; i < operands.Length; i++)
        {
            rows[i] = operands[i].In(block.Frame);
        }

        for (int i = 0; i < targets.Length; i++)
        {
            rows[operands.Length + i] = new LaneRow(block.Frame, targets[i]);
        }

        var arguments = rows[..operands.Length];
        var values = rows[operands.Length..];
        var runs = block.Numbers!.RunsFor(draw.ParameterLaw);
        if (family is not null)
        {
            block.Sampler.Draw(family, streams[0], block.Step, runs, arguments[..^2], arguments[^2], arguments[^1], values[0].Lanes);
        }
        else if (draw.Law is DirichletLaw)
        {
            block.Sampler.Dirichlet(streams, block.Step, runs, arguments, values);
        }
        else
        {
            block.Sampler.Multinomial(streams, block.Step, runs, arguments[0], arguments[1..], values);
        }
    }
}
