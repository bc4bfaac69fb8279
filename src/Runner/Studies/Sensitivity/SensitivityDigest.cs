using Salmon.Estimation.Sensitivity;
using Salmon.Runner.Results;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Sensitivity;

internal sealed class SensitivityDigest(IndexTable table)
{
    private const int MostFindings = 3;
    private const int MostRows = 18;
    private const double WideInterval = 0.2;
    private const double Negligible = 0.01;

    /// <summary>For the first grid cell and the last time.</summary>
    public Digest Build(string question)
    {
        IndexRow[] atEnd = [.. table.RowsOf(0).Where(row => table.IsAtEnd(row.Slot))];
        double time = table.TimeOf(atEnd[0].Slot);
        string when = double.IsNaN(time) ? "" : $" at time {time}";
        string where = when + (table.Grid.Names.Length == 0 ? "" : $" with {table.Grid.Describe(0)}");
        var defined = atEnd.Where(row => !double.IsNaN(row.Total.Estimate)).ToLookup(row => table.VariableOf(row.Slot));
        IndexRow[][] ranked =
        [
            .. ElementLists
                .Featured([.. defined.Select(variable => variable.Key)], MostFindings)
                .Select(name => defined[name].OrderByDescending(row => row.Total.Estimate).ToArray()),
        ];
        if (ranked.Length == 0)
        {
            return new Digest(question, [$"No recorded variable varies measurably{where}, so there is nothing to rank."], []);
        }

        string[] Line(IndexRow row) => [table.VariableOf(row.Slot), table.InputOf(row), Show(row.First), Show(row.Total)];
        var shares = new DigestTable(
            $"Share of the variance{where}, with 95% intervals",
            ["variable", "parameter", "first order (alone)", "total (with interactions)"],
            [.. ranked.SelectMany(variable => variable.Take(MostRows / ranked.Length)).Select(Line)]
        );
        return new Digest(question, [.. ranked.Select(variable => Finding(variable, where))], [shares]);
    }

    /// <param name="lostSlots">Those whose variance was lost in the solver's error.</param>
    public IEnumerable<string> Warnings(int[] lostSlots)
    {
        HashSet<int> undefined = [];
        HashSet<int> defined = [];
        IndexRow? widest = null;
        foreach (var row in table.Rows)
        {
            (double.IsNaN(row.Total.Estimate) ? undefined : defined).Add(row.Slot);
            if (Width(row) > (widest is { } known ? Width(known) : WideInterval))
            {
                widest = row;
            }
        }

        string Named(IEnumerable<int> slots, string fault)
        {
            string[] names = [.. slots.Order().Select(table.VariableOf).Distinct()];
            string sometimes = defined.Select(table.VariableOf).Intersect(names).Any() ? " at some times or grid cells" : "";
            return $"{Words.List(ElementLists.Shorten(table.Program, names))}: {fault}{sometimes}";
        }

        undefined.ExceptWith(lostSlots);
        if (undefined.Count > 0)
        {
            yield return $"{Named(undefined, "constant")}, so there is no variance to share out and the indices are null.";
        }

        if (lostSlots.Length > 0)
        {
            yield return $"{Named(lostSlots, "the ODE solver's own error is over 1% of the variance")}, so the indices are null. "
                + "The runs may all end alike, or be chaotic. Record an earlier time, or tighten rtol and atol.";
        }

        if (widest is { } wide)
        {
            yield return $"Some intervals are too wide to rank by: up to {Width(wide):0.00}, for {table.InputOf(wide)} on "
                + $"{table.VariableOf(wide.Slot)}. Raise runs; or if a few huge values dominate, record the logarithm.";
        }
    }

    private static double Width(IndexRow row) => Math.Max(row.First.High - row.First.Low, row.Total.High - row.Total.Low);

    private static string Show(SobolIndex index) =>
        $"{index.Estimate:0.000;-0.000;0.000} ({index.Low:0.000;-0.000;0.000} to {index.High:0.000;-0.000;0.000})";

    private static string Percent(SobolIndex index) => $"{100 * index.Estimate:0;-0;0}%";

    private string Finding(IndexRow[] ranked, string where)
    {
        IndexRow[] parameters = Array.FindAll(ranked, row => !table.IsNoise(row));
        var first = parameters[0];
        string variable = table.VariableOf(first.Slot) + where;
        string finding = $"{variable} depends most on {table.InputOf(first)}, which explains {Percent(first.First)} of its variance alone "
            + $"and {Percent(first.Total)} with interactions";
        if (parameters is [_, { Total.High: >= Negligible } second, ..])
        {
            finding += $", then on {table.InputOf(second)} ({Percent(second.First)} and {Percent(second.Total)})";
        }

        if (first.Total.High < Negligible)
        {
            finding = $"{variable} hardly depends on any parameter";
        }
        else if (parameters.Where(row => row.Total.High < Negligible).Select(table.InputOf).ToArray() is [_, ..] idle)
        {
            finding += $". Under 1%: {Words.List(ElementLists.Shorten(table.Program, idle))}";
        }

        foreach (var noise in ranked.Where(table.IsNoise))
        {
            finding += $". The random terms explain {Percent(noise.First)} alone, and {Percent(noise.Total)} would remain "
                + "if every parameter were known";
        }

        return finding + ".";
    }
}
