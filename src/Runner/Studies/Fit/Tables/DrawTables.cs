using Salmon.Estimation.Fitting;
using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Stages;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The tables <c>draws</c> and <c>hidden</c>, which are made a batch at a time as they are written.</summary>
/// <param name="fitted">Those of the job's groups that have data, or all of them.</param>
internal sealed class DrawTables(FitJob job, FittedGroup[] fitted)
{
    // Short batches are joined. A long one stands alone, so that a reader who wants one group can pass over the rest.
    private const int RowsInABatch = 8000;
    private const int NumbersInABatch = 500_000;

    public IEnumerable<ResultTable> All()
    {
        yield return Draws();
        if (job.Groups.Any(group => group.Layout.Hidden.Length > 0))
        {
            yield return TableOf("hidden", layout =>
                layout.Hidden.Select((place, i) => ($"{place.Element}@{place.Time}", layout.Quantities.Length + i))
            );
        }
    }

    public ResultTable Draws() => TableOf("draws", layout => layout.Quantities.Select((name, i) => (name, i)));

    private static IEnumerable<Table> Joined(IEnumerable<Table> tables)
    {
        List<Table> waiting = [];
        long rows = 0;
        foreach (var table in tables)
        {
            waiting.Add(table);
            rows += table.Count();
            if (rows >= RowsInABatch || rows * table.Columns.Count >= NumbersInABatch)
            {
                yield return Table.Concat(waiting);
                waiting = [];
                rows = 0;
            }
        }

        if (waiting.Count > 0)
        {
            yield return Table.Concat(waiting);
        }
    }

    private ResultTable TableOf(string name, Func<FitLayout, IEnumerable<(string Header, int Column)>> columnsOf)
    {
        string[] headers = [.. job.Groups.SelectMany(group => columnsOf(group.Layout)).Select(each => each.Header).Distinct()];
        var numbers = job.Groups.Index().ToDictionary(each => each.Item.Problem.Evidence.Rows[0], each => each.Index);
        IEnumerable<Table> OfGroup(FittedGroup group)
        {
            var own = columnsOf(group.Layout).ToArray();
            var places = own.Index().ToDictionary(each => each.Item.Header, each => each.Index);
            int number = numbers[group.Problem.Evidence.Rows[0]];
            return group.Draws(Array.ConvertAll(own, each => each.Column)).Select(batch => Rows(number, batch, headers, places));
        }

        return new ResultTable(name, Joined(fitted.SelectMany(OfGroup)).DefaultIfEmpty(Rows(0, new DrawBatch(0, 0, 0, []), headers, [])));
    }

    // Chains and draws count from 1, as R's posterior package expects. What a group does not have is null.
    private Table Rows(int group, DrawBatch batch, string[] headers, Dictionary<string, int> places)
    {
        Column Repeated(Column key) =>
            key.Type == ColumnType.Text
                ? key with
                {
                    Texts = [.. Enumerable.Repeat(key.Texts[group], batch.Count)],
                }
                : key with
                {
                    Numbers = [.. Enumerable.Repeat(key.Numbers[group], batch.Count)],
                };
        Column Numbers(string header)
        {
            double[] values = places.TryGetValue(header, out int place) ? batch.Columns[place] : Vectors.Make(batch.Count, _ => double.NaN);
            return (Vectors.AreFinite(values) ? Column.Number(header, values) : Column.Finite(header, values, value => value)).UserNamed();
        }

        return new Table([
            .. job.Data.Keys.Select(Repeated),
            Column.Integer("chain", Enumerable.Repeat<double>(batch.Chain + 1, batch.Count)),
            Column.Integer("draw", Vectors.Make(batch.Count, i => batch.First + i + 1)),
            .. headers.Select(Numbers),
        ]);
    }
}
