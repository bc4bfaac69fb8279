using System.CommandLine;
using Salmon.Models.BuiltIn;
using Salmon.Models.Input;

namespace Salmon.Runner.Cli;

internal static class ModelsCommand
{
    public static Command Create(Terminal terminal)
    {
        var name = new Argument<string?>("NAME")
        {
            Description = "The model to print, ready to save and edit.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("models", "Lists the built-in models, or prints one's source.") { name };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(name) is { } chosen)
            {
                terminal.Out.Write(BuiltInModels.Read(chosen, new Place("salmon models")).Source);
            }
            else
            {
                TextTable.Print(
                    terminal,
                    ["model", "about"],
                    BuiltInModels.Names.Select(each => new[] { each, BuiltInModels.Read(each).Description })
                );
            }
        });
        return command;
    }
}
