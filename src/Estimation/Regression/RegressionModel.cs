using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Solvers;
using Salmon.Models.Syntax;

namespace Salmon.Estimation.Regression;

/// <summary>A regression compiled for any number of data sets. Threads can share it.</summary>
internal sealed class RegressionModel
{
    private const double RoundingError = 1e-15;

    private readonly string[] names;
    private readonly Lazy<Predictor> rough;
    private readonly Lazy<Predictor> precise;
    private readonly Lazy<Predictor?> withJacobian;
    private readonly HashSet<string>[] inputsUsed;
    private readonly (string[] Names, ScalarProgram Value)[] spreads;

    /// <param name="responses">What it is to predict.</param>
    public RegressionModel(RegressionForm form, Response[] responses)
    {
        Form = form;
        Responses = responses;
        names = Array.ConvertAll(form.Unknowns, unknown => unknown.Name);
        Precision = IsOde ? form.Program.PreciseSolver.Rtol : RoundingError;
        Region = Region.Of(form.Unknowns, form.Program.Constraints);

        Expr[] dynamics = [.. form.Model.States.SelectMany(state => new[] { state.Start, state.Change })];
        StateInputs = [.. ExprGraph.Variables(dynamics)];
        inputsUsed = Array.ConvertAll(responses, response => ExprGraph.Variables([response.Mean, .. dynamics]).ToHashSet());
        Inputs = [.. form.Program.Columns.Select(column => column.Name).Where(name => inputsUsed.Any(used => used.Contains(name)))];
        spreads = Array.ConvertAll(responses, response => Compile(response.Spread));

        Expr[] plain = Array.ConvertAll(responses, response => response.Mean);
        var (means, terms) =
            Kind == ModelKind.Static
                ? ModelRewriting.HoistInputTerms(plain, Inputs)
                : (plain, Inputs.Select(Expr.Variable).ToDictionary(input => input));
        InputTerms = new Formulas(Inputs, [.. terms.Keys]);
        var ofMeans = form.Model with { Outputs = [.. means.Select((mean, i) => new Output($"@mean {i}", mean))] };
        string[] perRun = [.. names, .. terms.Values.Select(term => term.Name)];

        // Compiling takes time, and most fits need only some of these.
        precise = new(() => Compile(ofMeans, perRun, form.Program.PreciseSolver));
        rough = IsOde ? new(() => Compile(ofMeans, perRun, form.Program.Solver)) : precise;
        withJacobian = new(() =>
            ModelRewriting.WithSensitivities(ofMeans, names) is { } extended ? Compile(extended, perRun, form.Program.PreciseSolver) : null
        );
    }

    public RegressionForm Form { get; }

    public Unknown[] Unknowns => Form.Unknowns;

    public Unknown?[] Scales => Form.Scales;

    public ModelKind Kind => Form.Model.Kind;

    public TimeGrid Time => Form.Model.Time;

    public bool IsOde => Kind == ModelKind.Ode;

    public Response[] Responses { get; }

    /// <summary>The columns that the responses' means depend on.</summary>
    public string[] Inputs { get; }

    /// <summary>All the names that the states depend on.</summary>
    public HashSet<string> StateInputs { get; }

    public Region Region { get; }

    /// <summary>The relative error of a prediction.</summary>
    public double Precision { get; }

    /// <summary>From an observation's inputs to what the predictors take.</summary>
    public Formulas InputTerms { get; }

    /// <summary>At the job's own tolerance, which serves for sampling.</summary>
    public Predictor Rough => rough.Value;

    public Predictor Precise => precise.Value;

    /// <summary>Gives each prediction with its derivatives. Null if those must come from differences.</summary>
    public Predictor? WithJacobian => withJacobian.Value;

    /// <summary>A column that a response needs, and that has no value; or null.</summary>
    public string? Lacking(int response, Func<string, double> valueOf) =>
        Array.Find(Inputs, name => inputsUsed[response].Contains(name) && double.IsNaN(valueOf(name)))
        ?? Array.Find(spreads[response].Names, name => name != Model.T.Name && double.IsNaN(valueOf(name)));

    /// <param name="valueOf">Gives each column. A blank that the response does not need gets a stand-in.</param>
    public Observation Observe(int row, int response, double time, Func<string, double> valueOf, double value = double.NaN)
    {
        double[] inputs = Array.ConvertAll(Inputs, name => valueOf(name) is var given && double.IsNaN(given) ? 1 : given);
        var (used, spread) = spreads[response];
        return new Observation(row, response, time, inputs, value)
        {
            Spread = spread.At(Array.ConvertAll(used, name => name == Model.T.Name ? time : valueOf(name))),
        };
    }

    private static (string[], ScalarProgram) Compile(Expr spread)
    {
        string[] used = [.. ExprGraph.Variables(spread)];
        return (used, new ScalarProgram(spread, Array.ConvertAll(used, Expr.Variable)));
    }

    private Predictor Compile(Model model, string[] perRun, SolverOptions solver)
    {
        var setup = new ModelSetup(model)
        {
            PerRun = perRun,
            Series = Form.Program.Series,
            Recorded = [.. model.Outputs.Select(output => output.Name)],
            Solver = solver,
        };
        return new Predictor(new CompiledModel(setup), names.Length, model.Outputs.Count / Responses.Length);
    }
}
