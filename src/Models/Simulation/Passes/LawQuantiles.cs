using Salmon.Models.Expressions;
using Salmon.Models.Families;
using Salmon.Models.Language;
using Salmon.Models.Randomness;

namespace Salmon.Models.Simulation.Passes;

/// <summary>Turns a design's uniform numbers into draws of a law, in a way that keeps their order. Threads can share it.</summary>
internal sealed class LawQuantiles
{
    private readonly Family family;
    private readonly bool isCut;
    private readonly Expr[] inputs;
    private readonly ScalarProgram legality;
    private readonly Lazy<ScalarProgram> logShare;
    private readonly Lazy<ScalarProgram> least;

    public LawQuantiles(SingleLaw law)
    {
        family = FamilyCatalog.Named(law.Family);
        isCut = !law.Low.Is(double.NegativeInfinity) || !law.High.Is(double.PositiveInfinity);
        inputs = [.. law.Expressions.Select((_, i) => Expr.Variable($"@argument {i}"))];
        var arguments = inputs[..^2];
        var low = law.Low.Is(double.NegativeInfinity) ? law.Low : inputs[^2];
        legality = new ScalarProgram(family is TailedFamily tailed ? tailed.CanDraw(arguments) : family.IsLegal(arguments), inputs);
        logShare = new(() => new ScalarProgram(family.LogShare(arguments, low, inputs[^1]), inputs));
        least = new(() => new ScalarProgram(Expr.Max(family.Support(arguments).Low, inputs[^2]), inputs));
    }

    /// <param name="operands">The arguments, and then the two ends of the range.</param>
    public void Replace(Span<double> uniforms, ReadOnlySpan<LaneRow> operands)
    {
        double[] values = new double[operands.Length];
        for (int lane = 0; lane < uniforms.Length; lane++)
        {
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = operands[i][lane];
            }

            uniforms[lane] = legality.At(values) == 1 ? Quantile(uniforms[lane], values) : double.NaN;
        }
    }

    private double Quantile(double u, double[] operands)
    {
        double a = operands[0];
        double b = operands[1];
        if (family is NormalFamily or LogNormalFamily && b == 0)
        {
            double only = family is NormalFamily ? a : Portable.Exp(a);
            return only >= operands[^2] && only <= operands[^1] ? only : double.NaN;
        }

        return family switch
        {
            NormalFamily when !isCut => a + (b * StandardNormal.Quantile(u)),
            LogNormalFamily when !isCut => Portable.Exp(a + (b * StandardNormal.Quantile(u))),
            UniformFamily when !isCut => a + (u * (b - a)),
            LogUniformFamily when !isCut => a * Portable.Pow(b / a, u),
            ExponentialFamily when !isCut => -Portable.Log1p(-u) / a,
            _ => Search(u, operands),
        };
    }

    /// <summary>The least value that has a share u of the range's chance at or below it.</summary>
    private double Search(double u, double[] operands)
    {
        double whole = logShare.Value.At(operands);
        if (!double.IsFinite(whole))
        {
            return double.NaN;
        }

        double target = whole + Portable.Log(u);
        bool IsReached(double x)
        {
            operands[^1] = x;
            return logShare.Value.At(operands) >= target;
        }

        return Bisection.Least(least.Value.At(operands), operands[^1], IsReached);
    }
}
