using Salmon.Estimation.Numerics;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace;

/// <summary>How far the approximate marginal likelihood is from the true one at its peak.</summary>
/// <param name="Correction">What the true log likelihood has more.</param>
/// <param name="Shifts">For each parameter, how far the true peak lies from this one, in standard errors.</param>
/// <param name="IsSound">False if a shift or the correction is too large, beyond its Monte Carlo error, or could not be measured.</param>
internal sealed record ApproximationCheck(double Correction, double CorrectionError, double[] Shifts, bool IsSound)
{
    // A bias of a third of a standard error lowers the coverage of a 95% interval to under 94%.
    private const double LargestShift = 1.0 / 3;

    // This is 2 in AICc. In a long series a small error in each value adds up to more, but is much the same for rival models.
    private const double LargestCorrection = 1;
    private const double LargestCorrectionForEach = 0.02;

    private const double MonteCarloErrors = 2;
    private const int FinerNodes = 161;

    // In standard errors.
    private const double DifferenceStep = 0.01;

    // The three-point Gauss-Radau rule. It ends at 1, where the draws are those of the true distribution.
    private static readonly (double Power, double Weight)[] Path = [(0.15505103, 0.37640306), (0.64494897, 0.51248583), (1, 1.0 / 9)];

    /// <summary>
    /// Quadrature is compared with a finer rule. For the other hidden values, the correction is found by path sampling from the
    /// normal approximation to the true density (Gelman and Meng, 1998), since plain importance sampling fails in a long series
    /// however good the approximation is. Its gradient is a mean over the last draws, and Newton's step turns that into shifts.
    /// </summary>
    public static ApproximationCheck Of(LaplaceModel model, LikelihoodPeak peak, RandomStream random)
    {
        double[] centre = model.ValuesAt(peak.State.End.Coordinates);
        if (model.Hidden.Length == 0 || !peak.IsConcave)
        {
            return new ApproximationCheck(0, 0, new double[centre.Length], IsSound: true);
        }

        var (correction, scores) = RefineQuadrature(model, peak, centre);
        double variance = 0;
        double[][] batchScores = [scores];
        var remainder = new LaplaceRemainder(model);
        if (remainder.MoveTo(centre, peak.State.End.Mode) && !remainder.IsNothing(random))
        {
            var chain = new RemainderChain(remainder, random);
            double[][] draws = [];
            foreach (var (power, weight) in Path)
            {
                draws = chain.Draw(power);
                var (mean, error) = MeanOf(BatchMeans(Array.ConvertAll(draws, remainder.At)));
                correction += chain.IsMoving ? weight * mean : double.NaN;
                variance += weight * weight * error * error;
            }

            double[][] slopes = SlopesOf(remainder, peak, centre, draws);
            batchScores = Vectors.Transpose(slopes, RemainderChain.Batches);
            Array.ForEach(batchScores, batch => Vectors.AddScaled(scores, 1, batch));
        }

        (double Mean, double Error)[] shifts = [.. centre.Select((_, j) => ShiftOf(j, peak, batchScores))];
        double allowed = Math.Max(LargestCorrection, LargestCorrectionForEach * model.Hidden.Length);
        bool isLevel = Math.Abs(correction) <= allowed + (MonteCarloErrors * Math.Sqrt(variance));
        bool isInPlace = Array.TrueForAll(shifts, shift => Math.Abs(shift.Mean) <= LargestShift + (MonteCarloErrors * shift.Error));
        return new ApproximationCheck(correction, Math.Sqrt(variance), Array.ConvertAll(shifts, shift => shift.Mean), isLevel && isInPlace);
    }

    // A score is the correction's slope along one of the peak's directions of error.
    private static (double Correction, double[] Scores) RefineQuadrature(LaplaceModel model, LikelihoodPeak peak, double[] centre)
    {
        double[] usual = new double[centre.Length];
        double[] finer = new double[centre.Length];
        double Evaluate((double, double)[] rule, double[] gradient)
        {
            var likelihood = new MarginalLikelihood(model, rule);
            likelihood.StartFrom(peak.State.End.Mode);
            return likelihood.Evaluate(centre, gradient);
        }

        double correction =
            model.Quadrature is null ? 0 : Evaluate(GaussHermite.Rule(FinerNodes), finer) - Evaluate(GaussHermite.Usual, usual);
        return (correction, Array.ConvertAll(peak.Errors, direction => Vectors.Dot(direction, finer) - Vectors.Dot(direction, usual)));
    }

    // The draws move with the normal approximation, which leaves far less noise than the plain score of the joint density has.
    private static double[][] SlopesOf(LaplaceRemainder remainder, LikelihoodPeak peak, double[] centre, double[][] draws)
    {
        double[] before = Array.ConvertAll(draws, remainder.At);
        double[] Along(double[] direction)
        {
            bool Move(double step) =>
                remainder.MoveTo(Vectors.Make(centre.Length, j => centre[j] + (step * direction[j])), peak.State.End.Mode);

            // A draw that is pushed over the edge of where the model is defined has no slope.
            double step = Array.Find([DifferenceStep, -DifferenceStep], Move);
            double[] slopes = Vectors.Make(draws.Length, i => (remainder.At(draws[i]) - before[i]) / step);
            return BatchMeans(Array.ConvertAll(slopes, slope => double.IsFinite(slope) ? slope : 0));
        }

        return Array.ConvertAll(peak.Errors, Along);
    }

    private static (double Mean, double Error) ShiftOf(int parameter, LikelihoodPeak peak, double[][] batchScores)
    {
        double[] loadings = Array.ConvertAll(peak.Errors, direction => direction[parameter]);
        double error = Vectors.Norm(loadings);
        return error > 0 ? MeanOf(Array.ConvertAll(batchScores, scores => Vectors.Dot(loadings, scores) / error)) : (0, 0);
    }

    private static double[] BatchMeans(double[] values) =>
        [.. values.Chunk(values.Length / RemainderChain.Batches).Select(batch => batch.Average())];

    private static (double Mean, double Error) MeanOf(double[] batches)
    {
        double mean = batches.Average();
        double squares = batches.Sum(batch => (batch - mean) * (batch - mean));
        return (mean, Math.Sqrt(squares / (batches.Length * Math.Max(1, batches.Length - 1))));
    }
}
