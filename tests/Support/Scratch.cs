using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using DuckDB.NET.Data;
using Salmon.Runner.Cli;

namespace Salmon.Tests.Support;

public sealed record Ran(int Status, string Out, string Error);

/// <summary>A temporary folder in which to run the real command line and read its results with DuckDB.</summary>
public sealed class Scratch : IDisposable
{
    private int jobs;

    public static string Executable { get; } =
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "salmon.exe" : "salmon");

    public static string Repository { get; } = FindRepository(AppContext.BaseDirectory);

    public string Folder { get; } = Directory.CreateTempSubdirectory("salmon-test-").FullName;

    /// <summary>Added to the environment of the processes that it starts.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    public string this[string name] => Path.Combine(Folder, name);

    /// <summary>Runs the command line inside this process, which is quicker. Paths must be absolute.</summary>
    public static Ran Salmon(params string[] arguments)
    {
        using StringWriter output = new(),
            error = new();
        int status = CommandLine.Run(arguments, new Terminal(output, TextWriter.Synchronized(error)));
        return new Ran(status, output.ToString(), error.ToString());
    }

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name]));
        File.WriteAllText(this[name], text);
        return this[name];
    }

    /// <summary>Runs a job that must finish. Its exit status must be 3 if it records a failed fit or cell, and otherwise 0.</summary>
    public Results Run(string job, params string[] options)
    {
        var (ran, folder) = Try(job, options);
        Assert.True(ran.Status is 0 or 3, ran.Error);
        Assert.True(File.Exists(Path.Combine(folder, "report.html")), ran.Error);
        var results = new Results(folder, ran);
        var counts = results.Manifest["counts"];
        Assert.Equal((long?)counts["groups_not_ok"] > 0 || (long?)counts["failed_cells"] > 0 ? 3 : 0, ran.Status);
        return results;
    }

    /// <summary>Runs a job that must be refused before anything is written, and returns the message.</summary>
    public string Refusal(string job, params string[] options)
    {
        var (ran, folder) = Try(job, options);
        Assert.True(ran.Status == 2, $"exit {ran.Status}: {ran.Error}");
        Assert.False(Path.Exists(folder));
        return ran.Error;
    }

    public (Ran Ran, string Folder) Try(string job, params string[] options)
    {
        string folder = this[$"out{++jobs}"];
        return (Salmon(["run", Write("job.toml", job), "--out", folder, .. options]), folder);
    }

    /// <summary>Starts the executable in this folder, with its output redirected.</summary>
    public Process Start(params string[] arguments) => StartProgram(Executable, arguments);

    public Process StartProgram(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        Variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        return Process.Start(start);
    }

    /// <summary>Runs the executable in this folder to its end.</summary>
    public Ran Execute(params string[] arguments) => ExecuteProgram(Executable, arguments);

    public Ran ExecuteProgram(string program, params string[] arguments)
    {
        using var process = StartProgram(program, arguments);
        var error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return new Ran(process.ExitCode, output, error.Result);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static string FindRepository(string folder) =>
        File.Exists(Path.Combine(folder, "Salmon.Batch.sln")) ? folder : FindRepository(Path.GetDirectoryName(folder));
}

/// <summary>A result folder, read as an outside analyst would. Each table is a view in the queries.</summary>
public sealed record Results(string Folder, Ran Ran = null)
{
    public JsonNode Manifest => JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, "manifest.json")));

    public string Warnings => string.Join('\n', Manifest["warnings"].AsArray().Select(warning => (string)warning));

    private SortedDictionary<string, string> Tables =>
        new(
            Directory
                .GetFileSystemEntries(Folder)
                .Where(path =>
                    path.EndsWith(".parquet", StringComparison.Ordinal)
                    || (Directory.Exists(path) && Directory.GetFiles(path, "*.parquet").Length > 0)
                )
                .ToDictionary(Path.GetFileNameWithoutExtension, path =>
                    $"read_parquet('{(File.Exists(path) ? path : Path.Combine(path, "*.parquet")).Replace("'", "''")}')"
                )
        );

    /// <summary>Null is null.</summary>
    public List<object[]> Rows(string sql)
    {
        using var connection = new DuckDBConnection("Data Source=:memory:;threads=1");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = string.Concat(Tables.Select(table => $"create view \"{table.Key}\" as from {table.Value};")) + "select 1";
        command.ExecuteNonQuery();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        List<object[]> rows = [];
        while (reader.Read())
        {
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(i => reader.IsDBNull(i) ? null : reader.GetValue(i))]);
        }

        return rows;
    }

    /// <summary>The first column. Null is NaN.</summary>
    public double[] Numbers(string sql) =>
        [
            .. Rows(sql)
                .Select(row =>
                    row[0] switch
                    {
                        null => double.NaN,
                        System.Numerics.BigInteger big => (double)big,
                        var value => Convert.ToDouble(value),
                    }
                ),
        ];

    public double Number(string sql) => Assert.Single(Numbers(sql));

    public string[] Texts(string sql) => [.. Rows(sql).Select(row => row[0]?.ToString())];

    /// <summary>The same tables, value for value.</summary>
    public void AssertSameAs(Results other)
    {
        Assert.NotEmpty(Tables);
        Assert.Equal(Tables.Keys, other.Tables.Keys);
        foreach (var (name, mine) in Tables)
        {
            string theirs = other.Tables[name];
            Assert.True(
                Number($"select count(*) from ((from {mine} except all from {theirs}) union all (from {theirs} except all from {mine}))")
                    == 0,
                $"{name} differs"
            );
        }
    }
}
