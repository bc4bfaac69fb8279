namespace Salmon.Estimation.Forecasting;

/// <summary>
/// Ordinary least squares with an intercept, and its exact prediction interval, by modified Gram-Schmidt. A backtest makes
/// millions of these small fits, and a library's QR leaves so much garbage from each that a second thread gains little.
/// </summary>
internal static class LeastSquares
{
    /// <summary>
    /// A standardised predictor with less than this left, once the others are taken out of it, is one of their
    /// combinations.
    /// </summary>
    private const double CollinearBelow = 1e-7;

    private const int MostOnTheStack = 2048;

    /// <summary>Null if one predictor is a combination of the others.</summary>
    /// <param name="predictors">Centred, so that the intercept separates from the slopes. The last value of each is the target's.</param>
    public static LinearPrediction? Predict(double[] response, IReadOnlyList<double[]> predictors)
    {
        int count = response.Length;
        int rows = count + 1;
        int size = count + predictors.Count * rows;
        var work = size <= MostOnTheStack ? stackalloc double[size] : new double[size];
        var residuals = work[..count];
        var orthogonal = work[count..];

        double location = response.Average();
        for (int row = 0; row < count; row++)
            residuals[row] = response[row] - location;

        // The target's row goes through the same steps as the past rows, but takes no part in the sums.
        double leverage = 1.0 / count;
        for (int next = 0; next < predictors.Count; next++)
        {
            var column = orthogonal.Slice(next * rows, rows);
            predictors[next].CopyTo(column);
            for (int done = 0; done < next; done++)
                RemovePartAlong(column, orthogonal.Slice(done * rows, rows), count);

            double squares = Dot(column, column, count);
            if (squares < CollinearBelow * CollinearBelow * count)
                return null;

            double slope = RemovePartAlong(residuals, column, count);
            location += slope * column[count];
            leverage += column[count] * column[count] / squares;
        }

        int degrees = count - predictors.Count - 1;
        double sd = Math.Sqrt(Dot(residuals, residuals, count) / degrees);
        return new(location, sd * Math.Sqrt(1 + leverage), degrees, sd);
    }

    /// <summary>Subtracts the regression of the values on the direction, and returns its slope.</summary>
    private static double RemovePartAlong(Span<double> values, ReadOnlySpan<double> direction, int count)
    {
        double slope = Dot(values, direction, count) / Dot(direction, direction, count);
        for (int row = 0; row < values.Length; row++)
            values[row] -= slope * direction[row];
        return slope;
    }

    private static double Dot(ReadOnlySpan<double> first, ReadOnlySpan<double> second, int count)
    {
        double sum = 0;
        for (int row = 0; row < count; row++)
            sum += first[row] * second[row];
        return sum;
    }
}
