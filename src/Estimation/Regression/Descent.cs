using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Regression;

/// <summary>
/// A Levenberg-Marquardt search within a region, scaled as in Moré (1978), "The Levenberg-Marquardt algorithm: implementation and
/// theory". MathNet's own takes no constraints, and cannot share vector lanes with other searches.
/// </summary>
/// <param name="tolerance">The search ends when no step is predicted to lower the cost by more than this.</param>
internal sealed class Descent(Objective objective, Region region, double tolerance, int mostSteps)
{
    public const double Fine = 1e-15;
    public const double Coarse = 1e-9;

    // A pass that ends without converging is followed by another, with its scaling and damping set afresh.
    private const int MostPasses = 3;

    private double[] point = [];
    private LocalCost? here;
    private bool converged;
    private bool isBlocked;

    public Optimum Result =>
        new(point, (here?.Cost - here?.OfPull) ?? double.PositiveInfinity, converged) { IsBlocked = isBlocked, IsForbidden = Best is null };

    /// <summary>The predictions at <see cref="Result"/>, if it is defined.</summary>
    public Probe? Best { get; private set; }

    public static int StepsFor(RegressionModel model) => model.IsOde ? 300 : 2000;

    /// <summary>Steps are measured by their effect on the fit, so the units of the unknowns do not matter.</summary>
    /// <param name="isCautious">
    /// Begin with steps that change no unknown by more than about its own size. That is slower, but cannot throw an unknown
    /// that has little effect at the start out to where it has none at all.
    /// </param>
    public IEnumerable<Probe> From(double[] start, bool isCautious = false)
    {
        point = start;
        if (region.Repair(start) is not { } allowed)
        {
            yield break;
        }

        point = allowed;
        Best = new Probe(point);
        yield return Best;
        here = objective.Near(Best);
        if (here is null)
        {
            yield break;
        }

        converged = point.Length == 0;
        for (int pass = 0; pass < MostPasses && !converged; pass++)
        {
            foreach (var probe in Pass(isCautious && pass == 0))
            {
                yield return probe;
            }
        }
    }

    private IEnumerable<Probe> Pass(bool isCautious)
    {
        var scaling = new StepScaling(point, isCautious);
        var damping = new Damping(isCautious);
        for (int step = 0; step < mostSteps / MostPasses; step++)
        {
            scaling.Update(point, here!);
            double[] next = Propose(scaling, damping);
            double predictedGain = PredictedGain(next);
            if (!(predictedGain > tolerance))
            {
                converged = !isCautious && !scaling.HasFaded();
                yield break;
            }

            double gain = double.NegativeInfinity;
            if (region.Repair(next, scaling.Units) is { } allowed)
            {
                var probe = new Probe(allowed);
                yield return probe;
                gain = MoveIfLower(probe);
            }

            isBlocked = double.IsNegativeInfinity(gain);
            damping.Update(gain, predictedGain);
        }
    }

    private double[] Propose(StepScaling scaling, Damping damping)
    {
        double[] next = Step(scaling, damping);

        // A step may promise little only because it is damped, so the search does not end before it has tried one that is not.
        if (damping.CanRelease && PredictedGain(next) <= tolerance)
        {
            damping.Release();
            next = Step(scaling, damping);
        }

        while (damping.CanTighten && scaling.IsTooFar(point, next))
        {
            damping.Tighten();
            next = Step(scaling, damping);
        }

        return next;
    }

    private double[] Step(StepScaling scaling, Damping damping) =>
        region.Step(point, here!.Columns, here.Residuals, scaling.Units, damping.Against(scaling.LargestEffect));

    /// <summary>How far the cost would fall if the model were linear.</summary>
    private double PredictedGain(double[] next)
    {
        Span<double> change = stackalloc double[here!.Residuals.Length];
        for (int j = 0; j < next.Length; j++)
        {
            Vectors.AddScaled(here.Columns[j], next[j] - point[j], change);
        }

        return -Vectors.Dot(change, here.Residuals) - (0.5 * Vectors.Dot(change, change));
    }

    /// <returns>How far the cost fell; -inf if it is undefined at the probe.</returns>
    private double MoveIfLower(Probe probe)
    {
        if (objective.Near(probe) is not { } there)
        {
            return double.NegativeInfinity;
        }

        double gain = here!.Cost - there.Cost;
        if (gain > 0)
        {
            point = probe.Point;
            here = there;
            Best = probe;
        }

        return gain;
    }
}
