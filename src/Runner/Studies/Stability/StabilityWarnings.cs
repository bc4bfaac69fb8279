using Salmon.Estimation.Stability;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Stability;

/// <param name="states">All of them, lags too.</param>
internal sealed class StabilityWarnings(KeyedGrid grid, string[] states, CellStability[] cells)
{
    private const int MostTotals = 3;
    private const int MostTerms = 6;

    public IEnumerable<string> All() =>
        new[]
        {
            Where(cell => cell.Equilibria.Length == 0, "No non-negative equilibrium was found"),
            Conserved(),
            Where(
                cell => cell.Equilibria.Any(each => each.IsOneOfMany),
                "Equilibria form a line or surface, so where the model rests depends on its start; the table has only a few of them"
            ),
            Where(cell => cell.Equilibria.Length >= RootFinder.MostFound, $"The search stopped at {RootFinder.MostFound} equilibria"),
            Where(
                cell => cell.Equilibria.Any(each => each.IsStable is null),
                "The eigenvalues cannot tell whether an equilibrium is stable, so `stable` is null"
            ),
            Where(cell => cell.Attractor is { Orbit: [] }, "The orbit diverged"),
            Where(
                cell => cell.Attractor is { Period: > 0, Lyapunov: > StabilityDigest.Chaotic },
                "The orbit sits exactly on an unstable cycle, through its start or through rounding; try another start"
            ),
        }.OfType<string>();

    private string? Conserved()
    {
        if (Array.Find(cells, cell => cell.Totals.Length > 0)?.Totals is not { } totals)
        {
            return null;
        }

        var named = totals.Take(MostTotals).Select(total => $"{Sum(total)} stays at {Words.Number(total.Value)}");
        string others = totals.Length > MostTotals ? $", among {totals.Length} such totals" : "";
        return Where(
            cell => cell.Totals.Length > 0,
            $"{Words.List(named)}{others}, so equilibria form a line or surface. The table has those that the start allows, "
                + "and `stable` is for pushes that keep the total"
        );
    }

    private string Sum(ConservedTotal total)
    {
        static string Term(double weight, string state)
        {
            string size = Words.Number(Math.Abs(weight));
            return $"{(weight < 0 ? "-" : "+")} {(size == "1" ? state : $"{size} * {state}")}";
        }

        string[] terms = [.. total.Weights.Zip(states).Where(term => term.First != 0).Select(term => Term(term.First, term.Second))];
        return string.Join(' ', terms.Take(MostTerms)).TrimStart('+', ' ') + (terms.Length > MostTerms ? " + …" : "");
    }

    private string? Where(Predicate<CellStability> holds, string text)
    {
        int first = Array.FindIndex(cells, holds);
        if (first < 0)
        {
            return null;
        }

        string count = Words.Count(Array.FindAll(cells, holds).Length, "cell");
        return grid.Names.Length == 0 ? $"{text}." : $"{text} (in {count}, first with {grid.Describe(first)}).";
    }
}
