using Salmon.Models.Language;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Binding;

/// <summary><c>columns = ["age4", "age5"]</c>: a column of the data for each label of an array's last dimension.</summary>
internal static class WideColumns
{
    /// <summary>The column of each element.</summary>
    public static IEnumerable<JobValue> Of(Declaration array, JobValue columns)
    {
        if (array.Dimensions is not [.., var last])
        {
            throw columns.Error($"{array.Name} is a single value, so it has one column.", "Write column = \"…\".");
        }

        var listed = columns.AsList();
        if (listed.Count != last.Count)
        {
            throw columns.Error(
                $"{array.Name} is given {listed.Count} column(s), but {last.Name} has {last.Count} label(s).",
                $"Give one for each {last.Name}, or change the labels under [dims]."
            );
        }

        return Enumerable.Range(0, array.Elements.Length).Select(element => listed[element % last.Count]);
    }
}
