using Salmon.Estimation.Laplace;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

/// <summary>Runs a fit's stages on the runner, with small tasks gathered into chunks.</summary>
/// <param name="mayShard">False if a self-test is the sharded stage.</param>
internal sealed class LaplaceStages(IStageRunner runner, bool mayShard) : IFitStages
{
    /// <summary>Some hundredths of a second.</summary>
    public const double ChunkOperations = 1e8;

    public T[] Run<T>(string name, IReadOnlyList<FitTask<T>> tasks, bool isHeaviest = false)
    {
        // Shards stop at the sharded stage, so it runs even with no task.
        bool isSharded = isHeaviest && mayShard;
        if (tasks.Count == 0 && !isSharded)
        {
            return [];
        }

        List<List<FitTask<T>>> chunks = [[]];
        double operations = 0;
        foreach (var task in tasks)
        {
            if (operations >= ChunkOperations)
            {
                chunks.Add([]);
                operations = 0;
            }

            chunks[^1].Add(task);
            operations += task.Operations;
        }

        T[] Compute(IChunk chunk) => [.. chunks[(int)chunk.Index].Select(task => task.Compute())];
        return runner.Run(ListStage.Of(name, chunks.Count, Compute) with { IsSharded = isSharded });
    }
}
