using Salmon.Models.Input;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies;

/// <summary>Says where a key belongs, when it is not known where it stands.</summary>
internal static class KeyHints
{
    public static string? For(string key, JobTable table, IReadOnlyCollection<string> allowed)
    {
        string[] studies = [.. StudyCatalog.All.Where(study => study.Keys.Contains(key)).Select(study => study.Name)];
        if (table.Name.Length > 0 && (studies.Length > 0 || Job.CommonKeys.Contains(key)))
        {
            return $"\"{key}\" is a setting of the whole job. Move it to the top of the file, above the first [table].";
        }

        if (table.Name != "data" && DataKeys.Table.Contains(key) && Spelling.Nearest(key, allowed) is null)
        {
            return $"\"{key}\" belongs under [data].";
        }

        return studies.Length > 0 && Spelling.Nearest(key, allowed) is null
            ? $"\"{key}\" is for study = \"{string.Join("\" or \"", studies)}\". Remove it, or change the study."
            : null;
    }
}
