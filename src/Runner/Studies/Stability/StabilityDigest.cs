using Salmon.Estimation.Stability;
using Salmon.Runner.Results;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Stability;

internal sealed class StabilityDigest(KeyedGrid grid, string[] states, CellStability[] cells)
{
    private const int MostRows = 16,
        MostStates = 5;

    // Smaller exponents are within the error of the average.
    private const double Chaotic = 0.005;

    public Digest Build(string question, string[] notes)
    {
        var rows = grid.Sample(MostRows / 2)
            .SelectMany(cell =>
                cells[cell]
                    .Equilibria.Select(each =>
                        (string[])
                            [
                                .. grid.Labels(cell),
                                .. each.States.Take(MostStates).Select(value => Words.Number(value)),
                                Words.Number(each.Eigenvalue),
                                each.IsStable switch
                                {
                                    true => "stable",
                                    false => "unstable",
                                    _ => "undecided",
                                },
                            ]
                    )
            )
            .Take(MostRows)
            .ToArray();
        int all = cells.Sum(cell => cell.Equilibria.Length);
        var table = new DigestTable(
            rows.Length == all ? "Equilibria" : $"Equilibria ({rows.Length} of {all:N0})",
            [.. grid.Names, .. states.Take(MostStates), "eigenvalue", "kind"],
            rows
        );
        return new Digest(
            question,
            [Equilibria(), .. cells[0].Attractor is null ? Array.Empty<string>() : [LongRun()], .. notes],
            all > 0 ? [table] : []
        );
    }

    public IEnumerable<string> Warnings() =>
        new[]
        {
            Where(cell => cell.Equilibria.Length == 0, "No non-negative equilibrium was found"),
            Where(
                cell => cell.Equilibria.Any(each => each.IsOneOfMany),
                "Equilibria form a line or surface, as when a total is conserved; the table has only a few of its points"
            ),
            Where(
                cell => cell.Equilibria.Length >= EquilibriumFinder.MostFound,
                $"The search stopped at {EquilibriumFinder.MostFound} equilibria"
            ),
            Where(
                cell => cell.Equilibria.Any(each => each.IsStable is null),
                "The eigenvalues cannot tell whether an equilibrium is stable, so `stable` is null"
            ),
            Where(cell => cell.Attractor is { Orbit: [] }, "The orbit diverged"),
            Where(
                cell => cell.Attractor is { Period: > 0, Lyapunov: > Chaotic },
                "The orbit sits exactly on an unstable cycle, through its start or through rounding; try another start"
            ),
        }.OfType<string>();

    private static string Behaviour(Attractor attractor) =>
        attractor switch
        {
            { Orbit: [] } => "diverges",
            { Period: 1 } => "settles",
            { Period: > 1 } => "cycles",
            { Lyapunov: > Chaotic } => "is chaotic",
            _ => "neither repeats nor is chaotic",
        };

    private string? Where(Predicate<CellStability> holds, string text) =>
        Array.FindIndex(cells, holds) is not (>= 0 and int first) ? null
        : grid.Names.Length == 0 ? $"{text}."
        : $"{text} (in {Words.Count(Array.FindAll(cells, holds).Length, "cell")}, first with {grid.Describe(first)}).";

    private string Equilibria()
    {
        static bool Persists(Equilibrium each) => each.IsStable == true && each.States.Any(value => value > 0);
        if (cells is [var only])
        {
            string[] stable =
            [
                .. only
                    .Equilibria.Where(each => each.IsStable == true)
                    .Take(3)
                    .Select(each =>
                        string.Join(", ", states.Take(MostStates).Zip(each.States, (name, value) => $"{name} = {Words.Number(value)}"))
                    ),
            ];
            return $"{(only.Equilibria.Length == 1 ? "One equilibrium was" : $"{only.Equilibria.Length} equilibria were")} found. "
                + (stable.Length == 0 ? "None is known to be stable." : $"It is stable at {string.Join("; and at ", stable)}.");
        }

        int persisting = cells.Count(cell => cell.Equilibria.Any(Persists));
        int dying = cells.Count(cell => cell.Equilibria.Any(each => each.IsStable == true) && !cell.Equilibria.Any(Persists));
        return $"Of {cells.Length:N0} cells, {persisting:N0} have a stable equilibrium above zero, {dying:N0} are stable only at zero, and {cells.Length - persisting - dying:N0} have no stable equilibrium.";
    }

    private string LongRun()
    {
        if (cells is [{ Attractor: { } only }])
        {
            return $"From its start, the map {Behaviour(only)}{(only.Period > 1 ? $" with period {only.Period}" : "")}"
                + (double.IsNaN(only.Lyapunov) ? "." : $" (Lyapunov exponent {Words.Number(only.Lyapunov, 3)}).");
        }

        var kinds = Enumerable.Range(0, cells.Length).GroupBy(cell => Behaviour(cells[cell].Attractor!));
        return $"From its start, the map {Words.List(kinds.Select(kind => $"{kind.Key} in {Words.Count(kind.Count(), "cell")} (first with {grid.Describe(kind.First())})"))}.";
    }
}
