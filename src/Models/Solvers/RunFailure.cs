namespace Salmon.Models.Solvers;

/// <summary>Why a run stopped, and at what time. Runs that fail alike share a <paramref name="Status"/>.</summary>
internal sealed record RunFailure(string Status, double Time)
{
    public const string Diverged = "diverged";
    public const string StepLimit = "step limit reached";

    public static RunFailure NotFinite(string variable, double value, double time) =>
        new(double.IsNaN(value) ? $"{variable} is not a number" : $"{variable} is infinite", time);

    public static RunFailure OutOfRange(string parameter, double time) => new($"{parameter} is outside its legal range", time);

    public static string AdviceFor(string status) =>
        status switch
        {
            Diverged => "A state grew without bound, or its rate became infinite.",
            StepLimit => "Raise max_steps, or loosen rtol.",
            _ when status.EndsWith("range", StringComparison.Ordinal) => "Give the draw a `within = [low, high]`.",
            _ when status.EndsWith("infinite", StringComparison.Ordinal) => "Look for unbounded growth, a division by zero or log(0).",
            _ => "Look for 0/0, or the log, root or fractional power of a negative number.",
        };
}
