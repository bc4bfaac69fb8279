using Salmon.Models.Input;

namespace Salmon.Models.Syntax;

/// <summary>What a name can stand for in a stock's recruitment. docs/writing-a-model.md defines each.</summary>
internal enum StockPart
{
    Spawners,
    Recruits,
    LogRecruits,
    Productivity,
    Crowding,
    DelayedCrowding,
    Spread,
    CarryOver,
    SharedSpread,
    Maturity,
    ForMean,
    Shock,
}

/// <summary><c>recruitment ricker(spawners = S, …)</c>: a model's word on which curve it follows, and under which names.</summary>
/// <param name="Curve">As it is written in a sentence.</param>
internal sealed record Recruitment(string Curve, IReadOnlyDictionary<StockPart, string> Names, Place Place)
{
    public const string Ricker = "Ricker";
    public const string BevertonHolt = "Beverton-Holt";
    public const string Example = "recruitment ricker(spawners = S, recruits = R, productivity = a, crowding = b, spread = sigma)";

    private const string Unnamed = "custom";

    private static readonly OrderedDictionary<string, string> Curves = new()
    {
        ["ricker"] = Ricker,
        ["beverton_holt"] = BevertonHolt,
        ["larkin"] = "Larkin",
        ["custom"] = Unnamed,
    };

    private static readonly Dictionary<string, StockPart> Parts = Enum.GetValues<StockPart>().ToDictionary(WordFor);

    public string Recruits => this[StockPart.LogRecruits] ?? Names[StockPart.Recruits];

    public string? this[StockPart part] => Names.GetValueOrDefault(part);

    public static string WordFor(StockPart part) =>
        string.Concat($"{part}".Select(letter => char.IsUpper(letter) ? $"_{char.ToLowerInvariant(letter)}" : $"{letter}"))[1..];

    /// <summary>Reads what follows <c>recruitment</c>.</summary>
    public static Recruitment Read(Tokens tokens)
    {
        const string Form = $"Write, for example: {Example}";
        string written = tokens.TakeName(Form);
        string curve = Curves.GetValueOrDefault(written)
            ?? throw tokens.Error($"there is no curve \"{written}\".", $"Write one of {string.Join(", ", Curves.Keys)}.");
        var names = new Dictionary<StockPart, string>();
        tokens.Expect("(", Form);
        do
        {
            string word = tokens.TakeName(Form);
            if (!Parts.TryGetValue(word, out var part))
            {
                throw tokens.Error($"recruitment has no part \"{word}\".", Spelling.Suggest(word, Parts.Keys));
            }

            tokens.Expect("=", Form);
            if (!names.TryAdd(part, tokens.TakeName(Form)))
            {
                throw tokens.Error($"{word} is named twice.", "Remove one.");
            }
        } while (tokens.Accept(","));

        tokens.Expect(")", "Give each part a bare name, with no index or arithmetic. A term can be named by an \"output\".");
        StockPart[] needed =
        [
            StockPart.Spawners,
            names.ContainsKey(StockPart.LogRecruits) ? StockPart.LogRecruits : StockPart.Recruits,
            .. curve == Unnamed ? [] : new[] { StockPart.Productivity, StockPart.Crowding },
        ];
        return needed.Except(names.Keys).ToArray() is [var lacking, ..]
            ? throw tokens.Error($"recruitment does not name its {WordFor(lacking)}.", Form)
            : new Recruitment(curve, names, tokens.Place);
    }
}
