using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Cli;

internal static class NewCommand
{
    public static Command Create(Terminal terminal)
    {
        var name = new Argument<string?>("EXAMPLE")
        {
            Description = "The example to write into this folder.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("new", "Lists the example jobs, or writes one here with its data.") { name };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(name) is { } chosen)
            {
                Write(terminal, chosen.EndsWith(".toml", StringComparison.Ordinal) ? chosen[..^".toml".Length] : chosen);
            }
            else
            {
                TextTable.Print(terminal, ["example", "about"], Examples.Names.Select(each => new[] { each, Examples.Describe(each) }));
            }
        });
        return command;
    }

    private static void Write(Terminal terminal, string example)
    {
        if (!Examples.Names.Contains(example))
        {
            throw new InputException(
                new Place("salmon new"),
                $"there is no example \"{example}\".",
                Spelling.Suggest(example, Examples.Names)
            );
        }

        var files = Examples.FilesOf(example);
        if (
            files.FirstOrDefault(file =>
                Path.Exists(file.Path) && !(File.Exists(file.Path) && File.ReadAllBytes(file.Path).SequenceEqual(file.Bytes))
            ) is
            { } taken
        )
        {
            throw new InputException(
                new Place(taken.Path),
                "it already exists, and differs from the example.",
                "Rename it, or work in another folder."
            );
        }

        foreach (var file in files)
        {
            DurableFile.Write(file.Path, stream => stream.Write(file.Bytes));
            terminal.Print($"Wrote {file.Path}");
        }

        var jobs = files.Select(file => file.Path).Where(path => path.EndsWith(".toml", StringComparison.Ordinal));
        terminal.PrintUnbroken($"Run it with: salmon run {string.Join(' ', jobs)}");
    }
}
