using Salmon.Models.Distributions;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation.Passes;

/// <summary>A law's quantile that has no formula. Each of its expressions is a variable or a constant.</summary>
/// <param name="Fixed">The law, if all its expressions are constants.</param>
internal sealed record QuantileEquation(string Target, Expr Level, SingleLaw Law, Distribution? Fixed) : PassEquation([Target], Law.Place)
{
    public override IEnumerable<Expr> Expressions => [Level, .. Law.Expressions];

    public override Equation Rewrite(Func<Expr, Expr> change) => this with { Level = change(Level), Law = (SingleLaw)Law.Rewrite(change) };

    public override IPass PassIn(FrameLayout layout) => new QuantilePass(this, layout);
}

/// <summary>Finds a quantile in each lane. A lane whose arguments are illegal gets NaN.</summary>
internal sealed class QuantilePass(QuantileEquation equation, FrameLayout layout) : IPass
{
    private const int OperationsForTable = 1000;
    private const int OperationsForSearch = 200_000;

    private readonly int levelRow = layout.RowOf(equation.Level.Name);
    private readonly int targetRow = layout.RowOf(equation.Target);
    private readonly Operand[] operands = Operand.AllOf(equation.Law, layout);
    private readonly Family family = FamilyCatalog.Named(equation.Law.Family);

    public long Operations => equation.Fixed is null ? OperationsForSearch : OperationsForTable;

    public void Run(PassContext block)
    {
        var levels = block.Frame[levelRow];
        var values = block.Frame[targetRow];
        double[] numbers = new double[operands.Length];
        for (int lane = 0; lane < block.Lanes; lane++)
        {
            values[lane] = equation.Fixed?.Quantile(levels[lane]) ?? Search(levels[lane], block.Frame, lane, numbers);
        }
    }

    private double Search(double level, Frame frame, int lane, double[] numbers)
    {
        for (int i = 0; i < numbers.Length; i++)
        {
            numbers[i] = operands[i].In(frame)[lane];
        }

        return family.Quantile(numbers.AsSpan(..^2), numbers[^2], numbers[^1], level);
    }
}
