using Salmon.Estimation.Forecasting;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>A model may give the returns themselves, or returns for each spawner or fry, as the pink salmon models do.</summary>
internal static class ModelUnit
{
    private const double SameWithin = 1e-9;

    /// <summary>For any row, the returns that one unit of the observed <paramref name="column"/> stands for.</summary>
    public static Func<ReturnRow, double> Find(ForecastJob settings, JobValue column)
    {
        if (settings.Job["returns"] is not { } key)
        {
            throw column.Error(
                "a model cannot forecast a table with a column for each age.",
                "Use a table with a row for each age, with age and returns."
            );
        }

        double[] All(ColumnExpression expression) => [.. settings.Data.Groups.SelectMany(group => group.Numbers(expression))];
        var returns = settings.Data.Expression(key);
        double[] ratios = [.. All(returns).Zip(All(settings.Data.Expression(column)), (fish, measured) => fish / measured)];
        if (Common(ratios) is { } unit)
            return _ => unit;
        if (settings.Spawners is { } spawners && Common(ratios.Zip(All(spawners), (ratio, parents) => ratio / parents)) is { } share)
            return row => share * row.Spawners;

        throw column.Error(
            $"{column.Shown} is neither the returns nor the returns for each spawner, so its forecast cannot be turned into returns.",
            $"Observe \"{returns.Text}\", or an expression such as \"100 * returns / spawners\"."
        );
    }

    /// <summary>The one positive value that all share, rounded so that it does not depend on which row gave it; or null.</summary>
    private static double? Common(IEnumerable<double> values)
    {
        double[] known = [.. values.Where(value => !double.IsNaN(value))];
        if (known is not [> 0 and < double.PositiveInfinity, ..])
            return null;
        return Array.TrueForAll(known, value => Math.Abs(value / known[0] - 1) < SameWithin) ? double.Parse($"{known[0]:E8}") : null;
    }
}
