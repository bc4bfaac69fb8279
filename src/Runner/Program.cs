using Salmon.Runner.Cli;

Rehearsal.StartFor(args);
return CommandLine.Run(args, Terminal.OfConsole());
