namespace Salmon.Models.Input;

/// <summary>Suggests what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    private const int MostListed = 30;
    private const int LongestCompared = 200;

    /// <summary>The nearest known name as a question, or else the list of known names.</summary>
    public static string Suggest(string typed, IEnumerable<string> known)
    {
        string[] names = [.. known];
        if (Nearest(typed, names) is { } nearest)
        {
            return $"Did you mean \"{nearest}\"?";
        }

        string more = names.Length > MostListed ? ", …" : ".";
        return names.Length == 0 ? "There are none to choose from." : $"Choose from: {string.Join(", ", names.Take(MostListed))}{more}";
    }

    public static string? Nearest(string typed, IEnumerable<string> known) =>
        typed.Length > LongestCompared
            ? null
            : known
                .Where(name => name.Length <= LongestCompared)
                .Select(name => (Name: name, Edits: Edits(typed.ToUpperInvariant(), name.ToUpperInvariant())))
                .Where(match => match.Edits <= (typed.Length < 3 ? 0 : Math.Max(1, typed.Length / 3)))
                .OrderBy(match => match.Edits)
                .Select(match => match.Name)
                .FirstOrDefault();

    // Edit distance in which swapping two neighbouring letters counts once.
    private static int Edits(string a, string b)
    {
        var edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                int replace = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(replace, Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[a.Length, b.Length];
    }
}
