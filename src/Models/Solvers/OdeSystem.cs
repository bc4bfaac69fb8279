using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Models.Solvers;

/// <summary>Each step keeps the error of each state under <paramref name="Atol"/> + <paramref name="Rtol"/> times its size.</summary>
internal sealed record SolverOptions(double Rtol = 1e-6, double Atol = 1e-15, long MaxSteps = 1_000_000);

internal sealed record OdeSystem(string[] Names, Expr[] Rates, TimeGrid Time, SolverOptions Options)
{
    public Expr[] States { get; } = Array.ConvertAll(Names, Expr.Variable);

    /// <summary>Expressions of time and the states, at other values of those.</summary>
    public Expr[] At(IReadOnlyList<Expr> expressions, Expr time, Expr[] states)
    {
        var values = States.Zip(states).ToDictionary();
        values[Model.T] = time;
        return ExprGraph.Replace(expressions, values.GetValueOrDefault);
    }

    public HashSet<Expr> DependingOnStates(IEnumerable<Expr> expressions) => ExprGraph.Depending(expressions, Names.Contains);
}
