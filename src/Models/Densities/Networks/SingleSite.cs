using System.Collections.Concurrent;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;
using Salmon.Models.Families;
using Salmon.Models.Randomness;
using static Salmon.Models.Families.FamilyExpressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>One value from a family. Its arguments are the family's, and then the two ends of the range that it is cut to.</summary>
internal sealed class SingleSite(SiteOrigin origin, int node, int[] arguments, SiteForms forms) : Site(origin, [node], arguments)
{
    public int Node => Nodes[0];

    public Family Family => Forms.Family;

    public SiteForms Forms { get; } = forms;

    /// <summary>Whether it is a normal distribution, with nothing cut off.</summary>
    public bool IsWholeNormal => Family == FamilyCatalog.Normal && !Forms.IsCut;

    public override Application LogDensity(Graph graph) => new(Forms.LogDensity, [.. Arguments, Node]);

    public override int Expected(Graph graph, int position) => graph.Apply(Forms.Expected, Arguments);

    public override void Draw(ReadOnlySpan<double> arguments, RandomStream random, Span<double> values) =>
        values[0] = Family.Draw(arguments[..^2], arguments[^2], arguments[^1], random);
}

/// <summary>A family's expressions as forms over a site's arguments. The density takes the value in the slot after them.</summary>
internal sealed class SiteForms
{
    private static readonly ConcurrentDictionary<(Family, string), SiteForms> Known = new();

    private readonly Lazy<Expr> logDensity;
    private readonly Lazy<Expr> expected;

    private SiteForms(Family family, Expr[] slots)
    {
        Family = family;
        Arguments = slots[..^2];
        var (cutLow, cutHigh) = (slots[^2], slots[^1]);
        var (supportLow, supportHigh) = family.Support(Arguments);
        IsCut = !cutLow.Is(-Infinity) || !cutHigh.Is(Infinity);
        Low = Tighter(supportLow, cutLow, -Infinity, Expr.Max);
        High = Tighter(supportHigh, cutHigh, Infinity, Expr.Min);
        Value = Form.Slot(slots.Length);
        IsLegal = family.IsLegal(Arguments);
        logDensity = new(() => Guarded(family.LogDensity(Value, Arguments) - family.LogShare(Arguments, cutLow, cutHigh)));
        expected = new(() => family.Name == "lognormal" && !IsCut ? Expr.Exp(Arguments[0]) : family.Mean(Arguments, cutLow, cutHigh));
    }

    public Family Family { get; }

    /// <summary>The family's own.</summary>
    public Expr[] Arguments { get; }

    public Expr Value { get; }

    public bool IsCut { get; }

    /// <summary>The least value possible, which may be the constant infinity.</summary>
    public Expr Low { get; }

    public Expr High { get; }

    public Expr IsLegal { get; }

    public Expr LogDensity => logDensity.Value;

    public Expr Expected => expected.Value;

    /// <param name="constants">For each argument of the site, its value if that is fixed.</param>
    public static SiteForms For(Family family, double?[] constants)
    {
        // A family cuts itself much more cheaply if it can see that, say, its centre and its bound are both 0.
        bool isCut = constants[^2] != -Infinity || constants[^1] != Infinity;
        bool Stays(double? value) => value is { } number && (double.IsInfinity(number) || (isCut && number is 0 or 1));
        Expr[] slots = [.. constants.Select((value, slot) => Stays(value) ? value!.Value : Form.Slot(slot))];
        return Known.GetOrAdd((family, string.Join(',', slots.Select(slot => slot.ToString()))), _ => new SiteForms(family, slots));
    }

    private static Expr Tighter(Expr first, Expr second, double open, Func<Expr, Expr, Expr> choose)
    {
        if (first.Is(open) || second.Is(open))
        {
            return first.Is(open) ? second : first;
        }

        return choose(first, second);
    }

    // The two commonest families give NaN for illegal arguments unasked, and so are spared the test.
    private Expr Guarded(Expr density)
    {
        var isLegal = Family.Name is "normal" or "lognormal" ? 1 : IsLegal;
        var isAbove = Low.IsConstant && !Family.IsDiscrete ? 1 : AtMost(Low, Value);
        var isBelow = High.IsConstant ? 1 : AtMost(Value, High);
        return Expr.If(AllOf(isLegal, isAbove, isBelow), density, -Infinity);
    }
}
