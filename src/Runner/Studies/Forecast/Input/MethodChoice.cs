using Salmon.Estimation.Forecasting;
using Salmon.Models.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Which methods a job runs: those it names, or all that it has the columns for.</summary>
internal sealed class MethodChoice
{
    public const string Ensemble = "ensemble";

    private readonly ForecastJob settings;

    public MethodChoice(ForecastJob settings, ForecastMethod? model)
    {
        this.settings = settings;
        (ForecastMethod[] Methods, string? Lack, string Fix)[] families =
        [
            (ForecastMethod.FromReturns(), null, ""),
            (ForecastMethod.FromSpawners(settings.Covariates), settings.Spawners is null ? "spawners" : null, "Add spawners = \"COLUMN\"."),
            (
                ForecastMethod.FromSiblings(settings.Covariates),
                settings.HasAges ? null : "ages",
                "Add ages = \"european\", or age = \"COLUMN\"."
            ),
            (
                [model ?? new("model", _ => Attempt.Failed("there is no model"))],
                model is null ? "model" : null,
                "Add model = \"…\" and [observe]."
            ),
        ];
        string[] builtIn = [.. families.SelectMany(family => family.Methods).Select(method => method.Name), Ensemble];
        if (
            settings.Job["regressions"]?.AsTable().Entries.FirstOrDefault(entry => builtIn.Contains(entry.Key) || entry.Key.Length == 0) is
            { } clash
        )
        {
            throw clash.Error($"a regression cannot be called \"{clash.Key}\".", "Give it a name that no built-in method has.");
        }

        ForecastMethod[] regressions = [.. settings.Regressions.Select(ForecastMethod.From)];
        string[]? named = Named([.. builtIn, .. regressions.Select(method => method.Name)]);
        foreach (var (methods, lack, fix) in families.Where(family => family.Lack is not null))
        {
            if (methods.FirstOrDefault(method => named?.Contains(method.Name) == true) is { } unmet)
            {
                throw settings.Job["methods"]!.Error($"the method \"{unmet.Name}\" cannot run, because the job names no {lack}.", fix);
            }

            if (named is null)
                LeftOut.Add($"{Words.List(methods.Select(method => method.Name))} (no {lack})");
        }

        // A regression that the job took the trouble to define is run, unless `methods` chooses among them.
        bool Wanted(ForecastMethod method) => named?.Contains(method.Name) != false;
        Methods =
        [
            .. families.Where(family => family.Lack is null).SelectMany(family => family.Methods).Where(Wanted),
            .. regressions.Any(Wanted) ? regressions.Where(Wanted) : regressions,
        ];
        HasEnsemble = named?.Contains(Ensemble) != false;
    }

    /// <summary>All but the ensemble.</summary>
    public IReadOnlyList<ForecastMethod> Methods { get; }

    public bool HasEnsemble { get; }

    public IReadOnlyList<string> Names => [.. Methods.Select(method => method.Name), .. HasEnsemble ? [Ensemble] : Array.Empty<string>()];

    /// <summary>The methods that the job has no columns for, each with what it lacks.</summary>
    public List<string> LeftOut { get; } = [];

    /// <summary>Refuses a method that was asked for and that no group supports, and a job in which nothing can be forecast.</summary>
    public void RequireSupport(IReadOnlyList<Stock> stocks)
    {
        var job = settings.Job;
        var named = job["methods"]?.AsList().Select(item => item.AsText()).ToArray() ?? [];
        Func<History, string?> WhyNot(string name) =>
            name == Ensemble ? Members.WhyNot : history => Methods.First(method => method.Name == name).Forecast(history).WhyNot;
        foreach (string name in Names)
        {
            var source = named.Contains(name) ? job["methods"] : job["regressions"]?.AsTable()[name];
            bool mustForecast = named.Contains(name) && settings.ForecastYears is [_, ..];
            if (source is not null && Obstacle(stocks, WhyNot(name), mustForecast) is { } obstacle)
            {
                throw source.Error(
                    $"the method \"{name}\" can forecast nothing{obstacle}.",
                    "Add the data that it needs, or remove it from the job."
                );
            }
        }

        if (Names.All(name => Obstacle(stocks, WhyNot(name), mustForecast: false) is not null))
        {
            throw new InputException(
                new Place(settings.Data.File),
                $"no method can forecast from these data{Obstacle(stocks, WhyNot(Names[^1]), mustForecast: false)}.",
                $"A forecast needs at least {Members.FewestYears} years of returns in a group. Check returns, year, by and where."
            );
        }
    }

    private string[]? Named(string[] known) =>
        settings.Job["methods"] is not { } methods ? null
        : methods.AsList().Count > 0 ? [.. methods.AsList().Select(item => item.AsChoice(known))]
        : throw methods.Error("methods is empty.", "Remove it, to run all that the data allow.");

    /// <summary>Null as soon as one forecast succeeds; otherwise why the first failed.</summary>
    private string? Obstacle(IReadOnlyList<Stock> stocks, Func<History, string?> whyNot, bool mustForecast)
    {
        string? first = null;
        foreach (var (index, stock) in stocks.Index())
        {
            double[] shares = stock.SharesBefore(int.MaxValue);
            foreach (int year in (mustForecast ? settings.YearsToForecast(stock) : settings.YearsReported(stock)).OrderDescending())
            {
                foreach (int age in Enumerable.Range(0, shares.Length).OrderByDescending(age => shares[age]))
                {
                    if (whyNot(stock.Before(age, year)) is not { } reason)
                        return null;
                    first ??= $"{settings.For(index)}{(stocks.Count > 1 ? " or any other group" : "")}: {reason}";
                }
            }
        }

        return first ?? ": no return is recorded in the years asked for";
    }
}
