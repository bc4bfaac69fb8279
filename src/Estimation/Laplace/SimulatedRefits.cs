using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Profiles;
using Salmon.Estimation.Laplace.Search;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace;

/// <summary>What the fit of a simulated data set gave.</summary>
/// <param name="Failure">Why there are no estimates; null if there are.</param>
/// <param name="Covers">For each quantity, whether its 95% interval holds the truth; null if it has no interval.</param>
internal sealed record SimulatedFit(string? Failure, double[] Estimates, bool?[] Covers);

/// <summary>Simulates data sets from a fit, with its design and gaps, and fits each. It belongs to one thread.</summary>
internal sealed class SimulatedRefits(FitAsTruth truth)
{
    // The penalised fall then differs from the profile's by a ten-thousandth.
    private const double PullSlack = 0.01;

    private const double SameHeight = 1e-5;

    private readonly LaplaceModel model = truth.Fit.Model;
    private readonly SearchState fitted = truth.Fit.Peak.State;
    private readonly PeakSearch search = new(truth.Fit.Model);
    private readonly Tape simulation = new(truth.Simulation, withSlopes: false);

    /// <summary>The result depends only on the fit and this number.</summary>
    public SimulatedFit Run(int replicate)
    {
        if (Simulate(replicate) is not { } hidden)
        {
            return Failed("the simulated data were not finite");
        }

        search.Load(fitted with { End = fitted.End with { Mode = hidden } });
        bool isDefined = search.Surface.Evaluate(search.Point);
        double atTruth = search.Point.LogLikelihood;
        if (isDefined)
        {
            search.Refit();
        }

        // A likelihood often has one peak with a spread of 0 and another inside, so the job's own start is tried too.
        var peak = search.Save();
        var second = search.From(model.Start, hidden, meansFirst: false);
        if (Standing(second) > Standing(peak.End) + SameHeight)
        {
            peak = search.Save();
        }

        if (!peak.End.HasConverged)
        {
            return Failed(double.IsFinite(peak.End.LogLikelihood) ? "did not converge" : "the model was undefined");
        }

        double[] parameters = peak.End.Estimates(model);
        var shape = new Lazy<LikelihoodPeak>(() => new PeakShape(search).Measure(peak.End), isThreadSafe: false);
        bool?[] covers = new bool?[truth.Tested.Length];
        foreach (var (i, function) in truth.Tested.Index())
        {
            covers[i] = truth.Fit.Profiles.ContainsKey(function.Quantity)
                ? IsInProfile(function, peak, atTruth)
                : IsWithinErrors(i, shape.Value);
        }

        return new SimulatedFit(null, Array.ConvertAll(truth.Tested, function => function.ValueAt(parameters)), covers);
    }

    private static SimulatedFit Failed(string reason) => new(reason, [], []);

    // A search that did not converge wins, and so fails the refit, only if it is clearly the higher.
    private static double Standing(SearchEnd end) => end.LogLikelihood - (end.HasConverged ? 0 : ProfileWalk.ClearlyHigher);

    // Returns the hidden values' coordinates, as a start for their mode.
    private double[]? Simulate(int replicate)
    {
        model.ValuesAt(fitted.End.Coordinates).CopyTo(simulation.Inputs);
        simulation.Forward(truth.Fit.Problem.Stream("self-test", replicate));
        foreach (int node in truth.DataNodes)
        {
            if (!double.IsFinite(simulation[node]))
            {
                return null;
            }

            search.Surface.Likelihood.SetDatum(node, simulation[node]);
        }

        double[] hidden = simulation.ValuesOf(truth.HiddenNodes);
        for (int i = 0; i < hidden.Length; i++)
        {
            hidden[i] = double.IsFinite(hidden[i]) ? hidden[i] : fitted.End.Mode[i];
        }

        return hidden;
    }

    // A profile interval holds the truth if any point with the true value is within the threshold, so the refit can stop at the first.
    private bool? IsInProfile(ParameterFunction function, SearchState peak, double atTruth)
    {
        double lowest = peak.End.LogLikelihood - ProfileConstraint.Threshold;
        if (atTruth >= lowest)
        {
            return true;
        }

        var constraint = ProfileConstraint.For(function, search, peak, PullSlack);
        double position = constraint.PositionAt(fitted.End);
        bool hasRefitted = constraint.Impose(peak, position) && search.Refit(-lowest);
        if (hasRefitted && search.Point.Cost <= -lowest)
        {
            return true;
        }

        // The way from the peak may have led to a lower ridge than the way from the truth.
        hasRefitted |= constraint.Impose(fitted with { End = fitted.End with { Mode = peak.End.Mode } }, position) && search.Refit(-lowest);
        return hasRefitted ? search.Point.Cost <= -lowest : null;
    }

    private bool? IsWithinErrors(int tested, LikelihoodPeak shape)
    {
        var function = truth.Tested[tested];
        var (estimate, gradient) = function.TangentAt(model.ValuesAt(shape.State.End.Coordinates));
        double error = shape.ErrorOf(gradient);
        if (!double.IsFinite(error) || Array.Exists(function.Uses, shape.State.End.IsAtBound))
        {
            return null;
        }

        var interval = ValueErrors.Around(estimate, error, truth.Scales[tested]);
        return interval.Low <= truth.Truths[tested] && truth.Truths[tested] <= interval.High;
    }
}
