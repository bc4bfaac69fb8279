using Salmon.Estimation.Numerics;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Laplace;

/// <summary>Carries out one <see cref="Climb"/> with a <see cref="PeakSearch"/>, which knows only coordinates and a penalty.</summary>
internal sealed class LaplaceClimb(LaplacePlan plan, PeakSearch search, PriorPenalty? priors, Climb climb)
{
    private const int MostTightenings = 30;

    private readonly LaplaceModel model = plan.Model;
    private WallPenalty? walls;

    public Optimum Run()
    {
        var region = climb.Within(plan.Region);
        if (region.Repair(climb.Start) is not { } start)
        {
            return climb.Result with { IsForbidden = true };
        }

        walls = region.Walls(start).Length > 0 ? new WallPenalty(region, start) : null;
        search.Surface.Penalty = priors is null && walls is null && climb.Pull is null ? null : Penalty;
        var near = climb.Near is { } earlier ? SearchState.Of(earlier) : null;
        var end = EndAt(start, near);
        bool hasConverged = climb.IsFromAfar ? search.From(end.Coordinates, end.Mode, climb.IsCautious).HasConverged : Follow(end, near);
        for (int round = 0; walls is not null && search.Point.IsDefined && walls.Tighten(Values); round++)
        {
            search.Surface.Evaluate(search.Point);
            search.Descent.MeasureHessian();
            hasConverged = round < MostTightenings && search.Refit();
            walls = round < MostTightenings ? walls : null;
        }

        if (!plan.Region.Contains(Values) && search.Point.IsDefined && region.Repair(Values) is { } allowed)
        {
            CostAt(allowed);
        }

        var state = search.Save();
        double cost = plan.Region.Contains(Values) ? (priors?.CostAt(Values) ?? 0) - state.End.LogLikelihood : double.NaN;
        state = state with { End = state.End with { HasConverged = hasConverged }, Stiffness = Stiffness() };
        return state.ToOptimum(model, double.IsNaN(cost) ? double.PositiveInfinity : cost);
    }

    /// <summary>Moves the search to a point.</summary>
    public double CostAt(double[] point)
    {
        Vectors.Make(point.Length, j => CoordinateOf(point, j)).CopyTo(search.Point.Coordinates, 0);
        return search.Surface.Evaluate(search.Point) ? (priors?.CostAt(point) ?? 0) - search.Point.LogLikelihood : double.PositiveInfinity;
    }

    private double[] Values => model.ValuesAt(search.Point.Coordinates);

    private double CoordinateOf(double[] point, int j) => model.Parameters[j].Scale.CoordinateOf(plan.Unknowns[j].Inset(point[j]));

    /// <summary>An unknown that has not been moved from the earlier fit keeps its coordinate, and stays on any bound.</summary>
    private SearchEnd EndAt(double[] start, SearchState? near)
    {
        bool IsUnmoved(int j) => near is not null && start[j] == climb.Near!.Point[j] && j != climb.Fixed;
        Hold HoldOf(int j) => IsUnmoved(j) && near!.End.IsAtBound(j) ? near.End.Holds[j] : (j == climb.Fixed ? Hold.Fixed : Hold.Free);
        double[] coordinates = Vectors.Make(start.Length, j => IsUnmoved(j) ? near!.End.Coordinates[j] : CoordinateOf(start, j));
        Hold[] holds = [.. Enumerable.Range(0, start.Length).Select(HoldOf)];
        return new SearchEnd(coordinates, holds, near?.End.Mode ?? model.HiddenStart, double.NaN, HasConverged: false);
    }

    /// <summary>Goes on with the curvature that the earlier fit had learnt, unless that knows nothing of some free unknown.</summary>
    private bool Follow(SearchEnd end, SearchState? near)
    {
        search.Load(near is null ? new SearchState(end, [], []) : near with { End = end });
        if (!search.Surface.Evaluate(search.Point))
        {
            return false;
        }

        if (near is null || end.Holds.Where((hold, j) => hold == Hold.Free && near.End.Holds[j] != Hold.Free).Any())
        {
            search.Descent.MeasureHessian();
        }
        else if (climb.Fixed is { } held)
        {
            search.Descent.Inverse.Remove(held);
        }
        else if (climb.Pull is { } pull && Stiffness() > near.Stiffness)
        {
            double added = Math.Sqrt((Stiffness() * Stiffness()) - (near.Stiffness * near.Stiffness));
            double[] values = Values;
            double[] slopes = plan.Derived[pull.Derived].TangentAt(values).Gradient;
            search.Descent.Inverse.Stiffen(
                Vectors.Make(values.Length, j => added * slopes[j] * model.Parameters[j].Scale.SlopeAt(values[j]))
            );
        }

        return search.Refit(walls is null ? climb.LowEnough : double.NegativeInfinity);
    }

    private double Stiffness() => climb.Pull is { } pull ? pull.Ruler.SlopeAt(pull.Target) / pull.Width : 0;

    private Tangent Penalty(double[] values)
    {
        double cost = priors?.CostAt(values) ?? 0;
        double[] gradient = priors?.SlopesAt(values) ?? new double[values.Length];
        Tangent[] pulled = climb.Pull is { } pull ? [pull.MissAt(plan.Derived[pull.Derived].TangentAt(values))] : [];
        foreach (var miss in pulled.Concat(walls?.MissesAt(values) ?? []))
        {
            cost += 0.5 * miss.Value * miss.Value;
            Vectors.AddScaled(miss.Gradient, miss.Value, gradient);
        }

        return new Tangent(cost, gradient);
    }
}
