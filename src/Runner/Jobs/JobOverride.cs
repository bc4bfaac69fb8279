using Salmon.Models.Input;

namespace Salmon.Runner.Jobs;

/// <summary>Applies one KEY=VALUE from --set to a job's tables.</summary>
internal static class JobOverride
{
    public static void Apply(JobTable root, string setting)
    {
        var place = new Place($"--set {setting}");
        var (path, text) = Split(WithoutOuterQuotes(setting));
        if (text.Length == 0 || path.Contains(""))
        {
            throw new InputException(place, "a setting needs a key and a value.", "Write, for example: --set runs=1000");
        }

        var table = root;
        foreach (string part in path[..^1])
        {
            if (table[part] is null)
            {
                table.Set(new JobValue(part, place, new JobTable(part, place)));
            }

            table = table[part]!.AsTable();
        }

        table.Set(ValueOf(path[^1], text, place));
    }

    // The Command Prompt of Windows passes on the single quotes that other shells remove.
    private static string WithoutOuterQuotes(string setting) =>
        setting is ['\'', .. var inner, '\''] && !inner.Contains('\'') ? inner : setting;

    private static JobValue ValueOf(string key, string text, Place place)
    {
        try
        {
            string quotedKey = key.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal);
            return TomlReader.Read($"\"{quotedKey}\" = {text}", place.File, hasLines: false).Entries.First();
        }
        catch (InputException) when (text[0] is not ('[' or '{' or '"'))
        {
            // The shell has taken the quotes from --set design="sobol".
            return new JobValue(key, place, text);
        }
    }

    /// <summary>
    /// A dot or an equals sign is part of a key if it is in quotes, or in the brackets of an element such as eta[1.2].
    /// </summary>
    private static (string[] Keys, string Value) Split(string setting)
    {
        List<string> keys = [];
        int start = 0;
        for (int i = 0; i < setting.Length; i++)
        {
            char letter = setting[i];
            bool opensQuote = letter is '"' or '\'' && string.IsNullOrWhiteSpace(setting[start..i]);
            if (opensQuote || letter == '[')
            {
                i = Math.Max(i, setting.IndexOf(opensQuote ? letter : ']', i + 1));
            }
            else if (letter is '.' or '=')
            {
                keys.Add(Unquoted(setting[start..i].Trim()));
                start = i + 1;
                if (letter == '=')
                {
                    return ([.. keys], setting[start..].Trim());
                }
            }
        }

        return ([], "");
    }

    private static string Unquoted(string key) => key is ['"', .., '"'] or ['\'', .., '\''] ? key[1..^1] : key;
}
