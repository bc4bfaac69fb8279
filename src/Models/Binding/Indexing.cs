using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Models.Binding;

/// <summary>Where the binder stands along each dimension, and which element an index therefore picks.</summary>
/// <param name="bind">Binds an index that is arithmetic.</param>
internal sealed class Indexing(NameTable names, Func<Node, Expr> bind)
{
    private readonly Dictionary<Dimension, int> positions = [];

    /// <summary>The statement being bound.</summary>
    public Place Place { get; set; }

    public bool IsInScope(Dimension dimension) => positions.ContainsKey(dimension);

    /// <summary>Does something at each combination of labels, the last dimension varying fastest.</summary>
    public void ForEach(ReadOnlySpan<Dimension> dimensions, Action action)
    {
        if (dimensions.IsEmpty)
        {
            action();
            return;
        }

        var dimension = dimensions[0];
        bool isShadowing = positions.TryGetValue(dimension, out int outer);
        for (int position = 0; position < dimension.Count; position++)
        {
            positions[dimension] = position;
            ForEach(dimensions[1..], action);
        }

        positions.Remove(dimension);
        if (isShadowing)
        {
            positions[dimension] = outer;
        }
    }

    public int PositionAlong(Dimension dimension) =>
        positions.TryGetValue(dimension, out int position)
            ? position
            : throw Error(
                $"this line uses {dimension.Name}, but does not say which {dimension.Name}.",
                $"Put [{dimension.Name}] after the name on the left, or add them up with sum(… over {dimension.Name})."
            );

    /// <summary>The label that a bare dimension or quoted text stands for; null for anything else.</summary>
    public string? LabelOf(Node node) =>
        node switch
        {
            TextNode text => text.Text,
            _ => DimensionNamedBy(node) is { } dimension ? dimension.Labels[PositionAlong(dimension)] : null,
        };

    public Dimension? DimensionNamedBy(Node node) =>
        node is NameNode { Indices: [] } name ? names.FindDimension(name.Name) : null;

    public int ElementOf(Declaration array, Node[] indices)
    {
        if (indices.Length != array.Dimensions.Length)
        {
            string problem =
                array.Dimensions.Length == 0
                    ? $"{array.Name} is a single value, and takes no index."
                    : $"{array.Name} needs {array.Dimensions.Length} index(es), but has {indices.Length}.";
            throw Error(problem, $"Write {array.Form}, as it is declared on line {array.Place.Line}.");
        }

        int element = 0;
        for (int side = 0; side < indices.Length; side++)
        {
            element = (element * array.Dimensions[side].Count) + PositionOf(array, array.Dimensions[side], indices[side]);
        }

        return element;
    }

    public InputException Error(string problem, string fix) => new(Place, problem, fix);

    private int PositionOf(Declaration array, Dimension side, Node index)
    {
        var named = DimensionNamedBy(index);
        if (named?.Root == side.Root)
        {
            return PositionAlong(named);
        }

        // Two numeric dimensions can share labels, so that swapping them would otherwise pass unseen.
        if (named is not null && Array.Exists(array.Dimensions, other => other.Root == named.Root))
        {
            throw Error($"{array.Name} has {named.Name} where its {side.Name} belongs.", $"Write {array.Form}, in that order.");
        }

        string label = LabelOf(index) ?? WholeNumber(array, side, index);
        int position = side.PositionOf(label);
        return position >= 0 ? position : throw OffTheEnd(array, side, index, label);
    }

    private string WholeNumber(Declaration array, Dimension side, Node index)
    {
        if (
            index is NameNode { Indices: [] } bare
            && names.FindDeclaration(bare.Name) is null
            && side.PositionOf(bare.Name) >= 0
        )
        {
            throw Error($"the label {bare.Name} needs quotes.", $"Write {array.Name}[\"{bare.Name}\"].");
        }

        var value = bind(index);
        if (!value.IsConstant)
        {
            throw Error(
                $"an index of {array.Name} depends on something other than dimensions.",
                "Use a dimension, a label, or whole-number arithmetic on dimensions. For an earlier time, use lag(…)."
            );
        }

        return $"{value.Value + 0.0}";
    }

    private InputException OffTheEnd(Declaration array, Dimension side, Node index, string label)
    {
        string where = string.Join(" and ", positions.Select(each => $"{each.Key.Name} is {each.Key.Labels[each.Value]}"));
        string when = where.Length > 0 && index is not (TextNode or NumberNode) ? $", when {where}" : "";
        string fix = side.Numbers is { } numbers
            ? $"{side.Name} runs from {numbers.Min()} to {numbers.Max()}. Treat the end apart, "
                + $"as in if({side.Name} == {numbers.Min()}, …, …)."
            : Spelling.Suggest(label, side.Labels);
        return Error($"{array.Name} has no {side.Name} {(side.Numbers is null ? $"\"{label}\"" : label)}{when}.", fix);
    }
}
