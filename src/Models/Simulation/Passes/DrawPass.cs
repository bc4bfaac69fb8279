using System.Runtime.CompilerServices;
using Salmon.Models.Expressions;
using Salmon.Models.Families;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation.Passes;

/// <summary>A law that a sampler can draw as it stands: each of its expressions is a variable or a constant.</summary>
/// <param name="Targets">The rows to fill. The law's own targets name the streams of random numbers.</param>
/// <param name="ParameterLaw">For what is drawn once a run, its place among <see cref="ProgramSetup.ParameterLaws"/>.</param>
/// <param name="Dimension">For what is drawn once a run, its place among the numbers that a design spreads.</param>
internal sealed record DrawEquation(string[] Targets, Law Law, int? ParameterLaw, int Dimension) : Equation(Targets, Law.Place)
{
    public override IEnumerable<Expr> Expressions => Law.Expressions;

    public override Equation Rewrite(Func<Expr, Expr> change) => this with { Law = (Law)Law.Rewrite(change) };
}

/// <summary>Draws one law for every lane. A lane whose arguments are illegal gets NaN.</summary>
internal sealed class DrawPass : IPass
{
    private const int OperationsForNormal = 220;
    private const int OperationsForOther = 500;

    private readonly DrawEquation draw;
    private readonly Family? family;
    private readonly bool isStandardNormal;
    private readonly ulong[] streams;
    private readonly int[] targets;

    // The law's expressions, in its own order. A constant has no row.
    private readonly (int? Row, double Value)[] operands;
    private LawQuantiles? quantiles;

    public DrawPass(DrawEquation draw, FrameLayout layout)
    {
        this.draw = draw;
        family = draw.Law is SingleLaw single ? FamilyCatalog.Named(single.Family) : null;
        streams = Array.ConvertAll(draw.Law.Targets, LaneSampler.StreamOf);
        targets = Array.ConvertAll(draw.Targets, layout.RowOf);
        operands = [.. draw.Expressions.Select(operand => (operand.IsConstant ? null : (int?)layout.RowOf(operand.Name), operand.Value))];
        isStandardNormal = family == FamilyCatalog.Normal
            && operands is [(null, 0), (null, 1), (null, double.NegativeInfinity), (null, double.PositiveInfinity)];
    }

    public long Operations => (long)targets.Length * (family == FamilyCatalog.Normal ? OperationsForNormal : OperationsForOther);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(PassContext block)
    {
        var rows = block.LaneRows(operands.Length + targets.Length);
        for (int i = 0; i < operands.Length; i++)
        {
            rows[i] = operands[i].Row is { } row ? new LaneRow(block.Frame, row) : operands[i].Value;
        }

        for (int i = 0; i < targets.Length; i++)
        {
            rows[operands.Length + i] = new LaneRow(block.Frame, targets[i]);
        }

        var arguments = rows[..operands.Length];
        var values = rows[operands.Length..];
        var runs = block.Numbers!.RunsFor(draw.ParameterLaw);
        if (draw.Law is DirichletLaw)
        {
            block.Sampler.Dirichlet(streams, block.Step, runs, arguments, values);
        }
        else if (draw.Law is MultinomialLaw)
        {
            block.Sampler.Multinomial(streams, block.Step, runs, arguments[0], arguments[1..], values);
        }
        else if (draw.ParameterLaw is { } law && block.Numbers.HasDesign)
        {
            Spread(block, law, arguments, values[0].Lanes[..runs.Length]);
        }
        else if (isStandardNormal)
        {
            block.Sampler.Normals(streams[0], block.Step, runs, values[0].Lanes);
        }
        else
        {
            block.Sampler.Draw(family!, streams[0], block.Step, runs, arguments[..^2], arguments[^2], arguments[^1], values[0].Lanes);
        }
    }

    private void Spread(PassContext block, int law, ReadOnlySpan<LaneRow> arguments, Span<double> values)
    {
        var runs = block.Numbers!.RunsFor(law);
        block.Sampler.Draw(FamilyCatalog.Uniform, streams[0], 0, runs, [0, 1], double.NegativeInfinity, double.PositiveInfinity, values);
        block.Numbers.Spread(law, draw.Dimension, values);
        quantiles ??= new LawQuantiles((SingleLaw)draw.Law);
        quantiles.Replace(values, arguments);
    }
}
