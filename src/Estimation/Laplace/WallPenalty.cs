using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// Keeps a search that knows nothing of constraints within them, by the augmented Lagrangian (Nocedal and Wright, 2006, section 17.4).
/// After each search, the penalty moves in by as much as the wall was overrun, and is stiffened if that has not been enough.
/// </summary>
internal sealed class WallPenalty
{
    // Of the size of a wall's terms.
    private const double FirstWidth = 0.1;
    private const double FastShrinking = 0.25;
    private const double Stiffening = 0.2;

    // In widths. A search ends just beyond a wall that it presses on, from where it can be put exactly on it.
    private const double CloseEnough = 1e-3;
    private const double Overrun = 2 * CloseEnough;

    private readonly Region region;
    private readonly double[] widths;
    private readonly double[] shifts;
    private readonly double[] lastMoves;

    public WallPenalty(Region region, double[] start)
    {
        this.region = region;
        widths = Array.ConvertAll(region.Walls(start), wall => FirstWidth * (Region.SizeOf(wall, start) is > 0 and double size ? size : 1));
        shifts = new double[widths.Length];
        lastMoves = new double[widths.Length];
    }

    /// <summary>The penalty is half the sum of their squares.</summary>
    public IEnumerable<Tangent> MissesAt(double[] point) =>
        region
            .Walls(point)
            .Select((wall, k) => new Tangent(Excess(wall, k) / widths[k], Array.ConvertAll(wall.Gradient, slope => -slope / widths[k])))
            .Where(miss => !(miss.Value <= 0));

    /// <summary>Learns from where a search ended. False if there is no need for another.</summary>
    public bool Tighten(double[] point)
    {
        bool isUnfinished = false;
        foreach (var (k, wall) in region.Walls(point).Index())
        {
            double shift = Math.Max(0, Excess(wall, k));
            double move = Math.Abs(shift - shifts[k]);
            bool isFast = move <= FastShrinking * lastMoves[k];
            isUnfinished |= !isFast || move > CloseEnough * widths[k] || (wall.Value < 0 && shift == 0);
            widths[k] *= isFast ? 1 : Stiffening;
            shifts[k] = isFast ? shift : shift * Stiffening * Stiffening;
            lastMoves[k] = move;
        }

        return isUnfinished;
    }

    private double Excess(Tangent wall, int k) => shifts[k] - wall.Value - (Overrun * widths[k]);
}
