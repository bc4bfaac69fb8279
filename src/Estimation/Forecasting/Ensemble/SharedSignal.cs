using MathNet.Numerics.LinearAlgebra;

namespace Salmon.Estimation.Forecasting;

/// <summary>How far one return was from its members' blend.</summary>
/// <param name="Share">Of its stock's fish; 1 if the stock has no ages.</param>
/// <param name="Size">In standard deviations.</param>
internal readonly record struct Surprise(int Stock, AgeClass? Age, double Share, double Size);

/// <summary>
/// What last year's surprises in other stocks say about this year's, as when the ocean has turned for all of them.
/// It is a regression over all series whose slopes start at nothing, and grow only as far as earlier years bear them out.
/// </summary>
internal sealed class SharedSignal
{
    private const int Clues = 3;
    private const double Scepticism = 8,
        LargestSurprise = 2,
        StocksOfDoubt = 2;

    private readonly Dictionary<int, Surprise[]> byYear = [];
    private readonly Matrix<double> squares = Matrix<double>.Build.DenseDiagonal(Clues, Scepticism);
    private readonly Vector<double> products = Vector<double>.Build.Dense(Clues);
    private Vector<double> slopes = Vector<double>.Build.Dense(Clues);

    /// <summary>The surprise to expect, in standard deviations.</summary>
    public double Expected(int stock, AgeClass? age, int year) => slopes * CluesFor(stock, age, year);

    public void Learn(int year, IReadOnlyList<Surprise> surprises)
    {
        byYear[year] = [.. surprises.Select(each => each with { Size = Math.Clamp(each.Size, -LargestSurprise, LargestSurprise) })];

        // Stocks share their years, so twenty stocks are not twenty times the evidence of one.
        double evidence = 1 / Math.Sqrt(Math.Max(1, surprises.Sum(each => each.Share)));
        foreach (var (stock, age, share, size) in byYear[year])
        {
            var clues = CluesFor(stock, age, year);
            squares.Add(evidence * share * clues.OuterProduct(clues), squares);
            products.Add(evidence * share * size * clues, products);
        }

        slopes = squares.Cholesky().Solve(products).PointwiseMaximum(0);
    }

    private Vector<double> CluesFor(int stock, AgeClass? age, int year)
    {
        var lastYear = byYear.GetValueOrDefault(year - 1, []).Where(other => other.Stock != stock).ToArray();
        static double Mean(IEnumerable<Surprise> some) => some.Sum(each => each.Size) / (some.Count() + StocksOfDoubt);
        double sameAge = Mean(lastYear.Where(other => other.Age == age));
        return Vector<double>.Build.Dense(
            age is null
                ? [sameAge, 0, 0]
                :
                [
                    sameAge,
                    Mean(lastYear.Where(other => other.Age!.IsYoungerSiblingOf(age))),
                    lastYear.Sum(other => other.Share * other.Size) / (lastYear.Sum(other => other.Share) + 1),
                ]
        );
    }
}
