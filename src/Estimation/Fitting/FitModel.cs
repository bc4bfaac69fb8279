using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Fitting;

/// <summary>A model made ready for fitting to any number of data sets. Threads can share it.</summary>
internal sealed class FitModel
{
    private readonly Lazy<Predictor> rough,
        precise;
    private readonly Lazy<Predictor?> withSlopes;
    private readonly Formulas derivedWithSlopes;

    /// <param name="setup">The model with its fixed parameters and series. Its solver options serve for sampling.</param>
    /// <param name="inputs">The parameters that each observation gives a value.</param>
    /// <param name="constraints">Expressions of the unknowns that must not be negative.</param>
    /// <param name="preciseSolver">For optimising, which must tell nearly equal fits apart.</param>
    public FitModel(
        ModelSetup setup,
        Unknown[] unknowns,
        string[] inputs,
        Response[] responses,
        IReadOnlyList<Expr> constraints,
        SolverOptions preciseSolver
    )
    {
        (Unknowns, Inputs, Responses, Constraints) = (unknowns, inputs, responses, constraints);
        string[] names = [.. unknowns.Select(unknown => unknown.Name)];
        var model = (setup with { PerRun = [.. names, .. inputs] }).Folded();
        StartingTime = model.Kind == ModelKind.Static ? null : model.Time.From;
        IsOde = model.Kind == ModelKind.Ode;
        Precision = IsOde ? preciseSolver.Rtol : 1e-15;
        Derived = [.. model.Outputs.Where(output => ExprGraph.Variables(output.Value).All(names.Contains))];
        DerivedValues = new Formulas(names, [.. Derived.Select(output => output.Value)]);
        derivedWithSlopes = Formulas.WithSlopes(names, Derived.Select(output => output.Value));
        var walls = Formulas.WithSlopes(names, constraints);
        Region = new Region([.. unknowns.Select(unknown => unknown.Low)], [.. unknowns.Select(unknown => unknown.High)], point =>
            Split(walls.At(point))
        );

        Expr[] means =
        [
            .. responses
                .Select(response => model.Variables.First(variable => variable.Name == response.Variable).Value)
                .Select((value, i) => responses[i].IsLog ? ModelRewriting.LogOf(value) : value),
        ];
        (means, var terms) =
            model.Kind == ModelKind.Static
                ? ModelRewriting.HoistInputTerms(means, inputs)
                : (means, inputs.Select(Expr.Variable).ToDictionary(input => input));
        InputTerms = new Formulas(inputs, [.. terms.Keys]);
        model = model with { Outputs = [.. means.Select((mean, i) => new Output($"@mean {i}", mean))] };

        Predictor Compile(Model version, SolverOptions solver) =>
            new(
                new CompiledModel(
                    new ModelSetup(version)
                    {
                        PerRun = [.. names, .. terms.Values.Select(term => term.Name)],
                        Series = setup.Series,
                        Recorded = [.. version.Outputs.Select(output => output.Name)],
                        Solver = solver,
                    }
                ),
                names.Length,
                version.Outputs.Count / responses.Length
            );

        precise = new(() => Compile(model, preciseSolver));
        rough = IsOde ? new(() => Compile(model, setup.Solver)) : precise;
        withSlopes = new(() => ModelRewriting.WithSensitivities(model, names) is { } extended ? Compile(extended, preciseSolver) : null);
    }

    public Unknown[] Unknowns { get; }

    public string[] Inputs { get; }

    public Response[] Responses { get; }

    public IReadOnlyList<Expr> Constraints { get; }

    public Region Region { get; }

    public bool IsOde { get; }

    public double? StartingTime { get; }

    /// <summary>The relative error of a prediction.</summary>
    public double Precision { get; }

    /// <summary>The outputs that depend on no state, time or input, such as Smsy.</summary>
    public Output[] Derived { get; }

    public Formulas DerivedValues { get; }

    /// <summary>From an observation's inputs to what the predictors take.</summary>
    public Formulas InputTerms { get; }

    public Predictor Rough => rough.Value;

    public Predictor Precise => precise.Value;

    /// <summary>Null if derivatives must come from differences.</summary>
    public Predictor? WithSlopes => withSlopes.Value;

    public Tangent[] DerivedAt(double[] point) => Split(derivedWithSlopes.At(point));

    private Tangent[] Split(double[] values) => [.. values.Chunk(Unknowns.Length + 1).Select(each => new Tangent(each[0], each[1..]))];
}

/// <summary>A function of the unknowns at one point, with its derivative in each.</summary>
internal sealed record Tangent(double Value, double[] Slopes);
