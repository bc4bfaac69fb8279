using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Fitting;

/// <summary>A model made ready for fitting to any number of data sets. Threads can share it.</summary>
internal sealed class FitModel
{
    private const double RoundingError = 1e-15;

    private readonly string[] names;
    private readonly Formulas derivedWithGradients;
    private readonly Lazy<Predictor> rough;
    private readonly Lazy<Predictor> precise;
    private readonly Lazy<Predictor?> withJacobian;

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
        Unknowns = unknowns;
        Inputs = inputs;
        Responses = responses;
        Constraints = constraints;
        names = Array.ConvertAll(unknowns, unknown => unknown.Name);

        var model = (setup with { PerRun = [.. names, .. inputs] }).Folded();
        StartingTime = model.Kind == ModelKind.Static ? null : model.Time.From;
        IsOde = model.Kind == ModelKind.Ode;
        Precision = IsOde ? preciseSolver.Rtol : RoundingError;
        Region = AllowedRegion();

        Derived = [.. model.Outputs.Where(output => ExprGraph.Variables(output.Value).All(names.Contains))];
        DerivedValues = new Formulas(names, [.. Derived.Select(output => output.Value)]);
        derivedWithGradients = Formulas.WithSlopes(names, Derived.Select(output => output.Value));

        var (means, terms) = MeansOf(model);
        InputTerms = new Formulas(inputs, [.. terms.Keys]);
        var ofMeans = model with { Outputs = [.. means.Select((mean, i) => new Output($"@mean {i}", mean))] };
        string[] perRun = [.. names, .. terms.Values.Select(term => term.Name)];

        // Compiling takes time, and most fits need only some of these.
        precise = new(() => Compile(ofMeans, perRun, setup, preciseSolver));
        rough = IsOde ? new(() => Compile(ofMeans, perRun, setup, setup.Solver)) : precise;
        withJacobian = new(() =>
        {
            var extended = ModelRewriting.WithSensitivities(ofMeans, names);
            return extended is null ? null : Compile(extended, perRun, setup, preciseSolver);
        });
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

    /// <summary>At the job's own tolerance, which serves for sampling.</summary>
    public Predictor Rough => rough.Value;

    public Predictor Precise => precise.Value;

    /// <summary>Gives each prediction with its derivatives. Null if those must come from differences.</summary>
    public Predictor? WithJacobian => withJacobian.Value;

    public Tangent[] DerivedAt(double[] point) => TangentsAt(derivedWithGradients, point);

    private static Tangent[] TangentsAt(Formulas withGradients, double[] point)
    {
        if (withGradients.Count == 0)
        {
            return [];
        }

        double[] numbers = withGradients.At(point);
        int width = point.Length + 1;
        var tangents = new Tangent[numbers.Length / width];
        for (int i = 0; i < tangents.Length; i++)
        {
            tangents[i] = new Tangent(numbers[i * width], numbers.AsSpan((i * width) + 1, point.Length).ToArray());
        }

        return tangents;
    }

    private Region AllowedRegion()
    {
        var walls = Formulas.WithSlopes(names, Constraints);
        double[] low = Array.ConvertAll(Unknowns, unknown => unknown.Low);
        double[] high = Array.ConvertAll(Unknowns, unknown => unknown.High);
        return new Region(low, high, point => TangentsAt(walls, point));
    }

    /// <summary>
    /// The mean of each response on its error's scale, and the variable that stands in them for each term of the
    /// inputs.
    /// </summary>
    private (Expr[] Means, Dictionary<Expr, Expr> Terms) MeansOf(Model model)
    {
        Expr MeanOf(Response response)
        {
            var value = model.Variables.First(variable => variable.Name == response.Variable).Value;
            return response.IsLog ? ModelRewriting.LogOf(value) : value;
        }

        Expr[] means = Array.ConvertAll(Responses, MeanOf);
        return model.Kind == ModelKind.Static
            ? ModelRewriting.HoistInputTerms(means, Inputs)
            : (means, Inputs.Select(Expr.Variable).ToDictionary(input => input));
    }

    private Predictor Compile(Model model, string[] perRun, ModelSetup original, SolverOptions solver)
    {
        var setup = new ModelSetup(model)
        {
            PerRun = perRun,
            Series = original.Series,
            Recorded = [.. model.Outputs.Select(output => output.Name)],
            Solver = solver,
        };
        return new Predictor(new CompiledModel(setup), names.Length, model.Outputs.Count / Responses.Length);
    }
}

/// <summary>A function of the unknowns at one point, with its derivative in each.</summary>
internal sealed record Tangent(double Value, double[] Gradient);
