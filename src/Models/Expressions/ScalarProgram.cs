namespace Salmon.Models.Expressions;

/// <summary>A small expression laid out as steps, to be evaluated often for one point at a time. Threads can share it.</summary>
internal sealed class ScalarProgram
{
    private readonly Step[] steps;

    /// <param name="root">The expression.</param>
    /// <param name="inputs">Its variables, in the order in which <see cref="At"/> gets their values.</param>
    public ScalarProgram(Expr root, Expr[] inputs)
    {
        var terms = ExprGraph.InOrder(root);
        int Operand(Expr term, int i) => i < term.Args.Length ? terms.IndexOf(term.Args[i]) : 0;
        Step StepFor(Expr term) =>
            term.Op == Op.Variable
                ? new Step(term.Op, 0, Array.IndexOf(inputs, term), 0, 0, 0)
                : new Step(term.Op, term.Value, Operand(term, 0), Operand(term, 1), Operand(term, 2), Operand(term, 3));
        steps = [.. terms.Select(StepFor)];
    }

    public double At(ReadOnlySpan<double> inputs)
    {
        Span<double> values = stackalloc double[steps.Length];
        for (int i = 0; i < steps.Length; i++)
        {
            var step = steps[i];
            values[i] = step.Op switch
            {
                Op.Constant => step.Value,
                Op.Variable => inputs[step.A],
                _ => ScalarMath.Apply(step.Op, values[step.A], values[step.B], values[step.C], values[step.D]),
            };
        }

        return values[^1];
    }

    private sealed record Step(Op Op, double Value, int A, int B, int C, int D);
}
