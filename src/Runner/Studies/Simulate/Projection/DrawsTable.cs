using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// A fit's draws, arranged for a model. Where the fit has a[stock] and the model has a single a, each stock becomes a group,
/// so that a model of one stock is run for them all.
/// </summary>
internal sealed class DrawsTable
{
    private readonly StoredFit fit;

    // The row of the fit's draws from which each row comes.
    private readonly int[] sources;

    private DrawsTable(StoredFit fit, int[] sources, IEnumerable<Column> keys, IEnumerable<Column> quantities)
    {
        this.fit = fit;
        this.sources = sources;
        Keys = [.. keys];
        foreach (var column in quantities)
        {
            Quantities.TryAdd(column.Name, column);
        }

        var rows = Enumerable.Range(0, sources.Length);
        Groups = [.. rows.GroupBy(row => string.Join('\0', Keys.Select(key => key.TextAt(row)))).Select(group => group.ToArray())];
    }

    public Column[] Keys { get; }

    public OrderedDictionary<string, Column> Quantities { get; } = [];

    /// <summary>The rows of each group.</summary>
    public int[][] Groups { get; }

    public static DrawsTable For(StoredFit fit, ModelKinship kinship, JobModel model)
    {
        var keys = fit.Draws.Columns.Take(fit.KeyCount);
        if (DimensionToSplit(fit, kinship, model) is not { } dimension)
        {
            return new DrawsTable(fit, [.. Enumerable.Range(0, fit.Draws.Count())], keys, fit.Quantities);
        }

        (int Row, string Label)[] rows =
        [
            .. from row in Enumerable.Range(0, fit.Draws.Count())
            group row by fit.GroupOf(fit.Draws, row) into members
            from label in (fit.SpanOf(members.Key)?.Labels ?? fit.Labels)[dimension]
            from row in members
            select (row, label),
        ];
        int[] sources = Array.ConvertAll(rows, each => each.Row);
        var labels = Array.ConvertAll(rows, each => each.Label);
        var key = new Dimension(dimension, fit.Labels[dimension]).Numbers is null
            ? Column.Text(dimension, labels)
            : Column.Integer(dimension, labels.Select(double.Parse));
        var byName = fit.Quantities.DistinctBy(column => column.Name).ToDictionary(column => column.Name);
        IEnumerable<Column> Stacked(IGrouping<string, Column> array)
        {
            if (!IsSingleIn(model, array.Key) || DimensionsOf(kinship, array.Key) is not [var only] || only != dimension)
            {
                return array.Select(column => column.Take(sources));
            }

            double ValueOf((int Row, string Label) at) =>
                byName.GetValueOrDefault($"{array.Key}[{at.Label}]")?.Numbers[at.Row]
                ?? fit.Fixed.GetValueOrDefault($"{array.Key}[{at.Label}]", double.NaN);
            return [Column.Number(array.Key, Array.ConvertAll(rows, ValueOf))];
        }

        var arrays = fit.Quantities.GroupBy(column => FitDraws.ArrayOf(column.Name));
        var taken = arrays.Where(array => model.Program.Find(array.Key)?.Role == Role.Parameter);
        return new DrawsTable(fit, sources, [.. keys.Select(column => column.Take(sources)), key], taken.SelectMany(Stacked));
    }

    /// <summary>What names a row's group in the fit's own tables.</summary>
    public string GroupOf(int row) => fit.GroupOf(fit.Draws, sources[row]);

    /// <summary>How many of the fit's draws these rows come from.</summary>
    public int DrawsIn(int[][] groups) => groups.SelectMany(rows => rows).Select(row => sources[row]).Distinct().Count();

    private static bool IsSingleIn(JobModel model, string name) =>
        model.Program.Find(name) is { Role: Role.Parameter, Dimensions: [] } && model.Settings.All(setting => setting.Name != name);

    private static string[] DimensionsOf(ModelKinship kinship, string name) =>
        kinship.Fitted?.Statements.FirstOrDefault(statement => statement.Declares && statement.Name == name)?.Dimensions ?? [];

    private static string? DimensionToSplit(StoredFit fit, ModelKinship kinship, JobModel model)
    {
        var single = fit.Quantities.Select(column => FitDraws.ArrayOf(column.Name)).Distinct().Where(name => IsSingleIn(model, name));
        string[] dimensions = [.. single.SelectMany(name => DimensionsOf(kinship, name)).Distinct()];
        bool canSplit = dimensions is [var only] && fit.Labels.ContainsKey(only) && model.Program.Dimensions.All(each => each.Name != only);
        return canSplit ? dimensions[0] : null;
    }
}
