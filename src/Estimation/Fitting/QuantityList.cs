namespace Salmon.Estimation.Fitting;

/// <summary>
/// All that a fit estimates, in the order of its tables: the unknowns, the unknown error spreads, the derived outputs,
/// and the predictions that all rows share.
/// </summary>
internal sealed class QuantityList
{
    private readonly int[] sigmas,
        shared;

    /// <param name="rowsAreAlike">Whether every row has the same inputs and time, so that a prediction is itself a result.</param>
    public QuantityList(FitModel model, bool rowsAreAlike)
    {
        var responses = model.Responses.Index().ToList();
        sigmas = [.. responses.Where(each => each.Item.Sigma is null).Select(each => each.Index)];
        shared =
        [
            .. responses
                .Where(each => rowsAreAlike && !model.Derived.Any(output => output.Name == each.Item.Variable))
                .Select(each => each.Index),
        ];
        Names = Arrange<string>(
            [.. model.Unknowns.Select(unknown => unknown.Name)],
            [.. model.Responses.Select(response => response.SigmaName)],
            [.. model.Derived.Select(output => output.Name)],
            [.. shared.Select(response => model.Responses[response].Variable)]
        );
        Kinds = Arrange<QuantityKind>(
            [.. model.Unknowns.Select(_ => QuantityKind.Parameter)],
            [.. model.Responses.Select(_ => QuantityKind.Error)],
            [.. model.Derived.Select(_ => QuantityKind.Derived)],
            [.. shared.Select(_ => QuantityKind.Prediction)]
        );
    }

    public string[] Names { get; }

    public QuantityKind[] Kinds { get; }

    /// <summary>The places of the unknowns and the unknown spreads, from which the rest follow.</summary>
    public IEnumerable<int> Estimated => OfKind(QuantityKind.Parameter).Concat(OfKind(QuantityKind.Error));

    public bool HasSharedPredictions => shared.Length > 0;

    public IEnumerable<int> OfKind(QuantityKind kind) => Enumerable.Range(0, Kinds.Length).Where(i => Kinds[i] == kind);

    /// <param name="ofResponses">One for every response; those whose spread is known are left out.</param>
    public T[] Arrange<T>(T[] unknowns, T[] ofResponses, T[] derived, T[] predictions) =>
        [.. unknowns, .. sigmas.Select(response => ofResponses[response]), .. derived, .. predictions];

    /// <summary>The value of every quantity at one point, given a spread for each response.</summary>
    public double[] At(Sample sample, Probe probe, double[] spreads)
    {
        double[] predictions = SharedPredictions(sample, slot => sample.ResponseOf(slot).FromErrorScale(probe.Values[slot]), double.NaN);
        return Arrange(probe.Point, spreads, sample.Model.DerivedValues.At(probe.Point), predictions);
    }

    /// <param name="missing">For a response that this sample never observes.</param>
    public T[] SharedPredictions<T>(Sample sample, Func<int, T> ofSlot, T missing) =>
        Array.ConvertAll(shared, response =>
            Array.FindIndex(sample.Slots, slot => slot.Response == response) is >= 0 and int slot ? ofSlot(slot) : missing
        );
}

internal enum QuantityKind
{
    Parameter,
    Error,
    Derived,
    Prediction,
}
