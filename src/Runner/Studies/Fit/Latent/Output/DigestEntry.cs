using Salmon.Runner.Studies.Fit.Latent.Charts.Facts;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Output;

/// <summary>One row of a group's estimates or states, in the words of a digest.</summary>
internal sealed record DigestEntry(string Group, string Element, Table Table, int Row)
{
    private const int UsualDigits = 3;

    /// <summary>NaN for what does not change.</summary>
    public double Time { get; init; } = double.NaN;

    public string Array => StockNames.ArrayOf(Element);

    public string Labels => StockNames.LabelsOf(Element);

    /// <summary>"odd, AFK": its group and labels.</summary>
    public string Owner => string.Join(", ", Labels.Split(',').Prepend(Group).Where(part => part.Length > 0));

    /// <summary>NaN if the data do not determine it.</summary>
    public double Value => this["identifiable"] == 0 ? double.NaN : this["estimate"];

    public string ShownValue => Words.Number(Value, Digits);

    public string Interval =>
        double.IsNaN(Value) || (double.IsNaN(this["low"]) && double.IsNaN(this["high"])) ? "–" : $"{End("low")} to {End("high")}";

    /// <summary>"1.5 (0.98 to 2.1)".</summary>
    public string WithInterval => Interval == "–" ? ShownValue : $"{ShownValue} ({Interval})";

    // A narrow interval needs more digits, to tell its ends apart.
    private int Digits => Words.DigitsFor(this["low"], this["high"]) is > 4 and int digits ? digits : UsualDigits;

    /// <summary>NaN if the method has no such column.</summary>
    public double this[string column] => Table.Find(column)?.Numbers[Row] ?? double.NaN;

    private string End(string column) => double.IsNaN(this[column]) ? "no limit" : Words.Number(this[column], Digits);
}
