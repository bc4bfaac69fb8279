namespace Salmon.Estimation.Forecasting;

/// <summary>All that a forecast may use: earlier returns, and the predictors of the year to forecast.</summary>
internal sealed record History(int Stock, ReturnRow[] Past, ReturnRow Target, int Cycle, int YearsToReturn, bool IsOneAge, bool HasSibling)
{
    public int Year => Target.Year;

    /// <summary>Whether odd and even years are separate populations, as in pink salmon.</summary>
    public bool HasTwoLines => Cycle == 2 && !IsOneAge;

    /// <summary>Years between returns: 2 for a stock that comes only in odd years, else usually 1.</summary>
    public int Spacing => Cycle > 1 && Past.All(row => (Year - row.Year) % Cycle == 0) ? Cycle : 1;

    /// <summary>The past rows and then the target.</summary>
    public IEnumerable<ReturnRow> AllRows => Past.Append(Target);

    public History Where(Func<ReturnRow, bool> usable) => this with { Past = [.. Past.Where(usable)] };

    public double[] Column(Func<ReturnRow, double> value) => [.. AllRows.Select(value)];

    public bool Knows(IEnumerable<Regressor> terms) => WhyNot(terms) is null;

    public History WithKnown(IReadOnlyList<Regressor> terms) => Where(row => terms.All(term => double.IsFinite(term.Of(row))));

    /// <summary>Why no method at all can forecast this year, or null.</summary>
    public string? WhyNothing()
    {
        if (Past.Length == 0)
            return $"no return is recorded before {Year}";
        if (Past.All(row => row.Returns == 0))
            return "every earlier return is 0";

        // Many rivers have only one of the two lines.
        return HasTwoLines && Past.All(row => (Year - row.Year) % 2 != 0)
            ? $"no earlier return is recorded in an {(Year % 2 == 0 ? "even" : "odd")} year"
            : null;
    }

    /// <summary>Why the target's terms cannot be used, or null if they can.</summary>
    public string? WhyNot(IEnumerable<Regressor> terms) =>
        terms.FirstOrDefault(term => !double.IsFinite(term.Of(Target))) is { } missing
            ? $"\"{missing.Name}\" is missing for {TargetInWords}"
            : null;

    /// <summary>Why the target's spawners cannot be used, or null if they can.</summary>
    public string? WhyNotSpawners() =>
        Target.Spawners switch
        {
            > 0 => null,
            0 => $"spawners are 0 for {TargetInWords}",
            _ => $"spawners are missing for {TargetInWords}",
        };

    private string TargetInWords => YearsToReturn == 0 ? $"{Year}" : $"{Year - YearsToReturn} (the return of {Year})";
}
