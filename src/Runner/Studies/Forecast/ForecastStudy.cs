using Salmon.Models.Input;

namespace Salmon.Runner.Studies.Forecast;

internal static class ForecastStudy
{
    public static readonly StudyKind Kind = new("forecast", [], job => throw new InputException(job.Root.Place, "forecast is not available yet.", ""));
}
