using Salmon.Estimation.Fitting;
using Salmon.Estimation.Laplace;
using Salmon.Estimation.Networks;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Stages;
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
    public static LaplaceEngine Pose(string equations, double[] values, int ahead = 0)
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
        var fitted = new FitProgram(program with { Equations = [.. laws, .. program.Equations] }, FitMethod.MaximumLikelihood, ["y"])
        {
            Unknowns = [.. flat.Select(each => new Unknown(each.Name, each.Low, each.High, each.Default))],
        };
        var problem = new FitProblem(fitted, new Evidence([.. rows]), "", Seed: 1);
        var network = NetworkBuilder.Build(fitted.Statements, problem.Evidence);
        return new LaplaceEngine(problem, network, NetworkLayout.Of(network, fitted), Library);
    }

    public static FittedGroup Fit(string equations, double[] values, int ahead = 0, int? starts = null) =>
        new LikelihoodFitter(new OneThread(), new FitSettings { Starts = starts }).Fit([Pose(equations, values, ahead)])[0];

    public static LaplaceModel ModelOf(string equations, double[] values) => Pose(equations, values).Plan.Model;

    public static LikelihoodPeak PeakOf(LaplaceModel model)
    {
        var search = new PeakSearch(model);
        return new PeakShape(search).Measure(search.From(model.Start, model.HiddenStart, meansFirst: true));
    }

    public static double LogLikelihood(LaplaceModel model, params double[] parameters) =>
        new MarginalLikelihood(model).Evaluate(parameters, new double[parameters.Length]);

    public static Estimate Estimate(this FittedGroup fit, string name) => fit.Result.Estimates[Array.IndexOf(fit.Layout.Quantities, name)];

    public static ValueSummary State(this FittedGroup fit, string name, double time) =>
        fit.Result.Values.States.At(Array.FindIndex(fit.Layout.States, state => state.Element == name && state.Time == time));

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
