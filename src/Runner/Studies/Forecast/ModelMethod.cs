using Salmon.Estimation.Forecasting;
using Salmon.Models.Language;

namespace Salmon.Runner.Studies.Forecast;

internal sealed record ModelMethod(ForecastMethod Method, Model Model, IReadOnlyList<string> Warnings)
{
    public static ModelMethod? Read(ForecastJob settings) =>
        (settings.Job["model"] ?? settings.Job["equations"]) is { } model ? throw model.Error("a model cannot forecast yet.", "Remove it.") : null;
}
