using Salmon.Estimation.Forecasting;
using Salmon.Models.Language;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The method <c>model</c>: the job's own model, refitted to the earlier years for each forecast.</summary>
internal interface IModelMethod
{
    ForecastMethod Method { get; }

    IDescribedModel Model { get; }

    IReadOnlyList<string> Warnings { get; }
}
