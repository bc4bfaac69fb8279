using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Stability;

/// <summary>Ways to approach an equilibrium. Each finds some that the others miss.</summary>
internal enum Approach
{
    /// <summary>Newton's method, stopped at zero.</summary>
    Plain,

    /// <summary>Newton's method on per-capita rates and log states, in which extinction is no longer a root. Zeros stay zero.</summary>
    PerCapita,

    /// <summary>Implicit Euler steps that lengthen, which follow the system itself to a stable state.</summary>
    Following,
}

/// <summary>One search for an equilibrium, advanced a step at a time so that many can share a vector kernel.</summary>
internal sealed class NewtonSearch(double[] start, Approach approach)
{
    public const double Balance = 1e-13;

    private const double LongestLogStep = 2.5;

    private int steps;
    private double damping = double.NaN;

    public double[] Point { get; } = [.. start];

    public bool HasArrived { get; private set; }

    /// <summary>Returns whether the search goes on.</summary>
    /// <param name="system">Room for n rows of n + 1 numbers.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Step(Drift drift, Span<double> system, Span<double> move)
    {
        HasArrived = drift.IsBalanced(Point, Balance);
        if (HasArrived || ++steps > (approach == Approach.Following ? 200 : 70))
        {
            return false;
        }

        Linearise(drift, system);
        SmallSystem.Solve(system, move);
        double longest = 0;
        foreach (double each in move)
        {
            longest = Math.Max(longest, Math.Abs(each));
        }

        for (int i = 0; i < Point.Length; i++)
        {
            // A state that falls by nine digits in one step is on its way to zero, and would never quite arrive.
            double next =
                approach == Approach.PerCapita ? Point[i] * Portable.Exp(move[i] * Math.Min(1, LongestLogStep / longest)) : Point[i] + move[i];
            Point[i] = next > 1e-9 * Point[i] ? next : 0;
        }

        return longest > 0 && double.IsFinite(longest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Linearise(Drift drift, Span<double> system)
    {
        int n = Point.Length;
        damping =
            approach != Approach.Following ? 0
            : steps > 1 ? damping / 1.4
            : 2 * drift.Jacobian.ToArray().Max(slope => double.IsFinite(slope) ? Math.Abs(slope) : 0);
        for (int i = 0; i < n; i++)
        {
            var row = system.Slice(i * (n + 1), n + 1);
            bool isHeld = approach == Approach.PerCapita && Point[i] == 0;
            for (int j = 0; j < n; j++)
            {
                double slope = drift.Jacobian[(i * n) + j];
                row[j] =
                    isHeld || !double.IsFinite(slope) ? 0
                    : approach == Approach.PerCapita ? slope * Point[j]
                    : slope;
            }

            row[n] = isHeld ? 0 : -drift.Rates[i];
            row[i] += approach == Approach.PerCapita ? row[n] : -damping;
        }
    }
}
