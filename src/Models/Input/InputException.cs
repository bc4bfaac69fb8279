namespace Salmon.Models.Input;

/// <summary>A bad job, model, data file or command. The user sees the place, the cause and the fix; the exit status is 2.</summary>
internal sealed class InputException(Place place, string problem, string fix) : Exception($"{place}: {problem}\n  {fix}".TrimEnd())
{
    public Place Place { get; } = place;

    public string Problem { get; } = problem;

    public string Fix { get; } = fix;
}
