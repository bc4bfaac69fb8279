namespace Salmon.Tests.Support;

public static class Jobs
{
    /// <summary>
    /// A job with its model written in. <paramref name="rest"/> follows the equations, so it may open with top-level keys.
    /// </summary>
    public static string With(string equations, string rest = "", string study = "simulate") =>
        $"study = \"{study}\"\nequations = \"\"\"\n{equations}\n\"\"\"\n{rest}\n";

    public static void AssertClose(double expected, double actual, double relative) =>
        Assert.True(
            Math.Abs(actual - expected) <= relative * Math.Abs(expected),
            $"expected {expected}, got {actual} (off by {(actual / expected) - 1:G3})"
        );
}
