using Salmon.Models.Expressions;

namespace Salmon.Models.Solvers;

/// <summary>
/// How a function of the states runs through a step. A cubic is drawn through its values at four stages. The cubic never
/// leaves the range of its Bézier control points, so they bound it even where it turns between two stages.
/// </summary>
internal sealed record Course(Expr First, Expr Last, Enclosure Bounds)
{
    // The two inner stages are the ones nearest to these shares of the step.
    private const double Early = 0.35;
    private const double Late = 0.7;

    public static Course Of(OdeSystem system, Expr function, TrialStep step)
    {
        var early = step.Stages.MinBy(stage => Math.Abs(stage.Share - Early))!;
        var late = step.Stages.MinBy(stage => Math.Abs(stage.Share - Late))!;
        var first = system.At([function], step.Stages[0])[0];
        var last = system.At([function], step.Stages[^1])[0];
        Expr[] rises = [system.At([function], early)[0] - first, system.At([function], late)[0] - first, last - first];

        // Inverts rise(s) = 3s(1 − s)²·p + 3s²(1 − s)·q + s³·rise(1) at the two stages, for the control points p and q.
        double[] a = Bernstein(early.Share);
        double[] b = Bernstein(late.Share);
        double determinant = (a[0] * b[1]) - (a[1] * b[0]);
        Expr Control(double ofEarly, double ofLate)
        {
            double[] weights = [ofEarly, ofLate, -((ofEarly * a[2]) + (ofLate * b[2]))];
            return Stages.Weighted(Array.ConvertAll(weights, weight => weight / determinant), i => rises[i], first);
        }

        return new Course(first, last, Enclosure.Around(first, Control(b[1], -a[1]), Control(-b[0], a[0]), last));
    }

    public Course Less(Expr level) => new(First - level, Last - level, new Enclosure(Bounds.Low - level, Bounds.High - level));

    private static double[] Bernstein(double s) => [3 * s * (1 - s) * (1 - s), 3 * s * s * (1 - s), s * s * s];
}
