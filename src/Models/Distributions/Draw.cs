namespace Salmon.Models.Distributions;

/// <summary>A parameter that a job draws: once a run, or at each step with correlation <paramref name="Ar1"/> between steps.</summary>
internal sealed record Draw(string Name, Distribution Distribution, bool EachStep = false, double Ar1 = 0);
