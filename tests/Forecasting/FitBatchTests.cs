using System.Text.Json;
using Salmon.Estimation.Forecasting;
using Salmon.Runner.Studies.Forecast;

namespace Salmon.Tests.Forecasting;

public sealed class FitBatchTests
{
    [Fact]
    public void Fits_come_back_from_a_checkpoint_as_they_went_in()
    {
        var scale = new ReturnScale(IsLog: true, Offset: 0.1, NeverZero: true);
        Attempt[] attempts = [new Prediction(scale, 1.5, 0.25, 7, 0.2), Attempt.Failed("too few")];
        YearFit[] fits =
        [
            new(new(1, 2, 2003, 4, true), attempts, new Panel(scale, 9, [new("level", 2, 3.5, 0.3)]), null),
            new(new(5, 6, 2007, 8, false), [], null, "no return"),
            new(new(5, 6, 2008, 8, false), [], null, null),
        ];
        var read = JsonSerializer.Deserialize<FitBatch>(JsonSerializer.Serialize(new FitBatch(fits)));
        Assert.Equal(JsonSerializer.Serialize(fits), JsonSerializer.Serialize(read.Fits));
    }
}
