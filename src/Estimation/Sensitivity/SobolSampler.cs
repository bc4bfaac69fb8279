using Salmon.Estimation.Experiments;

namespace Salmon.Estimation.Sensitivity;

/// <summary>
/// Runs the two base samples and the mixed ones for part of one grid cell. Draws made at each step stay with their
/// base sample, so their noise is part of the variance that no parameter explains.
/// </summary>
internal sealed class SobolSampler
{
    private readonly Experiment experiment;
    private readonly RunBlock block;
    private readonly double[] a,
        b,
        mixed;

    public SobolSampler(Experiment experiment, RunBlock block, int cell, long runsInCell)
    {
        (this.experiment, this.block) = (experiment, block);
        (a, b, mixed) = (
            new double[experiment.Slots * block.Capacity],
            new double[experiment.Slots * block.Capacity],
            new double[experiment.Slots * block.Capacity]
        );
        int lanes = (int)Math.Min(block.Capacity, runsInCell);
        Run([.. Enumerable.Repeat(cell, lanes)], [.. Enumerable.Range(0, lanes).Select(run => (long)run)], null, a);
        Sums = [.. Enumerable.Range(0, experiment.Slots).Select(slot => SobolSums.Empty(experiment.RunDraws.Count, Row(a, slot)[..lanes]))];
        Failures = [];
    }

    /// <summary>For each variable and time.</summary>
    public SobolSums[] Sums { get; }

    public FailureCount[] Failures { get; private set; } = [];

    public void Add(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs)
    {
        Run(cells, runs, null, a);
        Run(cells, runs, _ => true, b);
        for (int slot = 0; slot < Sums.Length; slot++)
        {
            Sums[slot].AddSamples(runs, Row(a, slot), Row(b, slot));
        }

        for (int parameter = 0; parameter < experiment.RunDraws.Count; parameter++)
        {
            Run(cells, runs, parameter.Equals, mixed);
            for (int slot = 0; slot < Sums.Length; slot++)
            {
                Sums[slot].AddMixed(parameter, runs, Row(a, slot), Row(b, slot), Row(mixed, slot));
            }
        }
    }

    private Span<double> Row(double[] values, int slot) => values.AsSpan(slot * block.Capacity, block.Capacity);

    private void Run(ReadOnlySpan<int> cells, ReadOnlySpan<long> runs, Predicate<int>? isFromSecond, double[] values)
    {
        void Observe(int time)
        {
            block.Simulator.FailUndefined();
            for (int variable = 0; variable < experiment.Variables.Count; variable++)
            {
                block.Simulator.Value(variable).CopyTo(Row(values, (variable * experiment.Times.Length) + time));
            }
        }

        block.Run(cells, runs, Observe, isFromSecond);
        Failures = FailureCount.Add(Failures, block, runs);
    }
}
