using System.Globalization;
using System.Text.RegularExpressions;
using Salmon.Models.Input;

namespace Salmon.Models.Syntax;

internal enum TokenKind
{
    Number,
    Name,
    QuotedName,
    Text,
    Symbol,
    End,
}

internal sealed record Token(TokenKind Kind, string Text)
{
    public override string ToString() => Kind == TokenKind.End ? "the end of the line" : $"\"{Text}\"";
}

/// <summary>The words of one statement or expression, read from left to right.</summary>
internal sealed partial class Tokens
{
    private readonly List<Token> tokens = [];
    private int position;

    public Tokens(string text, Place place)
    {
        Place = place;
        for (var match = Word().Match(text); match.Success; match = match.NextMatch())
        {
            string word = match.Value;
            tokens.Add(
                word switch
                {
                    _ when match.Groups["number"].Success => new Token(TokenKind.Number, word),
                    _ when match.Groups["name"].Success => new Token(TokenKind.Name, word),
                    ['`', .., '`'] => new Token(TokenKind.QuotedName, word[1..^1]),
                    ['"' or '\'' or '“' or '‘', _, ..] => new Token(TokenKind.Text, word[1..^1]),
                    _ => new Token(TokenKind.Symbol, Plain(word)),
                }
            );
        }

        tokens.Add(new Token(TokenKind.End, ""));
    }

    public Place Place { get; }

    public string Text => string.Join(' ', tokens.Select(token => token.Text));

    public Token Next => tokens[position];

    public bool AtEnd => Next.Kind == TokenKind.End;

    public Token Take() => AtEnd ? Next : tokens[position++];

    /// <summary>Whether this symbol or keyword is still to come.</summary>
    public bool Contains(string text) =>
        tokens.Skip(position).Any(token => token.Kind is TokenKind.Symbol or TokenKind.Name && token.Text == text);

    /// <summary>Steps over the next word if it is this symbol or keyword.</summary>
    public bool Accept(string text)
    {
        bool found = Next.Kind is TokenKind.Symbol or TokenKind.Name && Next.Text == text;
        position += found ? 1 : 0;
        return found;
    }

    public void Expect(string text, string fix)
    {
        if (!Accept(text))
        {
            throw Unexpected($"\"{text}\"", fix);
        }
    }

    public void ExpectEnd()
    {
        if (!AtEnd)
        {
            string fix =
                Next.Text == ")" ? "Remove it, or add the \"(\" that it closes." : "Write * for every multiplication, as in 2 * x.";
            throw Unexpected("an operator or the end", fix);
        }
    }

    public string TakeName(string fix) => Next.Kind == TokenKind.Name ? Take().Text : throw Unexpected("a name", fix);

    public double TakeNumber()
    {
        string text = Take().Text;
        double value = double.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? value : throw Error($"{text} is too large for a number.", "Use larger units, or write inf.");
    }

    public InputException Error(string problem, string fix) => new(Place, problem, fix);

    public InputException Unexpected(string wanted, string fix) =>
        Error(
            $"expected {wanted}, but found {Next}.",
            Next.Text switch
            {
                "**" => "Write ^ for a power.",
                "&&" or "&" => "Write \"and\".",
                "||" or "|" => "Write \"or\".",
                "!" => "Write \"not\".",
                "%" or "%%" => "Write mod(a, b) for a remainder, and 0.05 for 5%.",
                "=" => "Write == to compare two values.",
                _ => fix,
            }
        );

    // Symbols as they arrive when pasted from a paper.
    private static string Plain(string symbol) =>
        symbol switch
        {
            "−" or "–" => "-",
            "×" or "·" or "⋅" => "*",
            "≤" => "<=",
            "≥" => ">=",
            "≠" => "!=",
            _ => symbol,
        };

    [GeneratedRegex(
        """
            (?<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)
            | (?<name>[\p{L}_][\p{L}\p{Nd}\p{Mn}_₀-₉]*(\.[\p{L}\p{Nd}_]+)*)
            | `[^`]*` | "[^"]*" | '[^']*' | “[^”]*” | ‘[^’]*’ | [<>=!]= | \*\* | && | \|\| | %% | \S
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Word();
}
