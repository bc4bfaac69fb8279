using Salmon.Models.Simulation.Passes;

namespace Salmon.Estimation.Experiments;

/// <summary>For each source of randomness, the run whose numbers each lane of a block gets. It belongs to one thread.</summary>
internal sealed class RunNumbers(Experiment experiment, int capacity) : IRunNumbers
{
    // Sensitivity analysis needs a second sample, independent of the first. Its runs are numbered from here.
    private const long SecondSample = 1L << 50;

    private readonly long[] first = new long[capacity];
    private readonly long[] second = new long[capacity];
    private Predicate<int>? isFromSecond;
    private int lanes;

    public void Begin(ReadOnlySpan<long> runs, Predicate<int>? isSourceFromSecond)
    {
        lanes = runs.Length;
        isFromSecond = isSourceFromSecond;
        runs.CopyTo(first);
        for (int lane = 0; isFromSecond is not null && lane < lanes; lane++)
        {
            second[lane] = runs[lane] + SecondSample;
        }
    }

    public ReadOnlySpan<long> RunsFor(int? law) => (IsFromSecond(law ?? experiment.NoiseSource) ? second : first).AsSpan(0, lanes);

    public void Spread(int law, int dimension, Span<double> uniforms) =>
        experiment.Design?.Place(IsFromSecond(law) ? experiment.DesignDimensions + dimension : dimension, first.AsSpan(0, lanes), uniforms);

    private bool IsFromSecond(int source) => isFromSecond?.Invoke(source) ?? false;
}
