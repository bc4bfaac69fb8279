namespace Salmon.Runner.Studies;

/// <summary>Work that began but cannot give an answer. The user sees the cause and the fix; the exit status is 1.</summary>
internal sealed class RunFailedException(string problem, string fix) : Exception($"{problem}\n  {fix}".TrimEnd());
