using Salmon.Estimation.Fitting;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The tables of a fit. docs/tables.md describes their columns.</summary>
internal sealed class FitTables(FitJob job, IMethodOutput method, FitResults results)
{
    private readonly string[] names = job.Quantities.Names;
    private readonly int[] groups = [.. Enumerable.Range(0, job.Groups.Length)];

    public IEnumerable<ResultTable> All(DrawStore store)
    {
        yield return Estimates();
        yield return Fits();
        yield return Predicted("fitted", group => job.Groups[group].Sample, fit => fit.Fitted, isData: true);
        yield return Predicted(
            "curves",
            group => Curves.For(job.Groups[group].Sample!, job.Observed.Model),
            fit => fit.Curve,
            isData: false
        );
        yield return store.ToTable(results.Draws);
        yield return Profiles();
    }

    private IEnumerable<Column> Keys(IEnumerable<int> groupOfRow) => job.Data.Keys.Select(key => key.Take(groupOfRow));

    private ResultTable Estimates()
    {
        EstimateRow[] rows = [.. groups.SelectMany(group => names.Select((_, i) => new EstimateRow(group, results.Groups[group], i)))];
        string[] parameters = Array.ConvertAll(rows, row => names[row.Quantity]);
        return new ResultTable(
            "estimates",
            [
                .. Keys(rows.Select(row => row.Group)),
                Column.Text("parameter", parameters),
                .. job.DimensionsOf(parameters),
                EstimateRow.Numbers("estimate", rows, each => each.Value),
                EstimateRow.Numbers("se", rows, each => each.Error),
                .. EstimateRow.Ends("", rows, each => each.Interval),
                Column.Boolean("identifiable", rows.Select(row => row.Estimate?.IsIdentifiable)),
                Column.Boolean("at_bound", rows.Select(row => row.Estimate?.IsAtBound)),
                Column.Text("interval_from", rows.Select(row => row.Estimate?.Method)),
                .. method.Columns(rows),
            ]
        );
    }

    private ResultTable Fits() =>
        new(
            "fits",
            [
                .. job.Data.Keys,
                Column.Text("status", results.Groups.Select(fit => fit.Status)),
                Column.Integer("count", job.Groups.Select(group => group.Sample?.Values.Length ?? 0)),
                Column.Finite("rss", results.Groups, fit => fit.Scores?.SumOfSquares),
                Column.Finite("log_likelihood", results.Groups, fit => fit.Scores?.LogLikelihood),
                Column.Finite("aicc", results.Groups, fit => fit.Scores?.Aicc),
                Column.Finite("mape", results.Groups, fit => fit.Scores?.Mape),
                Column.Integer("rank", results.Groups.Select(fit => fit.Scores is null ? double.NaN : fit.Rank)),
                Column.Integer("agreeing_starts", results.Groups.Select(fit => fit.AgreeingStarts > 0 ? fit.AgreeingStarts : double.NaN)),
                Column.Integer("starts", results.Groups.Select(fit => fit.Starts > 0 ? fit.Starts : double.NaN)),
            ]
        );

    private ResultTable Predicted(string table, Func<int, Sample?> sampleOf, Func<GroupFit, Predictions> predictionsOf, bool isData)
    {
        var rows = groups
            .Where(group => results.Groups[group].Scores is not null)
            .SelectMany(group =>
                sampleOf(group) is not { } sample
                    ? []
                    : sample.Observations.Select((each, i) => (Group: group, Observation: each, Slot: sample.SlotOf[i]))
            )
            .ToArray();
        Column Of(string name, Func<Predictions, double[]> values) =>
            Column.Finite(name, rows, row => values(predictionsOf(results.Groups[row.Group]))[row.Slot]);
        string[] variables = Array.ConvertAll(rows, row => job.Model.Responses[row.Observation.Response].Variable);
        Column[] When(bool holds, Func<Column> column) => holds ? [column()] : [];
        return new ResultTable(
            table,
            [
                .. Keys(rows.Select(row => row.Group)),
                .. When(isData, () =>
                    Column.Integer("data_row", rows.Select(row => job.Groups[row.Group].Rows.RowNumbers[row.Observation.Row]))
                ),
                Column.Text("variable", variables),
                .. job.DimensionsOf(variables),
                .. When(isData, () => Column.Finite("observed", rows, row => row.Observation.Value)),
                Of("fitted", each => each.Values),
                Of("low", each => each.Low),
                Of("high", each => each.High),
                Of("curve_low", each => each.CurveLow),
                Of("curve_high", each => each.CurveHigh),
                .. When(isData && job.Data.HasYear && !IsKey("year"), () =>
                    Column.Integer("year", rows.Select(row => job.Groups[row.Group].Rows.Years![row.Observation.Row]))
                ),
                .. When(job.Data.HasTime && !IsKey("time"), () => Column.Finite("time", rows, row => row.Observation.Time)),
                .. job.Model.Inputs.Select((name, j) => Column.Finite(name, rows, row => row.Observation.Inputs[j]).UserNamed()),
            ]
        );
    }

    private bool IsKey(string name) => job.Data.Keys.Any(key => key.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private IEnumerable<(int Group, string Name, double Value, double LogLikelihood)> ProfileRows(int group)
    {
        var fit = results.Groups[group];
        var profiled = job.Quantities.OfKind(QuantityKind.Parameter).Concat(job.Quantities.OfKind(QuantityKind.Derived));
        foreach (var (curve, quantity) in fit.Profiles.Zip(profiled).Where(each => each.First.Values.Length > 0))
        {
            var points = curve.Values.Zip(curve.Falls).Append((fit.Estimates[quantity].Value, 0));
            foreach (var (value, fall) in points.OrderBy(point => point.Item1))
            {
                yield return (group, names[quantity], value, fit.Scores!.LogLikelihood - fall);
            }
        }
    }

    private ResultTable Profiles()
    {
        var rows = groups.SelectMany(ProfileRows).ToArray();
        return new ResultTable(
            "profiles",
            [
                .. Keys(rows.Select(row => row.Group)),
                Column.Text("parameter", rows.Select(row => row.Name)),
                Column.Finite("value", rows, row => row.Value),
                Column.Finite("log_likelihood", rows, row => row.LogLikelihood),
            ]
        );
    }
}
