using Salmon.Estimation.Fitting;
using Salmon.Models.Input;
using Salmon.Runner.Data;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>One group's rows, and the observations in them that can be fitted; null if there are none.</summary>
internal sealed record FitGroup(DataGroup Rows, Sample? Sample)
{
    public string Name => Rows.Name;
}

/// <param name="Reason">Completes "left out because …".</param>
internal sealed record RowsLeftOut(string Reason, List<int> Lines)
{
    public string Describe() => $"{Words.Count(Lines.Count, "row")} where {Reason} ({DataNotes.Lines(Lines)})";
}

/// <summary>Turns rows of data into observations, and keeps count of those that cannot be used.</summary>
internal sealed class GroupReader(ObservedModel observed, DataSet data)
{
    private readonly FitModel model = observed.Fit;
    private readonly ColumnExpression[] measured = Array.ConvertAll(observed.Columns, data.Expression);
    private readonly ColumnExpression[] inputs = Array.ConvertAll(observed.Inputs, input => data.Expression(input.Column));
    private readonly double[] outputTimes = observed.Model.Time.Times();
    private readonly OrderedDictionary<string, RowsLeftOut> leftOut = [];

    public IReadOnlyList<RowsLeftOut> LeftOut => [.. leftOut.Values];

    public FitGroup Read(DataGroup group)
    {
        (double[][] values, double[][] given) = (Array.ConvertAll(measured, group.Numbers), Array.ConvertAll(inputs, group.Numbers));
        var observations = new List<Observation>();
        for (int row = 0; row < group.Count; row++)
        {
            double[] ofRow = Array.ConvertAll(given, column => column[row]);
            int lacking = Array.FindIndex(ofRow, double.IsNaN);
            for (int i = 0; i < values.Length; i++)
            {
                string? reason =
                    double.IsNaN(values[i][row]) ? $"{DataNotes.Quote(measured[i].Text)} is missing"
                    : lacking >= 0 ? $"{DataNotes.Quote(inputs[lacking].Text)} is missing"
                    : model.Responses[i].IsLog && values[i][row] <= 0
                        ? $"{DataNotes.Quote(measured[i].Text)} is 0 or less, which a lognormal error cannot give"
                    : null;
                if (reason is null)
                {
                    observations.Add(Checked(new Observation(row, i, group.Times?[row] ?? outputTimes[^1], ofRow, values[i][row]), group));
                }
                else
                {
                    Leave(reason, group.Lines[row]);
                }
            }
        }

        var zeros = CertainZeros.Among(model, observations);
        foreach (var each in zeros)
        {
            Leave(
                $"the model's {model.Responses[each.Response].Variable} is always 0, which has no lognormal error",
                group.Lines[each.Row]
            );
        }

        observations.RemoveAll(zeros.Contains);
        return new FitGroup(group, observations.Count > 0 ? new Sample(model, [.. observations]) : null);
    }

    private void Leave(string reason, int line)
    {
        leftOut.TryAdd(reason, new RowsLeftOut(reason, []));
        leftOut[reason].Lines.Add(line);
    }

    private Observation Checked(Observation observation, DataGroup group)
    {
        if (observed.WhyNotAt(observation.Time, outputTimes) is { } reason)
        {
            throw new InputException(
                group.PlaceOf(observation.Row),
                $"{reason}.",
                "Set time = { from = …, to = …, by = … } at the top of the job, or change time under [data]."
            );
        }

        for (int j = 0; j < inputs.Length; j++)
        {
            if (observed.Inputs[j].Parameter is var parameter && !parameter.Allows(observation.Inputs[j]))
            {
                throw new InputException(
                    group.PlaceOf(observation.Row),
                    $"{DataNotes.Quote(inputs[j].Text)} is {observation.Inputs[j]}, but the legal range of {parameter.Name} is {parameter.Range}.",
                    $"Correct it; or if it stands for a missing value, write missing = [\"{observation.Inputs[j]}\"] under [data]."
                );
            }
        }

        return observation;
    }
}
