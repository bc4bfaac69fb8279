using Salmon.Models.Densities.Tapes;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>Draws some nodes of a graph from their distributions, with others held. It belongs to one thread.</summary>
internal sealed class ForwardSampler
{
    private readonly int[] wanted;
    private readonly Tape tape;

    public ForwardSampler(Graph graph, IReadOnlyList<(int Node, double Value)> held, int[] wanted, FormLibrary library)
    {
        this.wanted = wanted;
        tape = new Tape(
            TapePlan.Of(new TapeRequest(graph, [.. held.Select(each => each.Node)]) { Watched = wanted }, library),
            withSlopes: false
        );
        held.Select(each => each.Value).ToArray().CopyTo(tape.Inputs);
    }

    public double[] Draw(RandomStream random)
    {
        tape.Forward(random);
        return tape.ValuesOf(wanted);
    }
}
