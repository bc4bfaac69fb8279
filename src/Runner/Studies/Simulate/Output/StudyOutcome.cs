using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;
using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Runner.Studies.Simulate;

internal enum OutcomeKind
{
    Amount,

    /// <summary>It is 1 or 0 in each run, so its mean is a chance.</summary>
    Event,

    /// <summary>The share of a run's times at which something holds.</summary>
    ShareOfTime,
}

/// <summary>Something that a digest speaks of: a metric, or a variable at the last observed time.</summary>
/// <param name="Slots">One, or for an array, one for each recorded element.</param>
internal sealed record StudyOutcome(string Name, int[] Slots, OutcomeKind Kind, bool IsMetric)
{
    public bool IsRisk => Kind != OutcomeKind.Amount;

    public bool IsArray => Slots.Length > 1;

    public int Slot => Slots[0];

    /// <summary>An outcome for each element.</summary>
    public IEnumerable<StudyOutcome> Elements(SimulatePlan plan) =>
        Slots.Select(slot => this with { Name = plan.NameOf(slot), Slots = [slot] });
}

/// <summary>Finds a simulation's outcomes, the most telling first, and which of them are risks.</summary>
internal sealed class OutcomeList
{
    private const int DeepestDefinition = 8;

    private readonly Summary summary;
    private readonly SimulatePlan plan;
    private readonly Dictionary<string, Expr> definitions;

    public OutcomeList(Summary summary)
    {
        this.summary = summary;
        plan = summary.Plan;
        definitions = plan.Program.Equations.OfType<Formula>().ToDictionary(formula => formula.Name, formula => formula.Value);
        var experiment = plan.Experiment;
        int end = experiment.Times.Length - 1;
        var variables = experiment
            .Variables.Index()
            .GroupBy(each => ElementName.ArrayOf(each.Item), each => plan.SlotOf(each.Index, end));
        var metrics = experiment
            .Metrics.Index()
            .GroupBy(each => ElementName.ArrayOf(each.Item.Name), each => plan.SlotOfMetric(each.Index));
        Variables = [.. variables.Select(OfVariable).OrderBy(IsNoise).ThenBy(outcome => outcome.IsArray)];
        Metrics = [.. metrics.Select(OfMetric)];
    }

    public StudyOutcome[] Variables { get; }

    public StudyOutcome[] Metrics { get; }

    /// <summary>The metrics, if the job has any.</summary>
    public StudyOutcome[] Main => Metrics.Length > 0 ? Metrics : Variables;

    /// <summary>The variables, less any arrays of random terms that would crowd out the rest.</summary>
    public StudyOutcome[] WithoutArraysOfNoise =>
        [.. Variables.Where((each, rank) => rank == 0 || !each.IsArray || !IsNoise(each))];

    private bool IsNoise(StudyOutcome outcome) => plan.Program.Find(ElementName.ArrayOf(outcome.Name))?.Role == Role.Random;

    private StudyOutcome OfVariable(IGrouping<string, int> array)
    {
        int[] slots = [.. array];
        bool isEvent = IsEvent(slots, IsCondition(Expr.Variable(plan.NameOf(slots[0]))));
        return new StudyOutcome(NameOf(array), slots, isEvent ? OutcomeKind.Event : OutcomeKind.Amount, IsMetric: false);
    }

    private StudyOutcome OfMetric(IGrouping<string, int> array)
    {
        int[] slots = [.. array];
        var metric = plan.Experiment.Metrics[slots[0] - plan.SlotOfMetric(0)];
        bool isCondition = IsCondition(Expr.Variable(metric.Source));
        var kind = metric.Kind switch
        {
            MetricKind.Mean when isCondition && plan.Runs > 1 => OutcomeKind.ShareOfTime,
            MetricKind.Min or MetricKind.Max or MetricKind.Last when IsEvent(slots, isCondition) => OutcomeKind.Event,
            _ => OutcomeKind.Amount,
        };
        return new StudyOutcome(NameOf(array), slots, kind, IsMetric: true);
    }

    private string NameOf(IGrouping<string, int> array) => array.Count() == 1 ? plan.NameOf(array.First()) : array.Key;

    private bool IsCondition(Expr value, int depth = 0) =>
        depth < DeepestDefinition
        && value.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Equal or Op.NotEqual or Op.And or Op.Or or Op.Not => true,
            Op.Constant => depth > 1 && value.Value is 0 or 1,
            Op.Variable => definitions.TryGetValue(value.Name, out var definition) && IsCondition(definition, depth + 1),
            Op.If => IsCondition(value.Args[1], depth + 1) && IsCondition(value.Args[2], depth + 1),
            Op.Min or Op.Max => IsCondition(value.Args[0], depth + 1) && IsCondition(value.Args[1], depth + 1),
            _ => false,
        };

    /// <summary>Of all numbers from 0 to 1 with a given mean, only zeros and ones have the variance mean × (1 − mean).</summary>
    private bool IsEvent(int[] slots, bool isCondition)
    {
        const double Rounding = 1e-9;
        if (plan.Runs == 1 || isCondition)
        {
            return plan.Runs > 1;
        }

        bool varies = false;
        foreach (var (cell, slot) in Enumerable.Range(0, plan.Grid.Cells).SelectMany(_ => slots, (cell, slot) => (cell, slot)))
        {
            double count = summary.Value(cell, slot, SummaryRow.Count);
            double mean = summary.Mean(cell, slot);
            double sd = summary.Value(cell, slot, SummaryRow.Sd);
            bool hasEnds =
                summary.Value(cell, slot, SummaryRow.Min) is 0 or 1 && summary.Value(cell, slot, SummaryRow.Max) is 0 or 1;
            if (count > 1 && (!hasEnds || Math.Abs((sd * sd * (count - 1) / count) - (mean * (1 - mean))) > Rounding * mean))
            {
                return false;
            }

            varies |= sd > 0;
        }

        return varies;
    }
}
