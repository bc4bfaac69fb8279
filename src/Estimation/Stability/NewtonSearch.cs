using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Stability;

/// <summary>Ways to approach an equilibrium. Each finds some that the others miss.</summary>
internal enum Approach
{
    /// <summary>Newton's method, stopped at zero.</summary>
    Plain,

    /// <summary>
    /// Newton's method on per-capita rates and log states, in which extinction is no longer a root. Zeros stay zero.
    /// </summary>
    PerCapita,

    /// <summary>Implicit Euler steps that lengthen, which follow the system itself to a stable state.</summary>
    Following,
}

/// <summary>
/// One search for an equilibrium, advanced a step at a time so that many can share a vector kernel. It can be reused.
/// </summary>
internal sealed class NewtonSearch(bool[] mayBeNegative)
{
    public const double Balance = 1e-13;

    private const double LongestLogStep = 2.5;
    private const int MostNewtonSteps = 70;
    private const int MostFollowingSteps = 200;
    private const double Lengthening = 1.4;

    // A state that falls to this share of itself in one step is on its way to zero, and would never quite arrive.
    private const double Vanishing = 1e-9;

    private Approach approach;
    private int steps;
    private double damping;

    public double[] Point { get; } = new double[mayBeNegative.Length];

    public bool HasArrived { get; private set; }

    public void Begin(ReadOnlySpan<double> start, Approach how)
    {
        start.CopyTo(Point);
        approach = how;
        steps = 0;
        damping = 0;
    }

    /// <summary>Returns whether the search goes on.</summary>
    /// <param name="system">Room for n rows of n + 1 numbers.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Step(Drift drift, Span<double> system, Span<double> move)
    {
        HasArrived = drift.IsBalanced(Point, Balance);
        steps++;
        if (HasArrived || steps > (approach == Approach.Following ? MostFollowingSteps : MostNewtonSteps))
        {
            return false;
        }

        if (approach == Approach.Following)
        {
            damping = steps == 1 ? 2 * LargestFinite(drift.Jacobian) : damping / Lengthening;
        }

        Linearise(drift, system);
        SmallSystem.Solve(system, move);
        double longest = 0;
        double longestLog = 0;
        for (int i = 0; i < move.Length; i++)
        {
            longest = Math.Max(longest, Math.Abs(move[i]));
            longestLog = IsLogged(i) ? Math.Max(longestLog, Math.Abs(move[i])) : longestLog;
        }

        double share = Math.Min(1, LongestLogStep / longestLog);
        for (int i = 0; i < Point.Length; i++)
        {
            double next = IsLogged(i) ? Point[i] * Portable.Exp(move[i] * share) : Point[i] + (move[i] * share);
            double size = mayBeNegative[i] ? Math.Abs(next) : next;
            Point[i] = size > Vanishing * Math.Abs(Point[i]) ? next : 0;
        }

        return longest > 0 && double.IsFinite(longest);
    }

    private static double LargestFinite(ReadOnlySpan<double> values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            largest = double.IsFinite(value) ? Math.Max(largest, Math.Abs(value)) : largest;
        }

        return largest;
    }

    private bool IsLogged(int state) => approach == Approach.PerCapita && !mayBeNegative[state];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Linearise(Drift drift, Span<double> system)
    {
        int n = Point.Length;
        for (int i = 0; i < n; i++)
        {
            var row = system.Slice(i * (n + 1), n + 1);
            if (IsLogged(i) && Point[i] == 0)
            {
                row.Clear();
                continue;
            }

            var slopes = drift.Jacobian.Slice(i * n, n);
            for (int j = 0; j < n; j++)
            {
                double slope = double.IsFinite(slopes[j]) ? slopes[j] : 0;
                row[j] = IsLogged(j) ? slope * Point[j] : slope;
            }

            row[n] = -drift.Rates[i];
            row[i] += IsLogged(i) ? row[n] : -damping;
        }
    }
}
