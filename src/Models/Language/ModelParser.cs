using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Syntax;

namespace Salmon.Models.Language;

/// <summary>Reads the statements of a model. <see cref="ModelDraft"/> checks them against each other.</summary>
internal static class ModelParser
{
    private static readonly string[] Keywords = ["time", "param", "state", "let", "next", "output"];

    /// <summary><paramref name="start"/> is the place of the source's first line, which may be inside a job file.</summary>
    public static Model Parse(string name, string source, Place start, TimeGrid? timeIfUnstated = null)
    {
        var draft = new ModelDraft(start);
        foreach (var (tokens, comment) in Statements.Of(source, start))
        {
            Read(tokens, comment, draft);
            tokens.ExpectEnd();
        }

        draft.Time ??= timeIfUnstated;
        return draft.Finish(name, source);
    }

    private static void Read(Tokens tokens, string comment, ModelDraft draft)
    {
        var parser = new ExpressionParser(tokens);
        string word = tokens.TakeName($"Start the line with {string.Join(", ", Keywords)} or dx/dt.");
        switch (word)
        {
            case "time":
                draft.Time = draft.Time is null ? ReadTime(tokens, parser) : throw tokens.Error("time is set twice.", "Remove one line.");
                break;
            case "param":
                draft.Add(ReadParameter(tokens, parser, comment), tokens.Place);
                break;
            case "state" or "let" or "output":
                draft.Add(new Definition(word, ReadTarget(tokens, word), parser.Expression(), comment, tokens.Place));
                break;
            case "next":
                draft.AddChange(ModelKind.Map, new Definition(word, ReadTarget(tokens, word), parser.Expression(), comment, tokens.Place));
                break;
            case ['d', _, ..] when tokens.Accept("/"):
                tokens.Expect("dt", $"Write {word}/dt = …");
                tokens.Expect("=", $"Write {word}/dt = …");
                draft.AddChange(ModelKind.Ode, new Definition(word, word[1..], parser.Expression(), comment, tokens.Place));
                break;
            default:
                throw tokens.Error(
                    $"a statement cannot start with \"{word}\".",
                    tokens.Next.Text == "="
                        ? $"Say what it is: param {word} = …, state, let, next or output."
                        : Spelling.Suggest(word, [.. Keywords, "dx/dt"])
                );
        }
    }

    private static string ReadTarget(Tokens tokens, string keyword)
    {
        string name = tokens.TakeName($"Write {keyword} NAME = …");
        tokens.Expect("=", $"Write {keyword} {name} = …");
        return name;
    }

    private static TimeGrid ReadTime(Tokens tokens, ExpressionParser parser)
    {
        double from = parser.Constant("the start of time");
        tokens.Expect("to", "Write, for example: time 0 to 15 by 0.25 months");
        double to = parser.Constant("the end of time");
        double by = tokens.Accept("by") ? parser.Constant("the time step") : 1;
        string unit = tokens.Next.Kind == TokenKind.Name ? tokens.Take().Text : "";
        if (!tokens.AtEnd)
        {
            throw tokens.Unexpected("the end of the line", "Write, for example: time 0 to 15 by 0.25 months");
        }

        return new TimeGrid(from, to, by, unit).Checked(tokens.Place);
    }

    private static Parameter ReadParameter(Tokens tokens, ExpressionParser parser, string comment)
    {
        string name = ReadTarget(tokens, "param");
        var parameter = new Parameter(
            name,
            parser.Constant($"the default of {name}"),
            double.NegativeInfinity,
            double.PositiveInfinity,
            comment
        );
        if (tokens.Accept("in"))
        {
            const string Form = "Write the range as: in [0, inf]";
            tokens.Expect("[", Form);
            double low = parser.Constant($"the range of {name}");
            tokens.Expect(",", Form);
            parameter = parameter with { Low = low, High = parser.Constant($"the range of {name}") };
            tokens.Expect("]", Form);
        }

        return parameter.Allows(parameter.Default)
            ? parameter
            : throw tokens.Error(
                $"the default of {name}, {parameter.Default}, is outside its range {parameter.Range}.",
                "Change the default, or write the range as [low, high]."
            );
    }
}

/// <summary>A statement that gives a name an expression.</summary>
internal sealed record Definition(string Keyword, string Name, Expr Value, string Comment, Place Place);
