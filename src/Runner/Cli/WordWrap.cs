namespace Salmon.Runner.Cli;

/// <summary>Breaks prose between words. A window left to itself would break it in the middle of a number.</summary>
internal static class WordWrap
{
    private const int NarrowestWrapped = 30;

    /// <summary>
    /// Later lines are indented by <paramref name="indent"/>, or else as the first is. A word that is too long is left whole.
    /// </summary>
    public static IEnumerable<string> Lines(string text, int columns, int? indent = null)
    {
        int margin = text.Length - text.TrimStart(' ').Length;
        int laterMargin = indent ?? margin;

        // Some consoles move to the next line as soon as the last column is filled.
        int width = columns - 1;
        while (text.Length > width && width - laterMargin >= NarrowestWrapped)
        {
            int firstLetter = Math.Max(margin, laterMargin);
            int cut = text.LastIndexOf(' ', width);
            if (cut <= firstLetter)
            {
                cut = text.IndexOf(' ', Math.Max(width, firstLetter));
            }

            if (cut < 0)
            {
                break;
            }

            yield return text[..cut].TrimEnd(' ');
            text = new string(' ', laterMargin) + text[cut..].TrimStart(' ');
        }

        yield return text;
    }
}
