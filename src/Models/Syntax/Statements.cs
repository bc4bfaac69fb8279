using Salmon.Models.Input;

namespace Salmon.Models.Syntax;

/// <summary>Cuts a model's text into statements. One goes on to the next line while a bracket is open or an operator is waiting.</summary>
internal static class Statements
{
    private const string Operators = "+-*/^,=<>";

    public static List<(Tokens Tokens, string Comment)> Of(string source, Place start)
    {
        var statements = new List<(string Code, string Comment, Place Place)>();
        string[] lines = source.ReplaceLineEndings("\n").Split('\n');
        for (int i = 0; i < lines.Length; i++)
        {
            string[] parts = lines[i].Split('#', 2, StringSplitOptions.TrimEntries);
            (string code, string comment) = (parts[0], parts.Length > 1 ? parts[1] : "");
            if (code.Length == 0)
            {
                continue;
            }

            var place = start with { Line = Math.Max(start.Line, 1) + i };
            if (i >= 10 * Limits.Statements || statements.Count >= Limits.Statements)
            {
                throw new InputException(place, $"the model has more than {Limits.Statements:N0} statements.", "Make it smaller.");
            }

            if (statements.Count > 0 && !StartsStatement(code) && (IsUnfinished(statements[^1].Code) || Operators.Contains(code[0])))
            {
                var last = statements[^1];
                statements[^1] = ($"{last.Code} {code}", last.Comment.Length > 0 ? last.Comment : comment, last.Place);
            }
            else
            {
                statements.Add((code, comment, place));
            }
        }

        return [.. statements.Select(statement => (new Tokens(statement.Code, statement.Place), statement.Comment))];
    }

    private static bool IsUnfinished(string code) => Operators.Contains(code[^1]) || code.AsSpan().Count('(') > code.AsSpan().Count(')');

    // So that a bracket left open is reported on its own line, and not where the next statement stops making sense.
    private static bool StartsStatement(string code) =>
        code.Split(' ')[0] is "param" or "state" or "let" or "next" or "output"
        || (code[0] == 'd' && code.Contains("/dt", StringComparison.Ordinal));
}
