using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;
using Salmon.Models.Syntax;

namespace Salmon.Models.Densities.Networks;

/// <summary>
/// Finds where an ODE's rates switch or pulse at times that depend on nothing unknown. It uses the adaptive solver's bounds over
/// a span of time, which cannot miss even the shortest opening.
/// </summary>
internal sealed class KnownSwitches
{
    // Shares of the largest time. A switch is found to within a few roundings, and two that are very near are one.
    private const double Precision = 1e-15;
    private const double Nearness = 1e-12;

    private const int MostHalvingsForPulse = 20;
    private const int MostTries = 10_000_000;

    private static readonly Expr HeldAt = Expr.Variable("@held");
    private static readonly Expr From = Expr.Variable("@from");
    private static readonly Expr To = Expr.Variable("@to");

    private readonly IReadOnlyList<TimeSeries> series;
    private readonly double magnitude;
    private readonly ScalarProgram flips;
    private readonly ScalarProgram abruptness;

    /// <param name="rates">With every formula written out, and every known parameter as its number.</param>
    public KnownSwitches(Expr[] rates, IReadOnlyList<TimeSeries> series, TimeGrid time)
    {
        this.series = series;
        magnitude = Math.Max(Math.Abs(time.From), Math.Abs(time.To));
        Expr[][] lines = [.. series.Select(each => Array.ConvertAll(["level", "slope"], part => Expr.Variable($"@{part} {each.Name}")))];
        var courses = series.Zip(lines).ToDictionary(each => each.First.Name, each => each.Second[0] + (each.Second[1] * Model.T));
        Expr[] inputs = [HeldAt, From, To, .. lines.SelectMany(line => line)];

        // To the solver's search, an unknown is like a state: whatever depends on one is passed over.
        string[] unknowns = [.. ExprGraph.Variables(rates).Where(name => name != Model.T.Name && !courses.ContainsKey(name))];
        Expr[] ofTime = Array.ConvertAll(rates, rate => rate.Substitute(courses.GetValueOrDefault));
        var features = new TimeFeatures(new OdeSystem(unknowns, ofTime, time, new SolverOptions()), From, To, HeldAt);
        flips = new ScalarProgram(Expr.Apply(Op.Select, features.FirstFlip().Flips, 1, 0), inputs);
        abruptness = new ScalarProgram(features.Abruptness, inputs);
    }

    /// <summary>How far from a switch a time must be to be sure of its side.</summary>
    public double Margin => Nearness * magnitude;

    /// <summary>The switches between two times, and then the later time. No series may have a knot between them.</summary>
    public IEnumerable<double> EndsOfPieces(double from, double to)
    {
        double heldAt = from + Margin;
        double start = heldAt;
        double stride = to - from;
        for (int tries = 0; start < to - Margin && tries < MostTries; tries++)
        {
            double end = Math.Min(start + stride, to - Margin);
            if (Over(flips, heldAt, start, end) == 0)
            {
                start = end;
                stride *= 2;
            }
            else if (stride > Precision * magnitude)
            {
                stride /= 2;
            }
            else
            {
                yield return TimeGrid.Tidy(end, magnitude);
                heldAt = end + Margin;
                start = heldAt;
                stride = to - start;
            }
        }

        yield return to;
    }

    /// <summary>The ends of the parts into which a step must be cut, so that its stages cannot miss a pulse.</summary>
    public IEnumerable<double> EndsOfParts(double from, double to, int halvings = 0)
    {
        double middle = 0.5 * (from + to);
        bool canHalve = halvings < MostHalvingsForPulse && to - from > 4 * Margin;
        bool isAbrupt = canHalve && Over(abruptness, middle, from + Margin, to - Margin) > 1;
        return isAbrupt ? EndsOfParts(from, middle, halvings + 1).Concat(EndsOfParts(middle, to, halvings + 1)) : [to];
    }

    private double Over(ScalarProgram program, double heldAt, double from, double to)
    {
        var lines = series.Select(each => each.LineAt(from));
        return program.At([heldAt, from, to, .. lines.SelectMany(line => new[] { line.Level - (line.Slope * line.Since), line.Slope })]);
    }
}
