namespace Salmon.Estimation.Forecasting;

/// <summary>All that a forecast may use: earlier returns, and the predictors of the year to forecast.</summary>
internal sealed record History(int Stock, ReturnRow[] Past, ReturnRow Target, int Cycle, int YearsToReturn, bool IsOneAge, bool HasSibling)
{
    public int Year => Target.Year;

    /// <summary>The past ends at least this many years before the target.</summary>
    public int Ahead { get; init; } = 1;

    /// <summary>The predictors of the earlier years whose returns are not recorded, or not yet known. It is made when it is read.</summary>
    public IEnumerable<ReturnRow> Unrecorded { get; init; } = [];

    /// <summary>Whether odd and even years are separate populations, as in pink salmon.</summary>
    public bool HasTwoLines => Cycle == 2 && !IsOneAge;

    /// <summary>Years between returns: 2 for a stock that comes only in odd years, else usually 1.</summary>
    public int Spacing => Cycle > 1 && Array.TrueForAll(Past, IsOnTargetLine) ? Cycle : 1;

    /// <summary>Whether there are records, and they say that no fish come in a year like the target.</summary>
    public bool ShowsNoRun => Past.Length >= 2 && WhyNothing() is not null;

    /// <summary>Years back to the latest return of the target's line that can be known.</summary>
    public static int YearsToLastCycle(int cycle, int ahead) => (ahead + cycle - 1) / cycle * cycle;

    public bool IsOnTargetLine(ReturnRow row) => (Year - row.Year) % Cycle == 0;

    public History Where(Predicate<ReturnRow> usable) =>
        Array.TrueForAll(Past, usable) ? this : this with { Past = Array.FindAll(Past, usable) };

    /// <summary>The values of the past rows, and then that of the target.</summary>
    public double[] Column(Func<ReturnRow, double> value)
    {
        double[] column = new double[Past.Length + 1];
        for (int row = 0; row < Past.Length; row++)
            column[row] = value(Past[row]);
        column[^1] = value(Target);
        return column;
    }

    public bool Knows(IEnumerable<Regressor> terms) => WhyNot(terms) is null;

    public History WithKnown(IReadOnlyList<Regressor> terms) =>
        terms.Count == 0 ? this : Where(row => terms.All(term => double.IsFinite(term.Of(row))));

    /// <summary>Why no method at all can forecast this year, or null.</summary>
    public string? WhyNothing()
    {
        if (Past.Length == 0)
            return $"no return is recorded before {Year - Ahead + 1}";
        if (Array.TrueForAll(Past, row => row.Returns == 0))
            return "every earlier return is 0";

        // Many rivers have only one of the two lines.
        if (HasTwoLines && !Array.Exists(Past, IsOnTargetLine))
            return $"no earlier return is recorded in an {(Year % 2 == 0 ? "even" : "odd")} year";
        return null;
    }

    /// <summary>Why the target's terms cannot be used, or null if they can.</summary>
    public string? WhyNot(IEnumerable<Regressor> terms) =>
        terms.FirstOrDefault(term => !double.IsFinite(term.Of(Target))) is { } missing
            ? $"\"{missing.Name}\" is missing for {TargetInWords()}"
            : null;

    /// <summary>Why the target's spawners cannot be used, or null if they can.</summary>
    public string? WhyNotSpawners() =>
        Target.Spawners switch
        {
            > 0 => null,
            0 => $"spawners are 0 for {TargetInWords()}",
            _ => $"spawners are missing for {TargetInWords()}",
        };

    private string TargetInWords()
    {
        string target = YearsToReturn == 0 ? $"{Year}" : $"{Year - YearsToReturn} (the return of {Year})";
        return Ahead == 1 ? target : $"{target}, as seen {Ahead} years ahead";
    }
}
