using Salmon.Models.Densities.Networks;
using Salmon.Models.Language;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit.Latent.Output;

/// <summary>The tables that every method of fitting hidden values writes.</summary>
internal sealed class LatentTables(LatentJob job, LatentResults results)
{
    private readonly ModelProgram program = job.Model.Program;
    private readonly Dictionary<string, string> observedNames = job.Observed.ToDictionary(
        each => each.Term,
        each => each.Element.Name
    );

    private bool HasTime => program.Kind != ModelKind.Static;

    public IEnumerable<ResultTable> All()
    {
        yield return Joined("estimates", Estimates);
        yield return Joined("states", States);
        yield return Joined("fits", Fit);
        yield return Joined("fitted", Fitted);
        yield return DrawsTable("draws", network => network.Quantities, value => value.Element);
        if (!HasTime)
        {
            yield break;
        }

        if (job.Groups.Any(group => group.Network.Hidden.Count > 0))
        {
            yield return DrawsTable("hidden", network => network.Hidden, value => $"{value.Element}@{value.Time}");
        }

        yield return Joined("given", Given);
    }

    /// <summary>A column for each dimension, null where an element does not have it.</summary>
    public static IEnumerable<Column> LabelColumns(LatentJob job, string[] elements) =>
        new DimensionColumns(job.Model.Program, elements).For([.. Enumerable.Range(0, elements.Length)]);

    public IEnumerable<Column> LabelColumns(string[] elements) => LabelColumns(job, elements);

    private IEnumerable<Column> Keys(int group, int rows) =>
        job.Data.Keys.Select(key => key.Take(Enumerable.Repeat(group, rows)));

    private ResultTable Joined(string name, Func<LatentGroup, LatentGroupResult, List<Column>> columnsOf)
    {
        Table OfGroup(LatentGroup group, int index)
        {
            var columns = columnsOf(group, results.Groups[index]);
            return new Table([.. Keys(index, columns[0].Count()), .. columns]);
        }

        return new ResultTable(name, [Table.Concat([.. job.Groups.Select(OfGroup)])]);
    }

    private List<Column> Estimates(LatentGroup group, LatentGroupResult result)
    {
        string[] names = [.. group.Network.Quantities.Select(quantity => quantity.Element)];
        return [Column.Text("parameter", names), .. LabelColumns(names), .. result.Estimates.Columns];
    }

    private List<Column> States(LatentGroup group, LatentGroupResult result)
    {
        var states = group.Network.States;
        string[] names = [.. states.Select(state => state.Element)];
        List<Column> columns =
        [
            Column.Text("variable", names),
            Column.Number("time", states.Select(state => state.Time)),
            .. LabelColumns(names),
        ];
        if (!HasTime)
        {
            columns.Add(Column.Integer("data_row", states.Select(state => group.Rows.RowNumbers[state.Row!.Index])));
        }

        return [.. columns, .. result.States.Columns];
    }

    private static List<Column> Fit(LatentGroup group, LatentGroupResult result) =>
        [
            Column.Text("status", [result.Status]),
            Column.Integer("count", [group.Network.Measurements.Count]),
            .. result.Fit.Columns,
        ];

    private List<Column> Fitted(LatentGroup group, LatentGroupResult result)
    {
        var measurements = group.Network.Measurements;
        string[] names = [.. measurements.Select(measurement => observedNames[measurement.Element])];
        List<Column> columns =
        [
            Column.Integer(
                "data_row",
                measurements.Select(measurement => group.Rows.RowNumbers[measurement.Row.Index])
            ),
            Column.Text("variable", names),
            .. LabelColumns(names),
            Column.Number("observed", measurements.Select(measurement => measurement.Value)),
            .. result.Fitted.Columns,
        ];
        if (group.Rows.Years is { } years && program.Dimensions.All(dimension => dimension.Name != "year"))
        {
            columns.Add(Column.Integer("year", measurements.Select(measurement => years[measurement.Row.Index])));
        }

        if (HasTime)
        {
            columns.Add(Column.Number("time", measurements.Select(measurement => measurement.Row.Time)));
        }

        foreach (string name in LatentDetails.Predictors(job))
        {
            columns.Add(
                Column.Number(name, measurements.Select(measurement => OnlyValueOf(name, measurement.Row))).UserNamed()
            );
        }

        return columns;
    }

    // A row holds one element of an array whose dimensions are tied to columns, and otherwise no single value to show.
    private static double OnlyValueOf(string array, EvidenceRow row) =>
        row.Given.Where(given => given.Key.Split('[')[0] == array).ToList() is [var only] ? only.Value : double.NaN;

    private static List<Column> Given(LatentGroup group, LatentGroupResult result)
    {
        var given = group.Network.Given.Where(each => !each.Element.StartsWith('@')).ToList();
        return
        [
            Column.Text("variable", given.Select(each => each.Element)),
            Column.Number("time", given.Select(each => each.Time)),
            Column.Number("value", given.Select(each => each.Value)),
        ];
    }

    private ResultTable DrawsTable(
        string name,
        Func<Network, IReadOnlyList<NamedValue>> valuesOf,
        Func<NamedValue, string> headerOf
    )
    {
        string[] headers = [.. job.Groups.SelectMany(group => valuesOf(group.Network)).Select(headerOf).Distinct()];
        IEnumerable<Table> OfGroup(LatentGroup group, int index)
        {
            var values = valuesOf(group.Network);
            var places = values.Index().ToDictionary(each => headerOf(each.Item), each => each.Index);
            return results
                .Draws(index, [.. values.Select(value => value.Node)])
                .Select(batch => DrawRows(index, batch, headers, places));
        }

        return new ResultTable(
            name,
            job.Groups.SelectMany(OfGroup).DefaultIfEmpty(DrawRows(0, new DrawBatch(1, 1, 0, []), headers, []))
        );
    }

    // Chains and draws count from 1, as R's posterior package expects. What a group does not have is null.
    private Table DrawRows(int group, DrawBatch batch, string[] headers, Dictionary<string, int> places)
    {
        double[] absent = [.. Enumerable.Repeat(double.NaN, batch.Count)];
        return new Table([
            .. Keys(group, batch.Count),
            Column.Integer("chain", Enumerable.Repeat(batch.Chain, batch.Count)),
            Column.Integer("draw", Enumerable.Range(batch.FirstDraw, batch.Count)),
            .. headers.Select(header =>
                Column
                    .Number(header, places.TryGetValue(header, out int place) ? batch.Columns[place] : absent)
                    .UserNamed()
            ),
        ]);
    }
}
