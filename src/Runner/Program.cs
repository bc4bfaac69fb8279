using Salmon.Runner.Cli;
using Salmon.Runner.Execution;

AddressSpace.Economise();
Rehearsal.StartFor(args);
using var console = new ConsoleSession();
return CommandLine.Run(args, console.Terminal);
