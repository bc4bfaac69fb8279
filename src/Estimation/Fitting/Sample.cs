namespace Salmon.Estimation.Fitting;

/// <summary>
/// The observations of one group. Those with the same inputs share a run of the model, and those that also have the same time,
/// variable and spread share a <see cref="Slot"/>, so the cost of a fit grows with what differs between rows and not
/// with their number.
/// </summary>
internal sealed class Sample
{
    public Sample(FitModel model, Observation[] observations)
    {
        Model = model;
        Observations = observations;
        int[] order = [.. Enumerable.Range(0, observations.Length)];
        Array.Sort(order, (a, b) => Compare(observations[a], observations[b]));
        SlotOf = new int[observations.Length];
        List<double[]> runs = [];
        List<Slot> slots = [];
        List<int> firstSlots = [];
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
                slots.Add(new Slot(runs.Count - 1, observation.Time, observation.Response, observation.Spread));
            }

            SlotOf[i] = slots.Count - 1;
            previous = observation;
        }

        Slots = [.. slots];
        FirstSlots = [.. firstSlots, slots.Count];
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

    /// <summary>The same design with other observed values, which are given on the error's scale.</summary>
    public Sample With(double[] values) =>
        new(Model, [.. Observations.Select((each, i) => each with { Value = Model.Responses[each.Response].FromErrorScale(values[i]) })]);

    private static int Compare(Observation a, Observation b)
    {
        int byInputs = a.Inputs.AsSpan().SequenceCompareTo(b.Inputs);
        return byInputs != 0 ? byInputs : (a.Time, a.Response, a.Spread).CompareTo((b.Time, b.Response, b.Spread));
    }
}

/// <summary>
/// One prediction: a variable at a time in a run of the model, with the <see cref="Observation.Spread"/> of its
/// observations.
/// </summary>
internal sealed record Slot(int Run, double Time, int Response, double Spread);
