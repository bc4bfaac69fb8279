namespace Salmon.Estimation.Stability;

/// <param name="Values">Of what <see cref="Dynamics.Shown"/> lists.</param>
/// <param name="Eigenvalue">For a map the largest modulus; for an ODE the largest real part.</param>
/// <param name="IsStable">Null on the boundary, where the eigenvalues cannot tell.</param>
/// <param name="IsAboveZero">Some state is positive.</param>
internal sealed record Equilibrium(double[] Values, double Eigenvalue, bool? IsStable, bool IsAboveZero)
{
    /// <summary>It stands for a whole line or surface of equilibria.</summary>
    public bool IsOneOfMany { get; init; }

    /// <summary>Of a line or surface of them, it is the one that the model reaches from its start.</summary>
    public bool IsReached { get; init; }

    public bool IsOnThreshold { get; init; }
}

/// <summary>All that is found for one cell of a grid.</summary>
/// <param name="Totals">The equilibria are those that have these totals.</param>
/// <param name="Attractor">Null for an ODE.</param>
internal sealed record CellStability(Equilibrium[] Equilibria, ConservedTotal[] Totals, Attractor? Attractor);
