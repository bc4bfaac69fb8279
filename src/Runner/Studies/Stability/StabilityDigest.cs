using Salmon.Estimation.Stability;
using Salmon.Runner.Results;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Stability;

/// <param name="shown">The names of an equilibrium's values.</param>
internal sealed class StabilityDigest(KeyedGrid grid, string[] shown, CellStability[] cells)
{
    /// <summary>Smaller Lyapunov exponents are within the error of the average.</summary>
    public const double Chaotic = 0.005;

    private const int MostRows = 16;
    private const int MostColumns = 5;
    private const int MostNamed = 3;

    public Digest Build(string question, string[] notes)
    {
        List<string> findings = [cells is [var only] ? Equilibria(only) : EquilibriaOverGrid()];
        if (cells[0].Attractor is { } attractor)
        {
            findings.Add(cells.Length == 1 ? LongRun(attractor) : LongRunOverGrid());
        }

        int all = cells.Sum(cell => cell.Equilibria.Length);
        return new Digest(question, [.. findings, .. notes], all > 0 ? [Table(all)] : []);
    }

    private static string Behaviour(Attractor attractor) =>
        attractor switch
        {
            { Orbit: [] } => "diverges",
            { Period: 1 } => "settles",
            { Period: > 1 } => "cycles",
            { Lyapunov: > Chaotic } => "is chaotic",
            _ => "neither repeats nor is chaotic",
        };

    private static string KindOf(Equilibrium equilibrium)
    {
        string kind = equilibrium.IsStable switch
        {
            true => "stable",
            false => "unstable",
            _ => "undecided",
        };
        return kind + (equilibrium.IsOnThreshold ? ", on a threshold" : "") + (equilibrium.IsReached ? ", reached from the start" : "");
    }

    private static string LongRun(Attractor attractor)
    {
        string period = attractor.Period > 1 ? $" with period {attractor.Period}" : "";
        string exponent = double.IsNaN(attractor.Lyapunov) ? "" : $" (Lyapunov exponent {Words.Number(attractor.Lyapunov, 3)})";
        return $"From its start, the map {Behaviour(attractor)}{period}{exponent}.";
    }

    private DigestTable Table(int all)
    {
        string[] Row(int cell, Equilibrium each)
        {
            var numbers = each.Values.Take(MostColumns).Append(each.Eigenvalue).Select(value => Words.Number(value));
            return [.. grid.Labels(cell), .. numbers, KindOf(each)];
        }

        // Many stocks have many unstable equilibria, one for each set that is absent, and these must not crowd out the stable.
        IEnumerable<Equilibrium> Listed(Equilibrium[] found) =>
            found.Length > MostRows ? found.OrderBy(each => each.IsStable == false) : found;

        var sampled = grid.Sample(MostRows / 2).SelectMany(cell => Listed(cells[cell].Equilibria).Select(each => Row(cell, each)));
        string[][] rows = [.. sampled.Take(MostRows)];
        string title = rows.Length == all ? "Equilibria" : $"Equilibria ({rows.Length} of {all:N0})";
        string columns = shown.Length > MostColumns ? $", with {MostColumns} of their {shown.Length:N0} values" : "";
        return new DigestTable(title + columns, [.. grid.Names, .. shown.Take(MostColumns), "eigenvalue", "kind"], rows);
    }

    private string Place(Equilibrium equilibrium)
    {
        var values = shown.Take(MostColumns).Zip(equilibrium.Values, (name, value) => $"{name} = {Words.Number(value)}");
        return string.Join(", ", values) + (shown.Length > MostColumns ? " and so on" : "");
    }

    private string Equilibria(CellStability cell)
    {
        string count = cell.Equilibria.Length == 1 ? "One equilibrium was" : $"{cell.Equilibria.Length} equilibria were";
        string[] stable = [.. cell.Equilibria.Where(each => each.IsStable == true).Take(MostNamed).Select(Place)];
        string verdict = stable.Length == 0 ? "None is known to be stable." : $"It is stable at {string.Join("; and at ", stable)}.";
        var reached = Array.Find(cell.Equilibria, each => each.IsReached);
        return $"{count} found. {verdict}" + (reached is null ? "" : $" From its start, it comes to rest at {Place(reached)}.");
    }

    private string EquilibriaOverGrid()
    {
        int persisting = cells.Count(cell => Array.Exists(cell.Equilibria, each => each.IsStable == true && each.IsAboveZero));
        int settling = cells.Count(cell => Array.Exists(cell.Equilibria, each => each.IsStable == true));
        return $"Of {cells.Length:N0} cells, {persisting:N0} have a stable equilibrium above zero, "
            + $"{settling - persisting:N0} are stable only at zero, and {cells.Length - settling:N0} have no stable equilibrium.";
    }

    private string LongRunOverGrid()
    {
        var kinds = Enumerable
            .Range(0, cells.Length)
            .GroupBy(cell => Behaviour(cells[cell].Attractor!))
            .Select(kind => $"{kind.Key} in {Words.Count(kind.Count(), "cell")} (first with {grid.Describe(kind.First())})");
        return $"From its start, the map {Words.List(kinds)}.";
    }
}
