using Salmon.Models.Input;

namespace Salmon.Runner.Data.Files;

/// <summary>A column's cells. They are read as numbers only when a job uses them so, since other columns may hold anything.</summary>
internal sealed class FileColumn
{
    private static readonly double[] MissingCodes = [-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999];

    private readonly DataFile file;
    private readonly Func<int, string>? stackedFrom;
    private readonly Lazy<Survey> survey;
    private readonly Lazy<double[]> numbers;

    /// <param name="stackedFrom">For stacked values, the header that each row's cell stands under in the file.</param>
    public FileColumn(DataFile file, string name, Cell[] cells, Func<int, string>? stackedFrom = null)
    {
        (this.file, Name, Cells, this.stackedFrom) = (file, name, cells, stackedFrom);
        survey = new(TakeSurvey);
        numbers = new(ReadNumbers);
    }

    public string Name { get; }

    public Cell[] Cells { get; }

    /// <summary>Most of its filled cells are not numbers.</summary>
    public bool IsText => survey.Value.Texts > survey.Value.Numbers;

    /// <summary>The decimal mark that this column's numbers prove.</summary>
    public char? Proves => IsText ? null : survey.Value.Mark;

    /// <summary>The cell's number: NaN if it is missing, or null if it is something else, which <see cref="Refusal"/> explains.</summary>
    public double? Number(int row) => double.IsInfinity(numbers.Value[row]) ? null : numbers.Value[row];

    /// <summary>The cell as a name, or null if it is missing.</summary>
    public string? Label(int row)
    {
        string text = Cells[row].Text;
        bool isLocalNumber = text.Contains(',') && survey.Value.Texts == 0 && Number(row) is { } number && !double.IsNaN(number);
        return file.Options.IsMissing(text) ? null
            : isLocalNumber ? $"{Number(row)}"
            : text;
    }

    public InputException Refusal(int row)
    {
        var reading = survey.Value.Readings[row];
        string text = Cells[row].Text;
        string cell = $"{DataNotes.Quote(text)} in column {DataNotes.Quote(stackedFrom?.Invoke(row) ?? Name)}";
        (string problem, string fix) = text switch
        {
            _ when reading.IsAmbiguous => (
                $"{cell} could be {reading.WithPoint} or {reading.WithComma}.",
                "Say which mark begins the decimals: decimal = \".\" or decimal = \",\""
            ),
            _ when reading.IsNumber => (
                $"{cell} does not have the decimal mark of the other numbers, which is \"{Mark()}\".",
                "Correct the cell, or set the mark: decimal = \".\" or decimal = \",\""
            ),
            _ => ($"{cell} is not a number.", Advice(row)),
        };
        return new InputException(new Place(file.Path, file.Lines[row]), problem, fix);
    }

    private string Advice(int row) =>
        Cells[row].Text switch
        {
            _ when file.Options.Columns is not null && file.Lines[row] == file.Lines[0] =>
                $"With columns = [...] every line is data. If this one is a header or a title, write skip = {file.Lines[row]}.",
            ['(', .., ')'] or [_, .., '-'] => "If it is negative, write it with a minus sign in front.",
            ['#', ..] and var text =>
                $"Mend the spreadsheet's formula, or count such cells as missing: missing = [{DataNotes.Quote(text)}]",
            var text when text.Any(char.IsDigit) => "Leave only the number in the cell, with no unit, date or note.",
            var text when IsText =>
                $"This column holds text. Name another, or compare it with text in quotes: {Name} == {DataNotes.Quote(text)}",
            var text => $"Correct the cell or, if it means \"no value\", write missing = [{DataNotes.Quote(text)}]",
        };

    private Survey TakeSurvey()
    {
        var readings = new NumberText[Cells.Length];
        (int values, int texts, int points, int commas) = (0, 0, 0, 0);
        for (int row = 0; row < Cells.Length; row++)
        {
            if (!file.Options.IsMissing(Cells[row].Text))
            {
                var reading = readings[row] = NumberText.Read(Cells[row]);
                (values, texts) = reading.IsNumber ? (values + 1, texts) : (values, texts + 1);
                (points, commas) = (points + (reading.Proves == '.' ? 1 : 0), commas + (reading.Proves == ',' ? 1 : 0));
            }
        }

        // One slip of the finger, such as 31,23 among thousands like 31,231, must not turn the whole column into decimals.
        int unproven = readings.Count(reading => reading.IsAmbiguous);
        char? mark =
            commas > points ? ','
            : points > 0 ? '.'
            : null;
        int against = mark is null
            ? 0
            : readings.Count(reading => reading.IsAmbiguous && reading.With(mark.Value) < reading.With(Other(mark.Value)));
        bool isSlip = mark == ',' && file.Separator == ',' && against > commas;
        return new Survey(readings, values, texts, isSlip ? null : mark, unproven > 0 || isSlip);
    }

    private static char Other(char mark) => mark == ',' ? '.' : ',';

    /// <summary>The decimal mark: the job's, or the one this column proves, or the other columns', or the format's; else null.</summary>
    private char? Mark()
    {
        if ((file.Options.Decimal ?? survey.Value.Mark) is { } known)
        {
            return known;
        }

        if (!survey.Value.HasAmbiguous)
        {
            return '.';
        }

        bool hasCommas = Array.Exists(survey.Value.Readings, reading => reading.IsAmbiguous && reading.WithPoint > reading.WithComma);
        return (file.Separator, file.ProvenMarks) switch
        {
            (',', "" or ".") => '.',
            (',', ".,") when !hasCommas => '.',
            (',', _) => null,
            (_, [var only]) => only,
            (not ';', "") when !hasCommas => '.',
            _ => null,
        };
    }

    // Infinity marks a cell that cannot be read, since no cell is read as infinite.
    private double[] ReadNumbers()
    {
        char? mark = Mark();
        double[] values = new double[Cells.Length];
        for (int row = 0; row < values.Length; row++)
        {
            var reading = survey.Value.Readings[row];
            double value = mark is null && reading.IsAmbiguous ? double.NaN : reading.With(mark ?? '.');
            values[row] =
                file.Options.IsMissing(Cells[row].Text) ? double.NaN
                : double.IsNaN(value) ? double.PositiveInfinity
                : file.Options.IsMissing(value) ? double.NaN
                : value;
        }

        Remark(values, mark);
        return values;
    }

    private void Remark(double[] values, char? mark)
    {
        string column = $"{file.Path}: column {DataNotes.Quote(Name)}";
        if (mark == ',')
        {
            file.Notes.Tell($"{column} has decimal commas.");
        }

        int[] read = [.. Enumerable.Range(0, values.Length).Where(row => double.IsFinite(values[row]))];
        int[] percents = Array.FindAll(read, row => Cells[row].Text.EndsWith('%'));
        if (percents is [int first, ..])
        {
            string reading = $"{Cells[first].Text} is read as {values[first]}";
            Action<string> say = percents.Length < read.Length || Cells[first].IsStoredNumber ? file.Notes.Warn : file.Notes.Tell;
            say(
                percents.Length < read.Length
                    ? $"{column} has a % sign in only some cells. {reading} (line {file.Lines[first]}); check that the rest are in percent too."
                    : $"{column} is in percent: {reading}. Divide the column by 100 if you need a fraction."
            );
        }

        int[] coded = Array.FindAll(read, row => values[row] <= -99 && MissingCodes.Contains(values[row]));
        if (coded is [int code, ..] && read.Count(row => values[row] < -50) == coded.Length)
        {
            file.Notes.Warn(
                $"{column} has {values[code]} on {DataNotes.Lines(coded.Select(row => file.Lines[row]))}, which was read as a number. "
                    + $"If it means \"no value\", write missing = [{values[code]}]."
            );
        }
    }

    private sealed record Survey(NumberText[] Readings, int Numbers, int Texts, char? Mark, bool HasAmbiguous);
}
