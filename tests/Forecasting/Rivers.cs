namespace Salmon.Tests.Forecasting;

/// <summary>Simulated stocks.</summary>
public static class Rivers
{
    public const string PinkJob = "study = \"forecast\"\nreturns = \"r\"\nspawners = \"s\"\nreturn_after = 2\n";
    public const string Data = "[data]\nfile = \"d.csv\"\nyear = \"year\"\nby = [\"stock\"]\n";

    /// <summary>Rows of stock, year, s, r and sst: Ricker stocks with two lines, whose productivity drifts with a shared ocean.</summary>
    public static List<object[]> Pinks(int stocks, int seed = 1)
    {
        var random = new Random(seed);
        double state = 0;
        double[] ocean = [.. Enumerable.Range(0, 40).Select(_ => state = (0.7 * state) + random.Normal(0.25))];
        List<object[]> rows = [];
        for (int stock = 0; stock < stocks; stock++)
        {
            double[] runs = [900, 1400];
            foreach (var (i, sea) in ocean.Index())
            {
                double spawners = runs[i % 2] * (0.4 + (0.4 * random.NextDouble()));
                runs[i % 2] = spawners * Math.Exp(1.3 - (spawners / 1000) + sea + random.Normal(0.45));
                rows.Add([stock, 1980 + i, spawners, runs[i % 2], sea + random.Normal(0.2)]);
            }
        }

        return rows;
    }

    /// <summary>Rows of stock, year and the returns at total ages 4, 5 and 6, which are blank after 2020.</summary>
    public static List<object[]> Broods(int stocks, int seed = 1)
    {
        var random = new Random(seed);
        return
        [
            .. from stock in Enumerable.Range(0, stocks)
            from year in Enumerable.Range(1980, 38)
            let strength = 1000 * Math.Exp(random.Normal(0.5))
            select (object[])
                [
                    stock,
                    year,
                    .. Enumerable
                        .Range(4, 3)
                        .Select(age => year + age > 2020 ? double.NaN : Math.Round(strength * Math.Exp(random.Normal(0.3)))),
                ],
        ];
    }
}
