using System.Text.RegularExpressions;
using Salmon.Estimation.Forecasting;
using Salmon.Models.Input;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Where one series' returns are in a group: a column, and the rows of it.</summary>
/// <param name="Age">Null if the table has no ages.</param>
/// <param name="YearsToReturn">From a row's year to its return.</param>
internal sealed record ReturnsSource(AgeClass? Age, ColumnExpression Column, int[] Rows, int YearsToReturn);

/// <summary>The shape of the table: one series, a column for each age, or a row for each year and age.</summary>
internal sealed partial class ReturnsLayout
{
    private static readonly Dictionary<string, (AgeNotation Notation, string Example)> Notations = new()
    {
        ["european"] = (AgeNotation.European, "1.2"),
        ["gilbert-rich"] = (AgeNotation.GilbertRich, "age42"),
        ["total"] = (AgeNotation.Total, "age4"),
    };

    private readonly ForecastJob settings;
    private readonly (AgeClass? Age, ColumnExpression Column)[] columns;
    private readonly ColumnExpression? ageColumn;
    private readonly AgeNotation notation;
    private readonly bool isByReturnYear;

    public ReturnsLayout(ForecastJob settings, ICollection<string> warnings)
    {
        this.settings = settings;
        var (job, data) = (settings.Job, settings.Data);
        ageColumn = job["age"] is { } age ? data.Expression(age) : null;
        notation = job["ages"] is { } ages ? Notations[ages.AsChoice(Notations.Keys)].Notation : GuessNotation();
        columns =
            job["ages"] is { } wide && ageColumn is null
                ? AgeColumns(wide, warnings)
                :
                [
                    (
                        null,
                        data.Expression(job.Root.Require("returns", "returns = \"recruits\" (or, for a brood table, ages = \"european\")"))
                    ),
                ];
        if (!settings.HasAges && (job["year_is"] ?? job["blanks_are_zero"]) is { } unused)
        {
            throw unused.Error(
                $"{unused.Key} applies only to a table of ages.",
                "Remove it. For one series, return_after says when a row's fish return."
            );
        }

        if (settings.HasAges && settings.ReturnAfter != 0)
        {
            throw job["return_after"]!.Error(
                "return_after does not apply to a table of ages: each age has its own year of return.",
                "Remove it."
            );
        }

        isByReturnYear = settings.HasAges && IsByReturnYear(job);
    }

    public ReturnsSource[] Sources(DataGroup group)
    {
        int[] rows = [.. Enumerable.Range(0, group.Count)];
        ReturnsSource Source(AgeClass? age, ColumnExpression column, int[] rows) =>
            new(
                age,
                column,
                rows,
                age is null ? settings.ReturnAfter
                    : isByReturnYear ? 0
                    : age.TotalAge
            );
        if (ageColumn is null)
            return [.. columns.Select(each => Source(each.Age, each.Column, rows))];

        string?[] texts = group.Texts(ageColumn);
        AgeClass AgeIn(int row) =>
            AgeClass.Parse(texts[row] ?? "", notation)
            ?? throw new InputException(
                group.PlaceOf(row),
                texts[row] is { } text
                    ? $"{DataNotes.Quote(text)} in column {DataNotes.Quote(ageColumn.Text)} is not an age."
                    : "the age is missing.",
                "Write every age in one notation (4, 1.2 or 42), and leave out rows of totals with where = '…'."
            );
        return [.. rows.GroupBy(AgeIn).Select(age => Source(age.Key, columns[0].Column, [.. age]))];
    }

    // Reading return years as brood years would shift every age by a different amount, and still give numbers.
    private static bool IsByReturnYear(Job job)
    {
        if (job["year_is"] is { } stated)
            return stated.AsChoice("brood", "return") == "return";

        var year = job["data"]!.AsTable()["year"]!;
        return year.Raw is string name && ReturnYearName().IsMatch(name)
            ? throw year.Error(
                $"a table of ages is read by brood year, but {year.Shown} looks like the year of return.",
                "Name the column of brood years, or write year_is = \"return\" (or \"brood\") at the top of the job."
            )
            : false;
    }

    private AgeNotation GuessNotation()
    {
        string[] texts = ageColumn is null
            ? []
            : [.. settings.Data.Groups.SelectMany(group => group.Texts(ageColumn)).OfType<string>().Distinct()];
        return new[] { AgeNotation.Total, AgeNotation.European, AgeNotation.GilbertRich }.MaxBy(each =>
            texts.Count(text => AgeClass.Parse(text, each) is not null)
        );
    }

    private (AgeClass?, ColumnExpression)[] AgeColumns(JobValue ages, ICollection<string> warnings)
    {
        var data = settings.Data;
        if (settings.Job["returns"] is { } returns)
        {
            throw returns.Error(
                "the job has both \"returns\" and \"ages\".",
                "Remove returns; or, if each row is one age, add age = \"COLUMN\"."
            );
        }

        var found = data
            .Headers.Select(header => (Age: AgeClass.Parse(header, notation), Header: header))
            .Where(each => each.Age is not null)
            .ToArray();
        if (found.Length == 0)
        {
            string? other = Notations.Keys.FirstOrDefault(name =>
                data.Headers.Any(header => AgeClass.Parse(header, Notations[name].Notation) is not null)
            );
            throw ages.Error(
                $"{data.File} has no column for an age, such as \"{Notations[ages.AsText()].Example}\".",
                other is null
                    ? "Name a column for each age, or use age = \"COLUMN\" if each row is one age."
                    : $"Did you mean ages = \"{other}\"?"
            );
        }

        if (found.GroupBy(each => each.Age).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw ages.Error(
                $"{Words.List(twice.Select(each => DataNotes.Quote(each.Header)))} are the same age.",
                "Keep one column for each age."
            );
        }

        foreach (string header in data.Headers.Except(found.Select(each => each.Header)).Where(header => AgeLikeName().IsMatch(header)))
        {
            warnings.Add($"The column {DataNotes.Quote(header)} is not an age in {ages.AsText()} notation, so its fish are in no total.");
        }

        return [.. found.Select(each => (each.Age, data.Expression(each.Header, ages.Place)))];
    }

    [GeneratedRegex(@"^(run|return|ret|calendar)[ _.-]?(year|yr)$", RegexOptions.IgnoreCase)]
    private static partial Regex ReturnYearName();

    [GeneratedRegex(@"^((age|rec|recruits?|returns?)[ _.-]?)*[0-9]", RegexOptions.IgnoreCase)]
    private static partial Regex AgeLikeName();
}
