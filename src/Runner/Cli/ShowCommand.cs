using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Results;

namespace Salmon.Runner.Cli;

internal static class ShowCommand
{
    private static readonly string[] Formats = ["table", "csv", "json"];

    public static Command Create(Terminal terminal)
    {
        var common = new CommonOptions();
        var table = new Argument<string?>("TABLE")
        {
            Description = "Such as summary. With none, prints the digest.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var format = new Option<string?>("--format")
        {
            Description = "table (the default, rounded), or csv or json with every digit.",
            HelpName = "table|csv|json",
        };
        var command = new Command("show", "Prints a result table, or a study's digest.") { common.Folder, table, format };
        command.SetAction(parsed =>
            Show(
                terminal,
                StoredStudy.Open(parsed.GetRequiredValue(common.Folder)),
                parsed.GetValue(table),
                parsed.GetValue(format) ?? "table"
            )
        );
        return command;
    }

    private static void Show(Terminal terminal, StoredStudy study, string? table, string format)
    {
        string tables = string.Join(", ", study.Manifest.Tables.Select(each => each.Name));
        if (!Formats.Contains(format))
        {
            throw new InputException(new Place("--format"), $"there is no format \"{format}\".", Spelling.Suggest(format, Formats));
        }

        if (table is not null)
        {
            TablePrinter.Print(terminal, study.Batches(table, asStored: true), format);
            DigestPrinter.Warn(terminal, study.Manifest.Details[Manifest.Caution] is { } caution ? [$"{caution}"] : []);
        }
        else if (format == "table")
        {
            DigestPrinter.Print(terminal, study.Manifest);
            DigestPrinter.Warn(terminal, study.Manifest.Warnings);
            terminal.Tell($"Tables: {tables}.");
        }
        else
        {
            terminal.Out.Write(
                format == "json"
                    ? ManifestJson.Files.Text(study.Manifest)
                    : throw new InputException(new Place("--format csv"), "it needs a table.", $"Name one after the folder: {tables}.")
            );
        }
    }
}
