using MathNet.Numerics.LinearAlgebra;

namespace Salmon.Estimation.Forecasting;

/// <summary>How far one return was from its members' blend.</summary>
/// <param name="Share">Of its stock's fish; 1 if the stock has no ages.</param>
/// <param name="Size">In standard deviations.</param>
/// <param name="Clues">What <see cref="SharedSignal.Clues"/> gave when it was forecast.</param>
internal readonly record struct Surprise(int Stock, AgeClass? Age, double Share, double Size, double[] Clues);

/// <summary>
/// What the latest surprises in other stocks say about the next, as when the ocean has turned for all of them.
/// It is a ridge regression over all series whose slopes start at nothing, and grow only as far as earlier years bear them out.
/// </summary>
internal sealed class SharedSignal
{
    // The clues are the other stocks' mean surprise at the same age, at the age a year younger, and over all ages.
    private const int ClueCount = 3;

    /// <summary>A prior standard deviation of 0.35 for each slope: a surprise seldom carries over by more than two thirds.</summary>
    private const double RidgePenalty = 8;

    /// <summary>In standard deviations. One stock's freak year is not news about the ocean.</summary>
    private const double LargestSurprise = 2;

    /// <summary>A mean is taken as if this many more stocks had had no surprise, since that of one or two is mostly noise.</summary>
    private const double StocksOfDoubt = 2;

    private static readonly double[] NoClues = new double[ClueCount];

    private readonly Dictionary<int, YearOfSurprises> byYear = [];
    private readonly Matrix<double> squares = Matrix<double>.Build.DenseDiagonal(ClueCount, RidgePenalty);
    private readonly Vector<double> products = Vector<double>.Build.Dense(ClueCount);
    private Vector<double> slopes = Vector<double>.Build.Dense(ClueCount);

    /// <param name="year">The latest year whose returns are known.</param>
    public double[] Clues(int stock, AgeClass? age, int year)
    {
        if (!byYear.TryGetValue(year, out var known))
            return NoClues;
        if (age is null)
            return [known.MeanOfOthers(stock, _ => true), 0, 0];

        return
        [
            known.MeanOfOthers(stock, other => other == age),
            known.MeanOfOthers(stock, other => other!.IsYoungerSiblingOf(age)),
            known.MeanOfOthersOverAges(stock),
        ];
    }

    /// <summary>The surprise to expect, in standard deviations.</summary>
    public double Expected(double[] clues)
    {
        double expected = 0;
        for (int clue = 0; clue < ClueCount; clue++)
            expected += slopes[clue] * clues[clue];
        return expected;
    }

    public void Learn(int year, IReadOnlyList<Surprise> surprises)
    {
        Surprise[] trimmed = [.. surprises.Select(each => each with { Size = Math.Clamp(each.Size, -LargestSurprise, LargestSurprise) })];
        byYear[year] = new(trimmed);

        // Stocks share their years, so twenty stocks are not twenty times the evidence of one.
        double evidence = 1 / Math.Sqrt(Math.Max(1, surprises.Sum(each => each.Share)));
        foreach (var (_, _, share, size, clues) in trimmed)
        {
            for (int i = 0; i < ClueCount; i++)
            {
                products[i] += evidence * share * size * clues[i];
                for (int j = 0; j < ClueCount; j++)
                    squares[i, j] += evidence * share * (clues[i] * clues[j]);
            }
        }

        slopes = squares.Cholesky().Solve(products).PointwiseMaximum(0);
    }

    /// <summary>Sums over all stocks, from which a stock's own part is taken, so that the work grows only as the stocks do.</summary>
    private sealed class YearOfSurprises(Surprise[] all)
    {
        private readonly ILookup<int, Surprise> byStock = all.ToLookup(each => each.Stock);
        private readonly double sumOfShares = all.Sum(each => each.Share);
        private readonly double sumByShare = all.Sum(each => each.Share * each.Size);
        private readonly (AgeClass? Age, double Sum, int Count)[] byAge =
        [
            .. all.GroupBy(each => each.Age).Select(age => (age.Key, age.Sum(each => each.Size), age.Count())),
        ];

        public double MeanOfOthers(int stock, Func<AgeClass?, bool> isWanted)
        {
            double sum = 0;
            int count = 0;
            foreach (var age in byAge)
            {
                if (isWanted(age.Age))
                {
                    sum += age.Sum;
                    count += age.Count;
                }
            }

            foreach (var own in byStock[stock])
            {
                if (isWanted(own.Age))
                {
                    sum -= own.Size;
                    count--;
                }
            }

            return sum / (count + StocksOfDoubt);
        }

        // A stock's ages together are surer than one of them, so one stock of doubt is enough.
        public double MeanOfOthersOverAges(int stock) =>
            (sumByShare - byStock[stock].Sum(own => own.Share * own.Size)) / (sumOfShares - byStock[stock].Sum(own => own.Share) + 1);
    }
}
