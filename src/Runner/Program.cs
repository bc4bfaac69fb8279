using Salmon.Runner.Cli;

return CommandLine.Run(args, Terminal.OfConsole());
