using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// Keeps the digits of a population that falls to almost nothing and could grow back, since its regrowth would multiply an
/// error that was negligible when it was made. The absolute tolerance of such states follows their population down.
/// Other states keep the job's, so a compartment that merely empties costs no extra steps.
/// </summary>
internal sealed class Troughs
{
    /// <summary>The least absolute tolerance, a little above the smallest number that keeps all its digits.</summary>
    public const double Bottom = 1e-300;

    // A life stage keeps its digits while it is at least this share of its population.
    private const double LeastShare = 1e-4;

    // No step can be more exact than the rounding in its rates.
    private const double Rounding = 1e-14;

    private readonly OdeSystem system;
    private readonly Dictionary<Expr, List<Population>> followed = [];

    public Troughs(OdeSystem system)
    {
        this.system = system;
        Expr[] slopes = [.. system.States.Select(state => Derivative.Of(system.RateOf(state), state.Name))];
        var signs = new Signs(system).Of(slopes);
        foreach (var (i, state) in system.States.Index())
        {
            var mayGrow = system.ReadByJumps.Contains(state.Name) ? Always : Not(signs[i].NeverPositive);
            if (mayGrow == Never)
            {
                continue;
            }

            Follow(new Population([state], mayGrow));

            // At a steady rate per head, what has fallen never rises.
            bool mayTurn = !ExprGraph.Variables(slopes[i]).All(system.IsSteady);
            if (mayTurn && OdeSystem.AtZero(system.Rates[i], state).Is(0))
            {
                Closed.Add(new ClosedPopulation(i, slopes[i], mayGrow));
            }
        }

        foreach (var cycle in LifeCycles.Of(system))
        {
            Follow(new Population(cycle, Always));
        }
    }

    /// <summary>The states that may grow, and only from themselves.</summary>
    public List<ClosedPopulation> Closed { get; } = [];

    /// <summary>Each state's absolute tolerance for one step.</summary>
    /// <param name="sizes">The size of each state in the step.</param>
    public Expr[] Tolerances(Expr[] sizes, StagePoint start, StepSpan span)
    {
        var sizeOf = system.States.Zip(sizes).ToDictionary();
        Expr Allowance(Population population, Expr state, Expr least)
        {
            // A state that is a population by itself is held by its relative tolerance alone.
            var size = population.IsOnly(state) ? 0 : Expr.Sum(population.Members.Select(member => sizeOf[member]));
            var allowance = Fma(LeastShare * system.Options.Rtol, size, least);
            return Select(population.MayGrow, allowance, double.PositiveInfinity);
        }

        // A state that empties in a finite time must be let go at last, so the shortest step has the job's tolerance.
        var bottom = Select(span.IsShortest, system.Options.Atol, Bottom);
        Expr Tolerance(Expr state)
        {
            if (!followed.TryGetValue(state, out var populations))
            {
                return system.Options.Atol;
            }

            var inflow = OdeSystem.AtZero(TermSizes.Of([system.RateOf(state)])[0], state);
            var least = Fma(Rounding * span.Length, system.At([inflow], start)[0], bottom);
            var strictest = populations.Find(each => each.IsOnly(state) && each.MayGrow == Always);
            var allowances = (strictest is null ? populations : [strictest]).Select(each => Allowance(each, state, least));
            return Smaller(allowances.Aggregate(Smaller), system.Options.Atol);
        }

        return Array.ConvertAll(system.States, Tolerance);
    }

    // The states that feed a population must be as exact as it is.
    private void Follow(Population population)
    {
        var reached = new HashSet<Expr>(population.Members);
        var pending = new Queue<Expr>(population.Members);
        while (pending.TryDequeue(out var state))
        {
            followed.TryAdd(state, []);
            followed[state].Add(population);
            var inflow = OdeSystem.AtZero(system.RateOf(state), state);
            foreach (var source in ExprGraph.InOrder(inflow).Where(system.IsState).Where(reached.Add))
            {
                pending.Enqueue(source);
            }
        }
    }

    /// <param name="MayGrow">A mask of the lanes in which it could ever grow by itself.</param>
    private sealed record Population(Expr[] Members, Expr MayGrow)
    {
        public bool IsOnly(Expr state) => Members.Length == 1 && Members[0] == state;
    }
}
