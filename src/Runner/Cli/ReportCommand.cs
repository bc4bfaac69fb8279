using System.CommandLine;
using Salmon.Runner.Reports;
using Salmon.Runner.Results;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Cli;

internal static class ReportCommand
{
    public static Command Create(Terminal terminal)
    {
        var folder = new CommonOptions().Folder;
        var command = new Command("report", "Writes report.html again from a study's tables.") { folder };
        command.SetAction(parsed =>
        {
            var study = StoredStudy.Open(parsed.GetRequiredValue(folder));
            StudyCatalog.WriteReport(study);
            terminal.PrintUnbroken(Path.Combine(study.Folder, Report.FileName));
        });
        return command;
    }
}
