using MathNet.Numerics.LinearAlgebra;

namespace Salmon.Estimation.Forecasting;

/// <summary>Ordinary least squares with an intercept, and its exact prediction interval.</summary>
internal static class LeastSquares
{
    private const double CollinearBelow = 1e-7;

    /// <summary>Null if one predictor is a combination of the others.</summary>
    /// <param name="predictors">Standardised, so that the intercept separates from the slopes.</param>
    public static LinearPrediction? Predict(double[] response, IReadOnlyList<double[]> predictors)
    {
        var (count, mean) = (response.Length, response.Average());
        var residuals = Vector<double>.Build.Dense(count, row => response[row] - mean);
        var (location, leverage) = (mean, 1.0 / count);
        if (predictors.Count > 0)
        {
            var design = Matrix<double>.Build.Dense(count, predictors.Count, (row, column) => predictors[column][row]);
            var qr = design.QR();
            if (qr.R.Diagonal().AbsoluteMinimum() < CollinearBelow * Math.Sqrt(count))
                return null;

            var slopes = qr.Solve(residuals);
            var target = Vector<double>.Build.Dense(predictors.Count, column => predictors[column][count]);
            var whitened = qr.R.Transpose().Solve(target);
            residuals -= design * slopes;
            location += target * slopes;
            leverage += whitened * whitened;
        }

        var degrees = count - predictors.Count - 1;
        var sd = Math.Sqrt(residuals * residuals / degrees);
        return new(location, sd * Math.Sqrt(1 + leverage), degrees, sd);
    }
}
