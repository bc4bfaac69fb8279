namespace Salmon.Tests.Support;

public static class Csv
{
    /// <summary>NaN is written as a blank.</summary>
    public static string Of(string header, IEnumerable<object[]> rows) =>
        string.Join('\n', rows.Select(row => string.Join(',', row.Select(cell => cell is double.NaN ? "" : $"{cell}"))).Prepend(header))
        + "\n";

    public static double Normal(this Random random, double sd = 1) => MathNet.Numerics.Distributions.Normal.Sample(random, 0, sd);
}
