using Salmon.Models.Language;

namespace Salmon.Runner.Studies.Experiments;

/// <summary>Keeps a list of elements short enough to read.</summary>
internal static class ElementLists
{
    private const int MostOfAnArray = 3;

    /// <summary>A few to show, in their own order. Every array gets one before any gets a second.</summary>
    public static string[] Featured(IReadOnlyList<string> elements, int most)
    {
        var chosen = elements.GroupBy(ElementName.ArrayOf).SelectMany(array => array.Index()).OrderBy(each => each.Index).Take(most);
        return [.. elements.Intersect(chosen.Select(each => each.Item))];
    }

    /// <summary>A whole array becomes "N[stock, age]", and many of one array's elements become "40 parts of N".</summary>
    public static string[] Shorten(ModelProgram program, IReadOnlyList<string> elements)
    {
        IEnumerable<string> Describe(IGrouping<string, string> group)
        {
            int count = group.Count();
            if (program.Find(group.Key) is { } array && count == array.Elements.Length)
            {
                return [array.Form];
            }

            return count <= MostOfAnArray ? group : [$"{count:N0} parts of {group.Key}"];
        }

        return [.. elements.GroupBy(ElementName.ArrayOf).SelectMany(Describe)];
    }
}
