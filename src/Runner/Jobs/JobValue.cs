using Salmon.Models.Input;

namespace Salmon.Runner.Jobs;

/// <summary>A value in a job, with the key and place it was written at. Each <c>As…</c> explains a wrong type to the user.</summary>
/// <param name="Raw">A string, long, double, bool, list of values or <see cref="JobTable"/>.</param>
internal sealed record JobValue(string Key, Place Place, object Raw)
{
    public bool IsText => Raw is string;

    public bool IsNumber => Raw is long or double;

    public bool IsList => Raw is IReadOnlyList<JobValue>;

    public bool IsTable => Raw is JobTable;

    /// <summary>The value as a message quotes it.</summary>
    public string Shown =>
        Raw switch
        {
            string text => $"\"{text}\"",
            bool truth => truth ? "true" : "false",
            JobTable => "a table",
            IReadOnlyList<JobValue> items => $"[{string.Join(", ", items.Take(10).Select(item => item.Shown))}]",
            _ => $"{Raw}",
        };

    public InputException Error(string problem, string fix) => new(Place, problem, fix);

    public string AsText() => Raw as string ?? throw Mistyped("text", $"Put it in quotes: {Key} = \"…\"");

    public bool AsBool() => Raw as bool? ?? throw Mistyped("true or false", $"Write {Key} = true or {Key} = false, with no quotes.");

    public JobTable AsTable() => Raw as JobTable ?? throw Mistyped("a table", $"Write [{Key}] on a line of its own, or {Key} = {{ … }}.");

    /// <summary>The items of a list; a single value counts as a list of one.</summary>
    public IReadOnlyList<JobValue> AsList() => Raw as IReadOnlyList<JobValue> ?? [this];

    public double AsNumber() =>
        AsNumberOrInfinity() is var value && double.IsFinite(value) ? value : throw Mistyped("finite", "Give a number.");

    public double AsNumberOrInfinity() =>
        Raw switch
        {
            long whole => whole,
            double value when !double.IsNaN(value) => value,
            _ => throw Mistyped("a number", "Write it with no quotes and a decimal point, as 0.5 or 100_000."),
        };

    public long AsInteger(long least, long most)
    {
        double value = AsNumber();
        long? whole = Raw as long? ?? (double.IsInteger(value) && Math.Abs(value) < 9e18 ? (long)value : null);
        return whole >= least && whole <= most
            ? whole.Value
            : throw Mistyped($"a whole number from {least:N0} to {most:N0}", $"Change {Key} to a number in that range.");
    }

    public (double Low, double High) AsRange()
    {
        if (AsList() is not [var first, var second])
        {
            throw Mistyped("two numbers", $"Write {Key} = [low, high].");
        }

        (double low, double high) = (first.AsNumberOrInfinity(), second.AsNumberOrInfinity());
        return low < high
            ? (low, high)
            : throw Error($"{Key} = {Shown} is an empty range.", "Put the lower bound first, and make them differ.");
    }

    /// <summary>Text that must be one of <paramref name="choices"/>.</summary>
    public string AsChoice(params IEnumerable<string> choices) =>
        choices.Contains(AsText()) ? AsText() : throw Error($"{Key} cannot be {Shown}.", Spelling.Suggest(AsText(), choices));

    private InputException Mistyped(string wanted, string fix) => Error($"{Key} must be {wanted}, but it is {Shown}.", fix);
}
