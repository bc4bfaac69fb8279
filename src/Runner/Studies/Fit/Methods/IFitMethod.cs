using Salmon.Estimation.Fitting;
using Salmon.Runner.Jobs;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit;

/// <summary>A value of <c>method</c>: the keys that only it takes, and how to plan it.</summary>
internal sealed record FitMethodKind(string Name, string[] Keys, Func<FitJob, IFitMethod> Plan)
{
    /// <summary>The default comes first.</summary>
    public static readonly FitMethodKind[] All =
    [
        new("ml", MaximumLikelihood.Keys, job => new MaximumLikelihood(job)),
        new("bayes", Bayes.Keys, job => new Bayes(job)),
    ];

    /// <summary>The job's method. Another method's keys are refused, unless they are 0.</summary>
    public static FitMethodKind Of(Job job)
    {
        string name = job["method"]?.AsChoice(All.Select(kind => kind.Name)) ?? All[0].Name;
        foreach (var other in All.Where(kind => kind.Name != name))
        {
            if (other.Keys.Select(key => job[key]).FirstOrDefault(value => value is not (null or { Raw: 0L })) is { } stray)
            {
                throw stray.Error($"{stray.Key} goes with method = \"{other.Name}\".", "Change the method, or remove it.");
            }
        }

        return All.Single(kind => kind.Name == name);
    }
}

/// <summary>A planned method of fitting.</summary>
internal interface IFitMethod
{
    /// <summary>The rows that each group adds to the table <c>draws</c>.</summary>
    double DrawsOfAGroup { get; }

    IMethodOutput Output { get; }

    /// <param name="isSharded">Whether its heaviest stage is the one that shards divide.</param>
    FitResults Run(IStageRunner runner, DrawStore store, bool isSharded);

    /// <summary>
    /// The status and estimates that <see cref="Run"/> would give a group with these data, found on the calling thread.
    /// </summary>
    GroupFit Refit(FitGroup group);

    /// <summary>Times a little of the work.</summary>
    double EstimateCoreSeconds();
}

/// <summary>The columns and words in which the results of one method differ from another's.</summary>
internal interface IMethodOutput
{
    /// <summary>How the fit is made, such as "maximum likelihood from 64 starts".</summary>
    string Description { get; }

    /// <summary>Completes "… not identifiable: ".</summary>
    string WhatUnidentifiedMeans { get; }

    /// <summary>Completes "Do not trust …".</summary>
    string Result { get; }

    /// <summary>The last column of the digest's table of one group.</summary>
    string NoteHeader { get; }

    string Note(GroupFit fit, int quantity);

    /// <summary>Whether an estimate's value means enough to be shown in the digest.</summary>
    bool IsWorthShowing(Estimate estimate);

    /// <summary>A sentence for the digest, or null.</summary>
    string? Finding(GroupFit[] fitted);

    /// <summary>The method's own columns of <c>estimates</c>.</summary>
    IEnumerable<Column> Columns(EstimateRow[] rows);

    IEnumerable<string> InputWarnings();

    IEnumerable<string> Warnings(FitResults results);
}

/// <summary>A row of <c>estimates</c>: one quantity of one group.</summary>
internal sealed record EstimateRow(int Group, GroupFit Fit, int Quantity)
{
    /// <summary>Null if the group was not fitted.</summary>
    public Estimate? Estimate => Fit.Estimates.ElementAtOrDefault(Quantity);

    public static Column Numbers(string name, EstimateRow[] rows, Func<Estimate, double> value) =>
        Column.Finite(name, rows, row => row.Estimate is { } estimate ? value(estimate) : null);

    public static Column[] Ends(string prefix, EstimateRow[] rows, Func<Estimate, Interval> interval) =>
        [Numbers($"{prefix}low", rows, each => interval(each).Low), Numbers($"{prefix}high", rows, each => interval(each).High)];
}
