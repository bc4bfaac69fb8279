using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Search;
using Salmon.Estimation.Laplace.Slopes;
using Salmon.Models.Binding;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Tests.Laplace;

/// <summary>
/// Poses problems with no job and no runner. The model observes y, and every parameter without a "~" is maximised over.
/// </summary>
internal static class SmallModels
{
    public const string RandomWalk = """
        param a0 = 1
        param sigma = 0.5 in [0, inf]
        param sigma_a = 0.1 in [0, inf]
        random a ~ normal(lag(a, 1, a0), sigma_a)
        random y ~ normal(a, sigma)
        """;

    public const string FirstStateFree = """
        param a0 = 1
        param sigma = 0.5 in [0, inf]
        param sigma_a = 0.1 in [0, inf]
        random w ~ normal(0, sigma_a)
        state a = a0
        next a = a + w
        random y ~ normal(a, sigma)
        """;

    // Shared, so that each kernel is compiled once for all the tests.
    private static readonly SlopeLibrary Library = new(new FormLibrary());

    /// <param name="values">One for each time from 1. NaN is a gap.</param>
    /// <param name="ahead">How many more times follow the last row.</param>
    public static LaplaceProblem Pose(string equations, double[] values, int ahead = 0)
    {
        var place = new Place("model", 1);
        int last = Math.Max(2, values.Length + ahead);
        var program = ModelBinder.Bind(StatementParser.Parse("model", $"time 1 to {last}\n{equations}", place));
        var drawn = program.Equations.SelectMany(equation => equation.Targets).ToHashSet();
        var flat = program.Parameters.Where(parameter => !drawn.Contains(parameter.Name)).ToList();
        var laws = flat.Select(each => new SingleLaw(each.Name, FlatFamily.Instance.Name, [], each.Low, each.High, place));
        var rows = values
            .Index()
            .Where(each => !double.IsNaN(each.Item))
            .Select((each, row) => new EvidenceRow(row, place, each.Index + 1) { Observed = { ["y"] = each.Item } });
        var network = NetworkBuilder.Build(program with { Equations = [.. laws, .. program.Equations] }, new Evidence([.. rows]));
        return new LaplaceProblem(network, flat.ToDictionary(each => each.Name, each => each.Default), Library, "", seed: 1);
    }

    public static LaplaceFit Fit(string equations, double[] values, int ahead = 0) => LaplaceFitter.Fit(Pose(equations, values, ahead));

    public static LikelihoodPeak PeakOf(LaplaceModel model)
    {
        var search = new PeakSearch(model);
        return new PeakShape(search).Measure(search.From(model.Start, model.HiddenStart, meansFirst: true));
    }

    public static double LogLikelihood(LaplaceModel model, params double[] parameters) =>
        new MarginalLikelihood(model).Evaluate(parameters, new double[parameters.Length]);

    public static LaplaceEstimate Estimate(this LaplaceFit fit, string name) =>
        LaplaceEstimate.AllOf(fit)[fit.Model.Network.Quantities.Index().Single(each => each.Item.Element == name).Index];

    public static UncertainValue State(this LaplaceFit fit, string name, double time) =>
        fit.Values.States[fit.Model.Network.States.Index().Single(each => each.Item.Element == name && each.Item.Time == time).Index];

    public static double[] Walk(int years, double step, double noise, int seed)
    {
        var random = new Random(seed);
        double level = 1;
        double[] values = new double[years];
        for (int year = 0; year < years; year++)
        {
            level += step * random.Normal();
            values[year] = level + (noise * random.Normal());
        }

        return values;
    }
}
