using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.SelfTest;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit.Latent;

/// <summary>A value of <c>method</c>, for a model with hidden values: the keys that only it takes, and how to plan it.</summary>
/// <param name="Maximises">Whether it maximises over the parameters that have <c>fit</c> or <c>start</c>.</param>
internal sealed record LatentMethodKind(string Name, string[] Keys, bool Maximises, Func<LatentJob, ILatentMethod> Plan);

/// <summary>Planning one finds every fault in the input, such as the want of a finite starting point.</summary>
internal interface ILatentMethod
{
    /// <summary>Completes "fits the model …", as in "by maximum likelihood".</summary>
    string Description { get; }

    /// <summary>The rows of draws that it will store for each group.</summary>
    long DrawsEach { get; }

    /// <summary>Times a little of the work.</summary>
    double EstimateCoreSeconds();

    /// <param name="selfTest">If there is one, its stage is the sharded one.</param>
    LatentResults Run(IStageRunner runner, SelfTestPlan? selfTest);
}

/// <summary>
/// What a method found for one group. Each table holds only the method's own columns, the same for every group. The
/// study adds the keys, names, labels and times.
/// </summary>
/// <param name="Fit">One row, to follow <c>status</c> and <c>count</c>.</param>
/// <param name="Estimates">A row for each of the network's quantities, beginning with estimate, se, low and high.</param>
/// <param name="States">A row for each of its states, likewise.</param>
/// <param name="Fitted">A row for each of its measurements: fitted, low, high, curve_low, curve_high, and any more.</param>
internal sealed record LatentGroupResult(string Status, Table Fit, Table Estimates, Table States, Table Fitted)
{
    public const string Ok = "ok";
    public const string NoData = "no usable rows";
}

/// <summary>Successive draws of one chain, numbered from 1.</summary>
/// <param name="Columns">For each node that was asked for, its value in each draw.</param>
internal sealed record DrawBatch(int Chain, int FirstDraw, int Count, double[][] Columns);

/// <summary>
/// The draws of some of a group's quantities or hidden values, a few megabytes at a time. A group that was not fitted
/// has none.
/// </summary>
internal delegate IEnumerable<DrawBatch> DrawReader(int group, IReadOnlyList<int> nodes);

internal sealed record LatentResults(LatentGroupResult[] Groups, DrawReader Draws)
{
    /// <summary>Tables of the method's own, with their keys.</summary>
    public IReadOnlyList<ResultTable> Tables { get; init; } = [];

    /// <summary>Sentences for the digest, on how far the fit can be trusted.</summary>
    public IReadOnlyList<string> Findings { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public SelfTestResults? SelfTest { get; init; }
}
