using Salmon.Estimation.Numerics;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Regression;

/// <summary>The least and the most that an expression of a regression can be, within its bounds and over one group's rows.</summary>
internal sealed class RegressionRanges
{
    private readonly Dictionary<string, ValueRange> ranges = [];

    public RegressionRanges(RegressionForm form, Evidence evidence)
    {
        Array.ForEach(form.Unknowns, unknown => ranges[unknown.Name] = new ValueRange(unknown.Low, unknown.High));
        foreach (string column in evidence.Columns)
        {
            double[] values = [.. evidence.Rows.Select(row => row.Given[column]).Where(double.IsFinite).DefaultIfEmpty(1)];
            ranges[column] = new ValueRange(values.Min(), values.Max());
        }

        ranges[Model.T.Name] = new ValueRange(form.Model.Time.From, form.Model.Time.To);

        // The states are never negative if none starts so, and none can be the first to become so.
        List<State> safe = [.. form.Model.States];
        do
        {
            form.Model.States.ToList()
                .ForEach(state => ranges[state.Name] = safe.Contains(state) ? ValueRange.NotNegative : ValueRange.Anything);
        } while (safe.RemoveAll(state => Of(state.Start).Low < 0 || LeastChange(state, form.Model.Kind) < 0) > 0);
    }

    public Interval Of(Expr expression)
    {
        var range = ValueRange.Of(expression, RangeOf);
        return new Interval(range.Low, range.High);
    }

    private ValueRange RangeOf(string name) => ranges.GetValueOrDefault(name, ValueRange.Anything);

    // In an ODE, only the rate at 0 matters.
    private double LeastChange(State state, ModelKind kind) =>
        ValueRange.Of(state.Change, name => kind == ModelKind.Ode && name == state.Name ? new ValueRange(0, 0) : RangeOf(name)).Low;
}
