using Salmon.Runner.Results;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Stability;

/// <param name="shown">The names of an equilibrium's values.</param>
internal sealed class StabilityDigest(KeyedGrid grid, string[] shown, StabilityColumns cells)
{
    /// <summary>Smaller Lyapunov exponents are within the error of the average.</summary>
    public const double Chaotic = 0.005;

    private const int MostRows = 16;
    private const int MostColumns = 5;
    private const int MostNamed = 3;

    private readonly EquilibriumColumns found = cells.Equilibria;
    private readonly AttractorColumns attractors = cells.Attractors;

    public Digest Build(string question, string[] notes)
    {
        List<string> findings = [grid.Cells == 1 ? Equilibria() : EquilibriaOverGrid()];
        if (attractors.Period.Length > 0)
        {
            findings.Add(grid.Cells == 1 ? LongRun() : LongRunOverGrid());
        }

        int all = found.Eigenvalue.Length;
        return new Digest(question, [.. findings, .. notes], all > 0 ? [Table(all)] : []);
    }

    private string Behaviour(int cell) =>
        (attractors.OrbitLength[cell], attractors.Period[cell], attractors.Lyapunov[cell]) switch
        {
            (0, _, _) => "diverges",
            (_, 1, _) => "settles",
            (_, > 1, _) => "cycles",
            (_, _, > Chaotic) => "is chaotic",
            _ => "neither repeats nor is chaotic",
        };

    private string KindOf(int row)
    {
        string kind = found.Stable[row] switch
        {
            1 => "stable",
            0 => "unstable",
            _ => "undecided",
        };
        return kind + (found.OnThreshold[row] == 1 ? ", on a threshold" : "") + (found.Reached[row] == 1 ? ", reached from the start" : "");
    }

    private string LongRun()
    {
        string period = attractors.Period[0] > 1 ? $" with period {attractors.Period[0]}" : "";
        double lyapunov = attractors.Lyapunov[0];
        string exponent = double.IsNaN(lyapunov) ? "" : $" (Lyapunov exponent {Words.Number(lyapunov, 3)})";
        return $"From its start, the map {Behaviour(0)}{period}{exponent}.";
    }

    private DigestTable Table(int all)
    {
        string[] Row(int cell, int row)
        {
            var numbers = found.ValuesOf(row).Take(MostColumns).Append(found.Eigenvalue[row]).Select(value => Words.Number(value));
            return [.. grid.Labels(cell), .. numbers, KindOf(row)];
        }

        // Many stocks have many unstable equilibria, one for each set that is absent, and these must not crowd out the stable.
        IEnumerable<int> Listed(int[] inCell) => inCell.Length > MostRows ? inCell.OrderBy(row => found.Stable[row] == 0) : inCell;

        var sampled = grid.Sample(MostRows / 2).SelectMany(cell => Listed(found.RowsOf(cell)).Select(row => Row(cell, row)));
        string[][] rows = [.. sampled.Take(MostRows)];
        string title = rows.Length == all ? "Equilibria" : $"Equilibria ({rows.Length} of {all:N0})";
        string columns = shown.Length > MostColumns ? $", with {MostColumns} of their {shown.Length:N0} values" : "";
        return new DigestTable(title + columns, [.. grid.Names, .. shown.Take(MostColumns), "eigenvalue", "kind"], rows);
    }

    private string Place(int row)
    {
        var values = shown.Take(MostColumns).Zip(found.ValuesOf(row), (name, value) => $"{name} = {Words.Number(value)}");
        return string.Join(", ", values) + (shown.Length > MostColumns ? " and so on" : "");
    }

    private string Equilibria()
    {
        int[] rows = found.RowsOf(0);
        string count = rows.Length == 1 ? "One equilibrium was" : $"{rows.Length} equilibria were";
        string[] stable = [.. rows.Where(row => found.Stable[row] == 1).Take(MostNamed).Select(Place)];
        string verdict = stable.Length == 0 ? "None is known to be stable." : $"It is stable at {string.Join("; and at ", stable)}.";
        int reached = Array.IndexOf(found.Reached, 1.0);
        return $"{count} found. {verdict}" + (reached < 0 ? "" : $" From its start, it comes to rest at {Place(reached)}.");
    }

    private string EquilibriaOverGrid()
    {
        int persisting = cells.CountWith(CellTraits.StableAboveZero);
        int settling = cells.CountWith(CellTraits.Stable);
        return $"Of {grid.Cells:N0} cells, {persisting:N0} have a stable equilibrium above zero, "
            + $"{settling - persisting:N0} are stable only at zero, and {grid.Cells - settling:N0} have no stable equilibrium.";
    }

    private string LongRunOverGrid()
    {
        var kinds = Enumerable
            .Range(0, grid.Cells)
            .GroupBy(Behaviour)
            .Select(kind => $"{kind.Key} in {Words.Count(kind.Count(), "cell")} (first with {grid.Describe(kind.First())})");
        return $"From its start, the map {Words.List(kinds)}.";
    }
}
