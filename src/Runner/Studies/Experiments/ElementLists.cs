using Salmon.Models.Language;

namespace Salmon.Runner.Studies.Experiments;

/// <summary>Keeps a list of elements short enough to read in a sentence.</summary>
internal static class ElementLists
{
    private const int MostOfAnArray = 3;

    /// <summary>A whole array becomes "N[stock, age]", and many of one array's elements become "40 elements of N".</summary>
    public static string[] Shorten(ModelProgram program, IReadOnlyList<string> elements)
    {
        Declaration? ArrayOf(string name) => program.Elements.TryGetValue(name, out var element) ? element.Declaration : null;
        static IEnumerable<string> Describe(IGrouping<Declaration?, string> group)
        {
            int count = group.Count();
            if (group.Key is { } array && count == array.Elements.Length)
            {
                return [array.Form];
            }

            return group.Key is null || count <= MostOfAnArray ? group : [$"{count:N0} elements of {group.Key.Name}"];
        }

        return [.. elements.GroupBy(ArrayOf).SelectMany(Describe)];
    }
}
