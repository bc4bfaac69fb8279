using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The report of a fit with hidden values: first what it says of the stock, and then how far it can be trusted.</summary>
internal static class FitReport
{
    private const int ManyStocks = 12;

    public static IEnumerable<Section> Sections(Source source)
    {
        if (source.Manifest.Details["groups"] is null || source.RowCount("curves") > 0)
        {
            foreach (var section in new CurveCharts(source).Sections())
            {
                yield return section;
            }
            yield break;
        }
        var fit = new ChartedFit(source);

        // Many stocks are best seen together before they are seen one by one.
        bool hasManyStocks = fit.Recruitment?.Stocks.Length > ManyStocks;
        if (hasManyStocks)
        {
            yield return new ForestCharts(fit).Section();
        }

        if (fit.Recruitment is { } recruitment)
        {
            yield return new RecruitmentCharts(fit, recruitment).Section();
        }

        yield return new HiddenPathCharts(fit).Section();
        yield return new KobeCharts(fit).Section();
        if (!hasManyStocks)
        {
            yield return new ForestCharts(fit).Section();
        }

        var checks = new PredictiveCharts(fit);
        yield return checks.DataAndFit();
        yield return checks.Residuals();
        yield return SelfTestCharts.Of(source);
        if (source.RowCount("profiles") > 0)
        {
            yield return new ParameterCharts(source, new StoredGrid(source, "fits")).Profiles();
        }

        if (fit.IsBayes && source.RowCount("draws") > 0)
        {
            var posterior = new PosteriorCharts(fit);
            yield return posterior.AgainstPriors();
            yield return posterior.Traces();
        }
    }
}
