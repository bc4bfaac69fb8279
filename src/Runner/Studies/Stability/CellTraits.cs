using Salmon.Estimation.Stability;

namespace Salmon.Runner.Studies.Stability;

/// <summary>What a stability study's findings and warnings count cells by.</summary>
[Flags]
internal enum CellTraits
{
    None = 0,
    NoEquilibrium = 1 << 0,
    ConservedTotals = 1 << 1,
    LineOfEquilibria = 1 << 2,
    SearchStopped = 1 << 3,
    Undecided = 1 << 4,
    Stable = 1 << 5,
    StableAboveZero = 1 << 6,
    Diverged = 1 << 7,
    OnUnstableCycle = 1 << 8,
}

internal static class CellTraitRules
{
    public static CellTraits Traits(this CellStability cell)
    {
        static CellTraits If(bool holds, CellTraits trait) => holds ? trait : CellTraits.None;
        var traits = If(cell.Equilibria.Length == 0, CellTraits.NoEquilibrium);
        traits |= If(cell.Totals.Length > 0, CellTraits.ConservedTotals);
        traits |= If(cell.Equilibria.Length >= RootFinder.MostFound, CellTraits.SearchStopped);
        traits |= If(cell.Attractor is { Orbit: [] }, CellTraits.Diverged);
        traits |= If(cell.Attractor is { Period: > 0, Lyapunov: > StabilityDigest.Chaotic }, CellTraits.OnUnstableCycle);
        foreach (var each in cell.Equilibria)
        {
            traits |= If(each.IsOneOfMany, CellTraits.LineOfEquilibria);
            traits |= If(each.IsStable is null, CellTraits.Undecided);
            traits |= If(each.IsStable == true, CellTraits.Stable);
            traits |= If(each.IsStable == true && each.IsAboveZero, CellTraits.StableAboveZero);
        }

        return traits;
    }
}
