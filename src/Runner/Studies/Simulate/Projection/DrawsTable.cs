using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;
using Salmon.Runner.Jobs;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>One group of a projection.</summary>
/// <param name="Label">Where the model is run for each label of one of the fit's dimensions, that label.</param>
/// <param name="Members">The fit's groups that it draws on, with their chosen rows, by <see cref="DrawsTable.MemberOf"/>.</param>
/// <param name="Rows">Its rows in each column of the <see cref="DrawsTable"/>.</param>
internal sealed record ProjectedGroup(string? Label, Dictionary<string, StoredGroup> Members, int[] Rows)
{
    public StoredGroup First => Members.Values.First();
}

/// <summary>
/// A fit's draws, arranged for a model. Where the fit has a[stock] and the model has a single a, each stock becomes a group,
/// so that a model of one stock is run for them all. Where the fit has a group for each stock and the model has a[stock], the groups
/// stand side by side.
/// </summary>
internal sealed class DrawsTable
{
    private readonly StoredFit fit;
    private readonly Dimension[] filled;
    private readonly string? split;
    private readonly int rowCount;

    /// <param name="filled">The model's dimensions whose labels are the fit's groups.</param>
    /// <param name="split">The fit's dimension whose labels become groups.</param>
    public DrawsTable(StoredFit fit, Dimension[] filled, string? split)
    {
        this.fit = fit;
        this.filled = filled;
        this.split = split;
        var wanted = fit.Groups.Where(group => filled.All(side => side.PositionOf(LabelOf(group, side)) >= 0));
        foreach (var together in wanted.GroupBy(group => string.Join('\0', OwnKeys.Select(key => key.TextAt(group.Index)))))
        {
            var labels = split is null ? [] : (together.First().Span?.Labels ?? fit.Labels)[split];
            foreach (string? label in labels.DefaultIfEmpty())
            {
                var chosen = together.Select(group => group with { Rows = Chosen(group, label) }).Where(group => group.Rows.Length > 0);
                var members = chosen.ToDictionary(group => string.Join(',', filled.Select(side => LabelOf(group, side))));
                if (members.Count > 0)
                {
                    int[] longest = members.Values.MaxBy(group => group.Rows.Length)!.Rows;
                    Groups.Add(new ProjectedGroup(label, members, IsAsStored ? longest : [.. Enumerable.Range(rowCount, longest.Length)]));
                    rowCount += longest.Length;
                }
            }
        }
    }

    public List<ProjectedGroup> Groups { get; } = [];

    private bool IsAsStored => filled.Length == 0 && split is null;

    private IEnumerable<Column> OwnKeys => fit.Keys.Where(key => filled.All(side => side.Name != key.Name));

    /// <summary>With a row for each of these groups.</summary>
    public IReadOnlyList<Column> KeysOf(IReadOnlyList<ProjectedGroup> groups)
    {
        List<Column> keys = [.. OwnKeys.Select(key => key.Take(groups.Select(group => group.First.Index)))];
        if (split is not null)
        {
            string[] labels = [.. groups.Select(group => group.Label!)];
            bool isText = new Dimension(split, fit.Labels[split]).Numbers is null;
            keys.Add(isText ? Column.Text(split, labels) : Column.Integer(split, labels.Select(double.Parse)));
        }

        return keys;
    }

    /// <summary>An element's labels along the filled dimensions, which say which group of the fit it is from.</summary>
    public string MemberOf(Element element) => string.Join(',', filled.Select(side => LabelAlong(element, side)));

    /// <summary>The fit's element that a name stands for, from the place of one of the model's elements.</summary>
    public string ElementIn(string name, Element? place, string? label)
    {
        var sides = fit.Program.Find(name)?.Dimensions ?? [];
        var own = place?.Declaration.Dimensions.Where(side => filled.All(each => each.Name != side.Root)).ToArray() ?? [];
        string? Along(Dimension side, int position) =>
            place?.LabelIn(side.Name)
            ?? (side.Name == split ? label : null)
            ?? (own.Length == sides.Length ? place?.LabelIn(own[position].Name) : null);
        string?[] labels = [.. sides.Select(Along)];
        return labels.Contains(null) ? name : new ElementName(name, string.Join(',', labels)).ToString();
    }

    /// <summary>What an element takes, if that is the same in every draw and group; otherwise null.</summary>
    public double? ConstantOf(Expr source, Element element)
    {
        double ValueIn(string? label) => source.Evaluate(name => fit.ConstantOf(ElementIn(name, element, label)) ?? double.NaN);
        var values = Groups.Select(group => group.Label).Distinct().Select(ValueIn).Distinct();
        return values.Take(2).ToArray() is [var only] && !double.IsNaN(only) ? only : null;
    }

    /// <summary>What an element takes in each row.</summary>
    /// <param name="setting">Where the job asks for it.</param>
    public double[] ColumnOf(Expr source, Element element, JobValue setting)
    {
        if (IsAsStored && source.Op == Op.Variable && fit.Draws.TryGetValue(ElementIn(source.Name, element, null), out double[]? stored))
        {
            return stored;
        }

        if (filled.FirstOrDefault(side => LabelAlong(element, side) is null) is { } side)
        {
            throw setting.Error(
                $"the fit has a {source} for each {side.Name}, but {element.Declaration.Form} is the same for them all.",
                $"Give {element.Declaration.Name} the dimension {side.Name} in the model, or set it under [parameters]."
            );
        }

        return Arranged(MemberOf(element), label => Reader(source, element, label, setting));
    }

    /// <summary>A column that follows the rows of the fit's draws, for one of the members.</summary>
    public double[] Arranged(string member, double[] column) => IsAsStored ? column : Arranged(member, _ => row => column[row]);

    public StoredGroup MemberIn(ProjectedGroup group, string member) =>
        group.Members.GetValueOrDefault(member)
        ?? throw fit.Setting.Error(
            $"the fit has no draws for {string.Join(',', filled.Select(side => side.Name))} = \"{member}\".",
            "See its table fits. To leave that one out, list the others under [dims]."
        );

    private static string? LabelAlong(Element element, Dimension side) =>
        element.Declaration.Dimensions.FirstOrDefault(each => each.Root == side.Name) is { } own ? element.LabelIn(own.Name) : null;

    private string LabelOf(StoredGroup group, Dimension side) => fit.Keys.First(key => key.Name == side.Name).TextAt(group.Index) ?? "";

    // Groups were fitted apart, so any pairing of their draws is a joint draw. One that has fewer goes round again.
    private double[] Arranged(string member, Func<string?, Func<int, double>> readerFor)
    {
        double[] column = new double[IsAsStored ? fit.DrawCount : rowCount];
        foreach (var group in Groups)
        {
            int[] rows = MemberIn(group, member).Rows;
            var read = readerFor(group.Label);
            for (int i = 0; i < group.Rows.Length; i++)
            {
                column[group.Rows[i]] = read(rows[i % rows.Length]);
            }
        }

        return column;
    }

    /// <summary>An expression of the fit's quantities, as a function of the row of its draws.</summary>
    private Func<int, double> Reader(Expr source, Element? place, string? label, JobValue setting)
    {
        Func<int, double> OfQuantity(string name)
        {
            string element = ElementIn(name, place, label);
            if (fit.Draws.TryGetValue(element, out double[]? column))
            {
                return row => column[row];
            }

            double value = fit.ConstantOf(element) ?? throw Lacking(element, place, setting);
            return _ => value;
        }

        Func<int, double> OfNode(Expr node, Func<int, double>[] operands) =>
            node.Op switch
            {
                Op.Constant => _ => node.Value,
                Op.Variable => OfQuantity(node.Name),
                _ => row => ScalarMath.Apply(node.Op, Array.ConvertAll(operands, operand => operand(row))),
            };
        return ExprGraph.Fold<Func<int, double>>([source], OfNode)[0];
    }

    private InputException Lacking(string element, Element? place, JobValue setting)
    {
        string array = ElementName.ArrayOf(element);
        if (!fit.Gives(array) || fit.Program.Find(array) is not { Elements: [var example, ..] })
        {
            return setting.Error($"the fit has no draws of \"{element}\".", Spelling.Suggest(element, fit.Estimated));
        }

        return place is { } own
            ? setting.Error(
                $"the model does not match the fit: it needs {own.Name}, and the fit has only such elements as {example}.",
                $"Give {own.Declaration.Name} the fit's dimensions and labels, or set {own.Name} under [parameters]."
            )
            : setting.Error($"the fit has no single value \"{element}\".", $"Name one of its elements, such as {example}.");
    }

    /// <summary>The rows of a group that meet <c>where</c>.</summary>
    private int[] Chosen(StoredGroup group, string? label)
    {
        if (fit.Choice.Where is not { } where)
        {
            return group.Rows;
        }

        // Each text stands as the number of the first group that has it.
        Expr NumberFor(string? text) =>
            fit.Keys.Select(key => Array.IndexOf(key.Texts, text)).DefaultIfEmpty(-1).Max() is >= 0 and int first
                ? first
                : throw where.Error($"no group of the fit is called \"{text}\".", "Its table fits lists them.");
        Expr? OfGroup(Expr node) =>
            (node.Op, fit.Keys.FirstOrDefault(key => key.Name == node.Name)) switch
            {
                (Op.Text, _) => NumberFor(node.Name),
                (Op.Variable, { Type: ColumnType.Text } key) => NumberFor(key.Texts[group.Index]),
                (Op.Variable, { } key) => key.Numbers[group.Index],
                _ => (Expr?)null,
            };
        var condition = new PlainExpression(where.Place, allowsText: true).From(ExpressionParser.ParseTree(where.AsText(), where.Place));
        var holds = Reader(ExprGraph.Replace([condition], OfGroup)[0], null, label, where);
        return Array.FindAll(group.Rows, row =>
            holds(row) switch
            {
                1 => true,
                0 or double.NaN => fit.IsStandIn,
                _ => throw where.Error("where must be true or false.", "Write a comparison, such as a < 1."),
            }
        );
    }
}
