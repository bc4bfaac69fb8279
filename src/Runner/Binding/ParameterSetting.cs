using Salmon.Models.Distributions;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Binding;

/// <summary>One line of <c>[parameters]</c>. <paramref name="Kind"/> completes "the parameter is …".</summary>
internal abstract record ParameterSetting(Parameter Parameter, JobValue Source, string Kind)
{
    public string Name => Parameter.Name;
}

internal sealed record FixedSetting(Parameter Parameter, JobValue Source, double Value)
    : ParameterSetting(Parameter, Source, "fixed");

internal sealed record DrawnSetting(Parameter Parameter, JobValue Source, Draw Draw)
    : ParameterSetting(Parameter, Source, Draw.EachStep ? "drawn at each step" : "drawn at random");

internal sealed record AxisSetting(Parameter Parameter, JobValue Source, double[] Values, bool IsLog = false)
    : ParameterSetting(Parameter, Source, "a grid axis");

internal sealed record SeriesSetting(Parameter Parameter, JobValue Source, TimeSeries Series)
    : ParameterSetting(Parameter, Source, "a series over time");

/// <summary><c>b = { from = "beta" }</c>. <paramref name="Value"/> is an expression of the quantities of a fit.</summary>
internal sealed record TakenSetting(Parameter Parameter, JobValue Source, JobValue From, Expr Value)
    : ParameterSetting(Parameter, Source, "taken from a fit");

/// <summary><paramref name="Column"/> is a header or an expression over the job's data.</summary>
internal sealed record ColumnSetting(Parameter Parameter, JobValue Source, JobValue Column)
    : ParameterSetting(Parameter, Source, "a data column");

/// <summary>
/// The bounds are what <c>fit</c>, the legal range and the prior's support have in common. The prior is not yet cut to
/// them.
/// </summary>
internal sealed record EstimatedSetting(
    Parameter Parameter,
    JobValue Source,
    double Low,
    double High,
    double? Start,
    Distribution? Prior
) : ParameterSetting(Parameter, Source, "to be estimated");
