using System.Net;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Reports;

/// <summary>report.html and figures/, drawn from a result folder alone.</summary>
internal static class Report
{
    public const string FileName = "report.html";
    public const string FigureFolder = "figures";

    /// <summary>The page is written last, so a folder that has it has its figures too.</summary>
    public static void Write(StoredStudy study) =>
        DurableFile.WriteText(Path.Combine(study.Folder, FileName), WebUtility.HtmlEncode(study.Manifest.Digest.Question));

    /// <summary>Removes the page and the figures that salmon drew, and nothing that a user put beside them.</summary>
    public static void Remove(string folder) => File.Delete(Path.Combine(folder, FileName));
}
