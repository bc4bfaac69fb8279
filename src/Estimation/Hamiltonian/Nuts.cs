using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Hamiltonian;

/// <summary>What one trajectory did.</summary>
/// <param name="Acceptance">The mean chance that Metropolis would have accepted each of its points.</param>
/// <param name="WasCutShort">Whether it reached the greatest depth without turning back.</param>
internal readonly record struct Transition(int Steps, double Acceptance, bool Diverged, bool WasCutShort);

/// <summary>
/// The No-U-Turn sampler of Hoffman and Gelman (2014), with the multinomial choice and generalised criterion of Betancourt (2017).
/// No .NET library has one. It belongs to one thread.
/// </summary>
internal sealed class Nuts
{
    public const int DeepestTree = 10;

    // An error in the energy this large means that the trajectory has left the posterior for good.
    private const double DivergentEnergy = 1000;

    private readonly IGradientDensity density;
    private readonly Metric metric;
    private readonly RandomStream random;
    private readonly NormalRow momenta;
    private readonly PhasePoint backwardEnd;
    private readonly PhasePoint forwardEnd;
    private readonly Quads velocity;
    private readonly Quads totalMomentum;
    private readonly Level[] levels;
    private PhasePoint current;
    private PhasePoint candidate;
    private double startingEnergy;
    private double subtreeWeight;
    private double acceptanceSum;
    private int steps;
    private bool hasDiverged;

    public Nuts(IGradientDensity density, MetricEstimate estimate, ReadOnlySpan<double> start, RandomStream random)
    {
        this.density = density;
        this.random = random;
        int count = density.Count;
        metric = new Metric(estimate);
        momenta = new NormalRow(count);
        backwardEnd = new PhasePoint(count);
        forwardEnd = new PhasePoint(count);
        current = new PhasePoint(count);
        candidate = new PhasePoint(count);
        velocity = new Quads(count);
        totalMomentum = new Quads(count);
        levels =
        [
            .. Enumerable
                .Range(0, DeepestTree + 1)
                .Select(_ => new Level(new Quads(count), new Quads(count), new Quads(count))),
        ];
        start.CopyTo(current.Position.Numbers);
        Evaluate(current);
    }

    public ReadOnlySpan<double> Position => current.Position.Numbers;

    public double LogDensity => current.LogDensity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Transition Move(double stepSize, int deepest = DeepestTree)
    {
        Launch();
        totalMomentum.Set(forwardEnd.Momentum);
        double weight = 1;
        var top = levels[DeepestTree];
        for (int depth = 0; depth < deepest; depth++)
        {
            bool goesForward = random.NextUniform() < 0.5;
            var growing = goesForward ? forwardEnd : backwardEnd;
            var resting = goesForward ? backwardEnd : forwardEnd;
            top.EndOfFirstHalf.Set(growing.Momentum);
            subtreeWeight = 0;
            if (!Grow(growing, goesForward ? stepSize : -stepSize, depth, top.SumOfSecondHalf, top.StartOfSecondHalf))
            {
                return Outcome(wasCutShort: false);
            }

            // Favouring the new half carries the chain further, and leaves its distribution the same.
            if (random.NextUniform() * weight < subtreeWeight)
            {
                (current, candidate) = (candidate, current);
            }

            weight += subtreeWeight;
            if (!JoinHalves(totalMomentum, resting.Momentum, top, growing.Momentum))
            {
                return Outcome(wasCutShort: false);
            }
        }

        return Outcome(wasCutShort: true);
    }

    /// <summary>Doubles or halves a step size until one step is accepted about half the time.</summary>
    public double ReasonableStepSize(double guess)
    {
        const int MostChanges = 100;
        bool IsGentle(double stepSize)
        {
            Launch();
            Leapfrog(forwardEnd, stepSize);
            return Portable.Exp(startingEnergy - forwardEnd.Energy) > 0.5;
        }

        bool shouldGrow = IsGentle(guess);
        for (int change = 0; change < MostChanges; change++)
        {
            guess *= shouldGrow ? 2 : 0.5;
            if (IsGentle(guess) != shouldGrow)
            {
                break;
            }
        }

        return shouldGrow ? guess / 2 : guess;
    }

    /// <summary>
    /// Adds the second half's momenta to the first's. False if the whole has turned back on itself, or either half has,
    /// together with the nearest point of the other.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool JoinHalves(Quads sumOfFirstHalf, Quads start, Level level, Quads end)
    {
        var wholeAtStart = Vector256<double>.Zero;
        var wholeAtEnd = Vector256<double>.Zero;
        var firstAtStart = Vector256<double>.Zero;
        var firstAtEnd = Vector256<double>.Zero;
        var secondAtStart = Vector256<double>.Zero;
        var secondAtEnd = Vector256<double>.Zero;
        var sums = sumOfFirstHalf.Items;
        for (int i = 0; i < sums.Length; i++)
        {
            var whole = sums[i] + level.SumOfSecondHalf.Items[i];
            var first = sums[i] + level.StartOfSecondHalf.Items[i];
            var second = level.SumOfSecondHalf.Items[i] + level.EndOfFirstHalf.Items[i];
            wholeAtStart += whole * start.Items[i];
            wholeAtEnd += whole * end.Items[i];
            firstAtStart += first * start.Items[i];
            firstAtEnd += first * level.StartOfSecondHalf.Items[i];
            secondAtStart += second * level.EndOfFirstHalf.Items[i];
            secondAtEnd += second * end.Items[i];
            sums[i] = whole;
        }

        static bool GoesOn(Vector256<double> atStart, Vector256<double> atEnd) =>
            Quads.Total(atStart) > 0 && Quads.Total(atEnd) > 0;
        return GoesOn(wholeAtStart, wholeAtEnd)
            && GoesOn(firstAtStart, firstAtEnd)
            && GoesOn(secondAtStart, secondAtEnd);
    }

    private Transition Outcome(bool wasCutShort) => new(steps, acceptanceSum / steps, hasDiverged, wasCutShort);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Launch()
    {
        momenta.Next(random).CopyTo(forwardEnd.Momentum.Numbers);
        forwardEnd.MoveTo(current);
        backwardEnd.MoveTo(current);
        backwardEnd.Momentum.Set(forwardEnd.Momentum);
        startingEnergy = forwardEnd.Energy;
        acceptanceSum = 0;
        steps = 0;
        hasDiverged = false;
    }

    /// <summary>Takes 2^depth steps from one end. False if they diverge or turn back, and so cannot be used.</summary>
    /// <param name="sum">Receives the sum of their momenta.</param>
    /// <param name="start">Receives the first of their momenta.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Grow(PhasePoint end, double stepSize, int depth, Quads sum, Quads start)
    {
        if (depth == 0)
        {
            Leapfrog(end, stepSize);
            sum.Set(end.Momentum);
            start.Set(end.Momentum);
            return Consider(end);
        }

        var level = levels[depth - 1];
        if (!Grow(end, stepSize, depth - 1, sum, start))
        {
            return false;
        }

        level.EndOfFirstHalf.Set(end.Momentum);
        return Grow(end, stepSize, depth - 1, level.SumOfSecondHalf, level.StartOfSecondHalf)
            && JoinHalves(sum, start, level, end.Momentum);
    }

    /// <summary>Gives a new point its chance of being the subtree's candidate. False if the trajectory has diverged.</summary>
    private bool Consider(PhasePoint point)
    {
        // Far from the posterior a step can gain more than exp can hold. Any such point is then as good as another.
        const double LargestGain = 600;
        steps++;
        double gain = startingEnergy - point.Energy;
        hasDiverged = !(gain > -DivergentEnergy && double.IsFinite(gain));
        if (hasDiverged)
        {
            return false;
        }

        double weight = Portable.Exp(Math.Min(gain, LargestGain));
        acceptanceSum += Math.Min(1, weight);
        subtreeWeight += weight;
        if (random.NextUniform() * subtreeWeight < weight)
        {
            candidate.MoveTo(point);
        }

        return true;
    }

    private void Leapfrog(PhasePoint point, double stepSize)
    {
        point.Momentum.Add(stepSize / 2, point.Force);
        metric.Velocity(point.Momentum, velocity);
        point.Position.Add(stepSize, velocity);
        Evaluate(point);
        point.Momentum.Add(stepSize / 2, point.Force);
    }

    private void Evaluate(PhasePoint point)
    {
        point.LogDensity = density.Evaluate(point.Position.Numbers, point.Force.Numbers);
        metric.ToForce(point.Force);
    }

    /// <summary>Room for the momenta that are needed to join the two halves of a tree of one depth.</summary>
    private sealed record Level(Quads EndOfFirstHalf, Quads StartOfSecondHalf, Quads SumOfSecondHalf);

    private sealed class PhasePoint(int count)
    {
        public Quads Position { get; } = new(count);

        public Quads Momentum { get; } = new(count);

        public Quads Force { get; } = new(count);

        public double LogDensity { get; set; }

        public double Energy => (Momentum.SquaredLength() / 2) - LogDensity;

        public void MoveTo(PhasePoint other)
        {
            Position.Set(other.Position);
            Force.Set(other.Force);
            LogDensity = other.LogDensity;
        }
    }
}
