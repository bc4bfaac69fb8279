using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Experiments;

/// <summary>The values that a model's formulas, and a map's states, can take after the start, whatever the parameters.</summary>
internal sealed class ReachableValues
{
    private readonly Dictionary<string, ValueRange> ranges = [];

    public ReachableValues(ModelProgram program)
    {
        AddFormulas(program);
        if (program.Kind == ModelKind.Map)
        {
            // A start can be anything, so no state's range may rest on another's.
            var next = program.States.Select(state => (state.Name, Range: ValueRange.Of(state.Change, Of))).ToList();
            next.ForEach(state => ranges[state.Name] = state.Range);
            AddFormulas(program);
        }
    }

    public ValueRange Of(string element) => ranges.GetValueOrDefault(element, ValueRange.Anything);

    private void AddFormulas(ModelProgram program)
    {
        foreach (var formula in program.Equations.OfType<Formula>())
        {
            ranges[formula.Name] = ValueRange.Of(formula.Value, Of);
        }
    }
}
