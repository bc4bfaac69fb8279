using System.Text;
using Salmon.Models.Input;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;

namespace Salmon.Tests.Data;

/// <summary>A scratch folder with a data file and a job that reads it.</summary>
internal sealed class DataFolder : IDisposable
{
    private readonly string path = Directory.CreateTempSubdirectory("salmon-data-").FullName;

    public string PathOf(string name) => Path.Combine(path, name);

    public void Write(string name, string text) => File.WriteAllText(PathOf(name), text);

    public Job Job(string toml)
    {
        Write("job.toml", toml);
        return Salmon.Runner.Jobs.Job.Load(PathOf("job.toml"));
    }

    public DataSet Load(string text, string keys = "", bool allowMean = true) => Load(Encoding.UTF8.GetBytes(text), keys, allowMean);

    public DataSet Load(byte[] bytes, string keys = "", bool allowMean = true)
    {
        File.WriteAllBytes(PathOf("data.csv"), bytes);
        return DataSet.Load(Job($"[data]\nfile = \"data.csv\"\n{keys}\n"), allowMean);
    }

    public void Dispose() => Directory.Delete(path, recursive: true);
}

internal static class DataSetReading
{
    /// <summary>A column's values, group after group.</summary>
    public static double[] Values(this DataSet data, string column) =>
        [.. data.Groups.SelectMany(group => group.Numbers(data.Column(column)))];

    public static ColumnExpression Column(this DataSet data, string column) => data.Expression(column, new Place("job.toml", 9));

    public static string[] GroupNames(this DataSet data) => [.. data.Groups.Select(group => group.Name)];
}
