using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Reads <c>log_run = { start = … }</c> under <c>[parameters]</c>, where the name is that of a random term.</summary>
internal static class HiddenStarts
{
    /// <summary>For each element, a number or a data expression. An element's own line overrules its array's.</summary>
    public static Dictionary<string, JobValue> Read(Job job, ModelProgram program)
    {
        var starts = new Dictionary<string, JobValue>();
        foreach (var entry in (job["parameters"]?.AsTable().Entries ?? []).OrderBy(entry => entry.Key.Contains('[')))
        {
            if (ParameterTable.RandomStartedBy(entry, program) is not { } array)
            {
                continue;
            }

            entry.AsTable().Allow("start");
            var start = entry.AsTable()["start"]!;
            string[] elements = entry.Key.Contains('[') ? [program.ElementNamed(entry.Key)] : array.Elements;
            bool isListed = start.IsList && elements.Length > 1;
            var values = isListed ? ParameterTable.Items(array, start, array.Dimensions) : [.. elements.Select(_ => start)];
            foreach (var (element, value) in elements.Zip(values))
            {
                starts[element] = value.IsNumber || value.IsText
                    ? value
                    : throw value.Error(
                        $"the start of {element} cannot be {value.Shown}.",
                        "Give a number, or an expression of the data in quotes, such as \"log(count + catch)\"."
                    );
            }
        }

        return starts;
    }
}
