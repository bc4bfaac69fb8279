using System.Diagnostics;
using Salmon.Estimation.Forecasting;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Forecast.Output;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Fits every method at every origin, blends the ensemble year by year, then sums the ages and scores the backtest.</summary>
internal sealed class ForecastStudy : IStudy
{
    public static readonly StudyKind Kind = new(
        "forecast",
        ForecastJob.Keys,
        job => new ForecastStudy(job),
        source => new ForecastReport(source).Sections()
    );

    // In units of one past year fitted by one member, which takes about 3 microseconds.
    private const double ChunkCost = 60_000,
        ModelCost = 5_000;
    private const double BytesPerRow = 110;

    private readonly ForecastJob settings;
    private readonly Stock[] stocks;
    private readonly ModelMethod? model;
    private readonly MethodChoice choice;
    private readonly Forecaster forecaster;
    private readonly Origin[] origins;
    private readonly List<string> warnings = [];

    private ForecastStudy(Job job)
    {
        settings = new ForecastJob(job);
        var layout = new ReturnsLayout(settings, warnings);
        model = ModelMethod.Read(settings);
        Hindsight.Refuse(settings, layout.Sources(settings.Data.Groups[0]));
        stocks = [.. settings.Data.Groups.Select(group => new StockReader(settings, layout, group, warnings).Read())];
        choice = new MethodChoice(settings, model?.Method);
        choice.RequireSupport(stocks);
        warnings.AddRange(Hindsight.Suspicions(settings, stocks));

        var members = choice.HasEnsemble || settings.HasAges ? new Members(settings.Covariates, settings.Regressions) : null;
        forecaster = new Forecaster(stocks, choice.Methods, members, model?.Method);
        origins = [.. stocks.SelectMany((stock, index) => forecaster.Origins(index, settings.YearsReported(stock)))];
    }

    public StudyPreview Preview()
    {
        var sample = origins.Where((_, index) => index % (origins.Length / 20 + 1) == 0).ToArray();
        forecaster.Fit(origins[^1]);
        var clock = Stopwatch.StartNew();
        Array.ForEach(sample, origin => forecaster.Fit(origin));
        double seconds = clock.Elapsed.TotalSeconds / sample.Length * origins.Length;

        var lines = settings
            .Data.Description.Concat(ForecastDigest.Plan(settings, stocks, choice))
            .Concat(settings.Data.Warnings)
            .Concat(warnings)
            .Concat(DataWarnings.Of(settings, stocks));
        return new([.. lines], seconds, BytesPerRow * origins.Count(origin => origin.IsReported) * choice.Names.Count);
    }

    public StudyResult Run(IStageRunner runner)
    {
        var chunks = Chunks();
        YearFit[] fits =
        [
            .. runner
                .Collect("fitting", chunks.Count, chunk => Array.ConvertAll(chunks[(int)chunk.Index], forecaster.Fit), isSharded: true)
                .SelectMany(chunk => chunk),
        ];
        var blends = runner
            .Collect("blending", choice.HasEnsemble ? 1 : 0, _ => Blender.Run(stocks, fits))
            .SelectMany(all => all)
            .ToDictionary(blend => blend.Origin);

        var (fitsOf, names) = (fits.ToLookup(fit => fit.Origin.Stock), choice.Names);
        var results = runner.Collect("scoring", stocks.Length * names.Count, chunk =>
        {
            var (stock, method) = Math.DivRem((int)chunk.Index, names.Count);
            var forecasts = new StockForecasts(stocks[stock], fitsOf[stock], settings.CorrectsBias, settings.Job.Seed);
            return MethodResult.Of(
                settings,
                stock,
                stocks[stock],
                names[method],
                method < choice.Methods.Count ? forecasts.OfMethod(choice.Methods[method], method) : forecasts.OfEnsemble(blends)
            );
        });

        var digest = new ForecastDigest(settings, choice, results);
        var weights = ForecastTables.Weights(settings, stocks, fits, blends);
        return new StudyResult(
            [.. ForecastTables.Of(settings, stocks, results), .. choice.HasEnsemble ? [weights] : Array.Empty<ResultTable>()],
            digest.Write()
        )
        {
            Keys = [.. settings.Data.Keys.Select(key => key.Name)],
            Model = model?.Model,
            Warnings =
            [
                .. settings.Data.Warnings,
                .. model?.Warnings ?? [],
                .. warnings,
                .. DataWarnings.Of(settings, stocks),
                .. ResultWarnings.Of(settings, results),
            ],
            Counts = ForecastCounts.Of(settings, stocks, results),
            Details = digest.Details(stocks),
        };
    }

    private List<Origin[]> Chunks()
    {
        int fitsEach = 8 + 2 * (settings.Covariates.Count + settings.Regressions.Count);
        List<Origin[]> chunks = [];
        var (start, cost) = (0, 0.0);
        for (int next = 1; next <= origins.Length; next++)
        {
            cost += fitsEach * (10 + stocks[origins[next - 1].Stock].ObservedYears.Count / 2.0) + (model is null ? 0 : ModelCost);
            if (cost >= ChunkCost || next == origins.Length)
            {
                chunks.Add(origins[start..next]);
                (start, cost) = (next, 0);
            }
        }

        return chunks;
    }
}
