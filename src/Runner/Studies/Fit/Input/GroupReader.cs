using Salmon.Estimation.Fitting;
using Salmon.Models.Input;
using Salmon.Runner.Data;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>One group's rows, and the observations in them that can be fitted; null if there are none.</summary>
internal sealed record FitGroup(DataGroup Rows, Sample? Sample)
{
    /// <summary>It also names the group's random streams.</summary>
    public string Name { get; init; } = Rows.Name;
}

/// <summary>Whole rows that could not be used, or one variable's observations in rows that otherwise could.</summary>
/// <param name="Reason">Completes "left out where …".</param>
/// <param name="Variable">Null for whole rows.</param>
internal sealed record DataLeftOut(string Reason, string? Variable, List<int> Lines)
{
    public string Describe() =>
        Variable is null
            ? $"{Words.Count(Lines.Count, "row")} where {Reason} ({DataNotes.Lines(Lines)})"
            : $"{Words.Count(Lines.Count, "observation")} of {Variable} where {Reason} ({DataNotes.Lines(Lines)}); "
                + $"the rest of {(Lines.Count == 1 ? "that row" : "those rows")} is used";
}

/// <summary>Turns rows of data into observations, and keeps count of those that cannot be used.</summary>
internal sealed class GroupReader(ObservedModel observed, DataSet data)
{
    // The square of a standard deviation must neither overflow nor vanish.
    private const double LeastSpread = 1e-100;
    private const double MostSpread = 1e100;

    private readonly FitModel model = observed.Fit;
    private readonly ColumnExpression[] measured = Array.ConvertAll(observed.Columns, data.Expression);
    private readonly ColumnExpression?[] spreads = [.. observed.SigmaColumns.Select(each => each is null ? null : data.Expression(each))];
    private readonly ColumnExpression[] inputs = Array.ConvertAll(observed.Inputs, input => data.Expression(input.Column));
    private readonly double[] outputTimes = observed.Model.Time.Times();
    private readonly OrderedDictionary<(string Reason, string? Variable), DataLeftOut> leftOut = [];

    public IReadOnlyList<DataLeftOut> LeftOut => [.. leftOut.Values];

    public FitGroup Read(DataGroup group)
    {
        double[][] values = Array.ConvertAll(measured, group.Numbers);
        double[][] given = Array.ConvertAll(inputs, group.Numbers);
        double[]?[] sigmas = Array.ConvertAll(spreads, each => each is null ? null : group.Numbers(each));
        List<Observation> usable = [];
        List<(Observation Observation, string Reason)> unusable = [];
        for (int row = 0; row < group.Count; row++)
        {
            double[] ofRow = Array.ConvertAll(given, column => column[row]);
            double time = group.Times?[row] ?? outputTimes[^1];
            for (int i = 0; i < values.Length; i++)
            {
                var observation = new Observation(row, i, time, ofRow, values[i][row]) { Spread = sigmas[i]?[row] ?? 1 };
                if (WhyNot(observation) is { } reason)
                {
                    unusable.Add((observation, reason));
                    continue;
                }

                Check(observation, group);
                usable.Add(observation);
            }
        }

        var zeros = CertainZeros.Among(model, usable);
        foreach (var zero in usable.Where(zeros.Contains))
        {
            unusable.Add((zero, $"the model's {model.Responses[zero.Response].Variable} is always 0, which has no lognormal error"));
        }

        usable.RemoveAll(zeros.Contains);
        NoteLeftOut(group, unusable, [.. usable.Select(each => each.Row)]);
        return new FitGroup(group, usable.Count > 0 ? new Sample(model, [.. usable]) : null);
    }

    private string? WhyNot(Observation observation)
    {
        static string Missing(ColumnExpression column) => $"{DataNotes.Quote(column.Text)} is missing";
        int lacking = Array.FindIndex(observation.Inputs, double.IsNaN);
        return observation switch
        {
            { Value: double.NaN } => Missing(measured[observation.Response]),
            _ when lacking >= 0 => Missing(inputs[lacking]),
            { Spread: double.NaN } => Missing(spreads[observation.Response]!),
            { Value: <= 0 } when model.Responses[observation.Response].IsLog =>
                $"{DataNotes.Quote(measured[observation.Response].Text)} is 0 or less, which a lognormal error cannot give",
            _ => null,
        };
    }

    private void NoteLeftOut(DataGroup group, List<(Observation Observation, string Reason)> unusable, HashSet<int> usedRows)
    {
        void Note(string reason, string? variable, int row)
        {
            leftOut.TryAdd((reason, variable), new DataLeftOut(reason, variable, []));
            leftOut[(reason, variable)].Lines.Add(group.Lines[row]);
        }

        foreach (var row in unusable.GroupBy(each => each.Observation.Row))
        {
            if (!usedRows.Contains(row.Key))
            {
                Note(Words.List(row.Select(each => each.Reason).Distinct()), null, row.Key);
                continue;
            }

            foreach (var (observation, reason) in row)
            {
                Note(reason, model.Responses[observation.Response].Variable, row.Key);
            }
        }
    }

    private void Check(Observation observation, DataGroup group)
    {
        InputException Error(string problem, string fix) => new(group.PlaceOf(observation.Row), problem, fix);
        static string CorrectIt(double value) =>
            $"Correct it; or if it stands for a missing value, write missing = [\"{value}\"] under [data].";

        if (observed.WhyNotAt(observation.Time, outputTimes) is { } reason)
        {
            throw Error($"{reason}.", "Set time = { from = …, to = …, by = … } at the top of the job, or change time under [data].");
        }

        if (observation.Spread is not (> LeastSpread and < MostSpread))
        {
            string column = DataNotes.Quote(spreads[observation.Response]!.Text);
            string problem = $"{column} is {observation.Spread}, but a standard error must be finite and above 0.";
            throw Error(problem, CorrectIt(observation.Spread));
        }

        for (int j = 0; j < inputs.Length; j++)
        {
            var parameter = observed.Inputs[j].Parameter;
            double value = observation.Inputs[j];
            if (!parameter.Allows(value))
            {
                string column = DataNotes.Quote(inputs[j].Text);
                throw Error($"{column} is {value}, but the legal range of {parameter.Name} is {parameter.Range}.", CorrectIt(value));
            }
        }
    }
}
