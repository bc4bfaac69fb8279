using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Reports;

/// <summary>report.html and figures/, drawn from a result folder alone.</summary>
internal static class Report
{
    public const string FileName = "report.html";
    public const string FigureFolder = "figures";

    /// <summary>The page is written last, so a folder that has it has its figures too.</summary>
    public static void Write(StoredStudy study, Func<Source, IEnumerable<Section>> sections)
    {
        string path = Path.Combine(study.Folder, FileName);
        var figures = new Figures(study.Folder);
        string page = new Page(study.Manifest, figures).Write(sections(new Source(study)));
        if (File.Exists(path))
        {
            figures.RemoveThoseOf(File.ReadAllText(path));
        }

        DurableFile.WriteText(path, page);
    }

    /// <summary>Removes the page and the figures that salmon drew, and nothing that a user put beside them.</summary>
    public static void Remove(string folder)
    {
        if (Path.Combine(folder, FileName) is var path && File.Exists(path))
        {
            new Figures(folder).RemoveThoseOf(File.ReadAllText(path));
            File.Delete(path);
        }
    }
}
