namespace Salmon.Estimation.Fitting;

/// <summary>
/// A Levenberg-Marquardt search within a region. MathNet's own takes no constraints, and cannot share vector lanes with other searches.
/// </summary>
/// <param name="tolerance">The search ends when no step promises to lower the cost by more than this.</param>
internal sealed class Descent(IObjective objective, Region region, double tolerance, int mostSteps)
{
    public const double Fine = 1e-15,
        Coarse = 1e-9;

    // Below this, damping holds back only directions that rounding has already blurred.
    private const double SlightDamping = 1e-16;

    private double[] point = [];
    private LocalCost? here;
    private bool converged;

    public Optimum Result => new(point, here?.Cost ?? double.PositiveInfinity, converged);

    /// <summary>The predictions at <see cref="Result"/>, if it is defined.</summary>
    public Probe? Best { get; private set; }

    public static int StepsFor(FitModel model) => model.IsOde ? 300 : 2000;

    /// <summary>Steps are measured by their effect on the fit, so the units of the unknowns do not matter.</summary>
    /// <param name="isCautious">
    /// Begin with steps that change no unknown by more than about its own size. That is slower, but cannot throw an unknown
    /// that has little effect at the start out to where it has none at all.
    /// </param>
    public IEnumerable<Probe> From(double[] start, bool isCautious = false)
    {
        point = start;
        if (region.Repair(start, Array.ConvertAll(start, value => value == 0 ? 1 : Math.Abs(value))) is not { } allowed)
        {
            yield break;
        }

        yield return Best = new Probe(point = allowed);
        here = objective.Near(Best);
        converged = here is not null && point.Length == 0;
        for (int pass = 0; here is not null && pass < 3 && !converged; pass++)
        {
            foreach (var probe in Pass(isCautious && pass == 0))
            {
                yield return probe;
            }
        }
    }

    private IEnumerable<Probe> Pass(bool isCautious)
    {
        double[] origin = point,
            largest = new double[point.Length];
        (double damping, double growth, bool hasFailed) = (isCautious ? 1e-2 : 1e-4, 2, false);
        for (int step = 0; step < mostSteps / 3; step++)
        {
            var local = here!;
            double[] norms = Array.ConvertAll(local.Columns, Vectors.Norm);
            double[] units = new double[norms.Length];
            double strongest = 0;
            for (int j = 0; j < units.Length; j++)
            {
                // Remembering the largest effect keeps an unknown from running away once its effect fades.
                largest[j] = Math.Max(largest[j], norms[j] * local.Unit);
                double unit = !isCautious
                    ? local.Unit / largest[j]
                    : Math.Max(Math.Abs(point[j]), Math.Min(1 / norms[j], origin[j] == 0 ? double.PositiveInfinity : Math.Abs(origin[j])));
                units[j] = unit is > 1e-150 and < 1e150 ? unit : Math.Max(1e-150, Math.Abs(point[j]));
                strongest = Math.Max(strongest, norms[j] * units[j]);
            }

            double[] StepWith(double share) =>
                region.Step(point, local.Columns, local.Residuals, units, Math.Max(1e-290, share * strongest * strongest));
            double[] next = StepWith(damping);
            if (Promise(next) <= tolerance && !hasFailed && damping > SlightDamping)
            {
                next = StepWith(damping = SlightDamping);
            }

            while (isCautious && damping < 1e30 && next.Where((value, j) => Math.Abs(value - point[j]) > 0.7 * units[j]).Any())
            {
                next = StepWith(damping *= 4);
            }

            double promise = Promise(next);
            if (!(promise > tolerance))
            {
                converged = !isCautious && !largest.Where((size, j) => size > 1e3 * norms[j] * local.Unit && norms[j] > 0).Any();
                yield break;
            }

            double gain = double.NegativeInfinity;
            if (region.Repair(next, units) is { } allowed)
            {
                var probe = new Probe(allowed);
                yield return probe;
                if (objective.Near(probe) is { } there && (gain = local.Cost - there.Cost) > 0)
                {
                    (point, here, Best) = (allowed, there, probe);
                }
            }

            // Nielsen's rule, but quicker to let go when the step did all that it promised.
            hasFailed = !(gain > 0);
            damping = hasFailed ? damping * growth : Math.Max(1e-40, damping * Math.Max(0.1, 1 - Portable.Pow((2 * gain / promise) - 1, 3)));
            growth = hasFailed ? 2 * growth : 2;
        }
    }

    private double Promise(double[] next)
    {
        var change = new double[here!.Residuals.Length];
        Vectors.AddProduct(here.Columns, Vectors.Make(next.Length, j => next[j] - point[j]), change);
        return -Vectors.Dot(change, here.Residuals) - (0.5 * Vectors.Dot(change, change));
    }
}
