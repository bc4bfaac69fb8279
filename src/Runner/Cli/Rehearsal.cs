using Salmon.Models.Binding;
using Salmon.Models.Simulation;
using Salmon.Runner.Execution;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Cli;

/// <summary>
/// Most of a small job's time goes on loading the code that reads it and writes its results. While one core starts
/// the host and reads the job, another runs that code once on samples in memory.
/// </summary>
internal static class Rehearsal
{
    public static void StartFor(string[] arguments)
    {
        if (arguments is ["run" or "merge", ..] && Environment.ProcessorCount > 1)
        {
            new Thread(Perform) { IsBackground = true }.Start();
        }
    }

    private static void Perform()
    {
        Beginning();
        Ending();
    }

    private static void Beginning()
    {
        Checksum.Sha256([]);
        var model = ModelParser.Parse("", "time 0 to 1\nparam a = 1\nstate x = 1\nnext x = a * x", default);
        new Simulator(new CompiledModel(new ModelSetup(model))).Start(1);
        WorkJson.Files.Prepare<WorkRecord>();
    }

    private static void Ending()
    {
        double[] values = [1.0, 2];
        using var stream = new MemoryStream();
        new TableWriter(new Dictionary<string, string>(), CancellationToken.None).Write(
            stream,
            [new Table([Column.Text("a", ["a", "a"]), Column.Number("b", values), Column.Integer("c", values)])]
        );
        ManifestJson.Files.Prepare<Manifest>();
        WorkJson.Files.Prepare<Publication>();
        _ = TableReader.Batches(new MemoryStream(stream.ToArray())).ToList();
        Drawing.ToSvg(
            new Chart("", new Scale(""), new Scale("")).Band(values, values, values, Palette.Blue).Line(values, values, Palette.Blue, "a")
        );
    }
}
