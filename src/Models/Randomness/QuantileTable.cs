using MathNet.Numerics.RootFinding;

namespace Salmon.Models.Randomness;

/// <summary>
/// A quantile function with no closed form, as polynomials in the normal score. Inverting the distribution function
/// for each draw, as MathNet does, would take microseconds; this takes nanoseconds and is good to about nine digits.
/// </summary>
internal sealed class QuantileTable
{
    private const double Reach = 8.5;
    private const int Nodes = 9;
    private const int DeepestSplit = 10;
    private const double LeastShape = 0.001;
    private const double MostShape = 1e7;

    private readonly Func<double, double> logBelow,
        logAbove;

    // Each of the finest cells points to the piece that covers it.
    private readonly Piece[] cells = new Piece[1 << DeepestSplit];

    /// <param name="logBelow">The log chance of a value below y, on a scale on which y is unbounded.</param>
    /// <param name="logAbove">The same above y, which keeps its digits in the upper tail.</param>
    public QuantileTable(Func<double, double> logBelow, Func<double, double> logAbove)
    {
        (this.logBelow, this.logAbove) = (logBelow, logAbove);
        Cover(0, cells.Length);
    }

    /// <summary>Whether a gamma's or a beta's shape is one for which a table keeps its digits.</summary>
    public static bool Suits(double shape) => shape is >= LeastShape and <= MostShape;

    /// <summary>The y of a level strictly between 0 and 1.</summary>
    public double At(double level)
    {
        double score = Special.NormalQuantile(level);
        int cell = (int)((score + Reach) * (cells.Length / (2 * Reach)));
        return cells[Math.Clamp(cell, 0, cells.Length - 1)].At(score);
    }

    private void Cover(int first, int count)
    {
        double half = Reach * count / cells.Length,
            middle = (2 * Reach * first / cells.Length) - Reach + half;
        double[] scores = [.. Enumerable.Range(0, Nodes).Select(i => middle + (half * Portable.Cos(Math.PI * i / (Nodes - 1))))];
        double[] differences = Array.ConvertAll(scores, Solve);
        for (int order = 1; order < Nodes; order++)
        {
            for (int i = Nodes - 1; i >= order; i--)
            {
                differences[i] = (differences[i] - differences[i - 1]) / (scores[i] - scores[i - order]);
            }
        }

        var piece = new Piece(scores, differences);
        bool Fits(double score) => Math.Abs(piece.At(score) - Solve(score)) <= 1e-10 * Math.Max(1, Math.Abs(piece.At(score)));
        if (count == 1 || (Fits(middle - (0.2 * half)) && Fits(middle + (0.55 * half))))
        {
            Array.Fill(cells, piece, first, count);
            return;
        }

        Cover(first, count / 2);
        Cover(first + (count / 2), count / 2);
    }

    private double Solve(double score)
    {
        double logTail = Portable.Log(Special.NormalCdf(-Math.Abs(score)));
        double Excess(double y) => Math.Clamp(score < 0 ? logBelow(y) - logTail : logTail - logAbove(y), -1e3, 1e3);
        (double low, double high) = (-1, 1);
        while (Excess(low) > 0)
        {
            (low, high) = (2 * low, low);
        }

        while (Excess(high) < 0)
        {
            (low, high) = (high, 2 * high);
        }

        // Brent's method also wants the excess that small, which rounding may forbid; the bracket has closed all the same.
        Brent.TryFindRoot(Excess, low, high, 1e-13, 200, out double root);
        return root;
    }

    /// <summary>A polynomial in Newton's form.</summary>
    private sealed record Piece(double[] Scores, double[] Differences)
    {
        public double At(double score)
        {
            double value = 0;
            for (int i = Nodes - 1; i >= 0; i--)
            {
                value = (value * (score - Scores[i])) + Differences[i];
            }

            return value;
        }
    }
}
