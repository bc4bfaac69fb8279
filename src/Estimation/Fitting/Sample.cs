namespace Salmon.Estimation.Fitting;

/// <summary>
/// The observations of one group. Those with the same inputs share a run of the model, and those that also have the same time
/// and variable share a <see cref="Slot"/>, so the cost of a fit grows with what differs between rows and not with their number.
/// </summary>
internal sealed class Sample
{
    public Sample(FitModel model, Observation[] observations)
    {
        (Model, Observations) = (model, observations);
        int[] order = [.. Enumerable.Range(0, observations.Length)];
        Array.Sort(order, (a, b) => Compare(observations[a], observations[b]));
        SlotOf = new int[observations.Length];
        var (runs, slots, firstSlots) = (new List<double[]>(), new List<Slot>(), new List<int>());
        Observation? previous = null;
        foreach (int i in order)
        {
            var observation = observations[i];
            if (previous is null || !previous.Inputs.AsSpan().SequenceEqual(observation.Inputs))
            {
                runs.Add(observation.Inputs);
                firstSlots.Add(slots.Count);
            }

            if (previous is null || Compare(previous, observation) != 0)
            {
                slots.Add(new Slot(runs.Count - 1, observation.Time, observation.Response));
            }

            (SlotOf[i], previous) = (slots.Count - 1, observation);
        }

        (Slots, FirstSlots) = ([.. slots], [.. firstSlots, slots.Count]);
        RunInputs = model.InputTerms.Over(Vectors.Transpose(runs, model.Inputs.Length), runs.Count);
        HasOneTime = slots.TrueForAll(slot => slot.Time == slots[0].Time);
        Values = Array.ConvertAll(observations, observation => model.Responses[observation.Response].ToErrorScale(observation.Value));
        Counts = [.. model.Responses.Select((_, response) => observations.Count(observation => observation.Response == response))];
    }

    public FitModel Model { get; }

    public Observation[] Observations { get; }

    /// <summary>The observed values on the error's scale.</summary>
    public double[] Values { get; }

    /// <summary>The number of observations of each response.</summary>
    public int[] Counts { get; }

    /// <summary>In order of run, then of time.</summary>
    public Slot[] Slots { get; }

    public int[] SlotOf { get; }

    /// <summary>Where each run's slots begin, and then where the last ends.</summary>
    public int[] FirstSlots { get; }

    public int Runs => FirstSlots.Length - 1;

    /// <summary>For each of the model's input terms, its value in each run.</summary>
    public double[][] RunInputs { get; }

    public bool HasOneTime { get; }

    public Response ResponseOf(int slot) => Model.Responses[Slots[slot].Response];

    private static int Compare(Observation a, Observation b) =>
        a.Inputs.AsSpan().SequenceCompareTo(b.Inputs) is not 0 and int byInputs ? byInputs
        : a.Time != b.Time ? a.Time.CompareTo(b.Time)
        : a.Response.CompareTo(b.Response);
}

/// <summary>One prediction: a variable at a time in a run of the model.</summary>
internal sealed record Slot(int Run, double Time, int Response);
