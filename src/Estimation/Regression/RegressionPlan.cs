using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Regression;

/// <summary>What the fits of one regression to several groups share: its compiled models, and the list of what they estimate.</summary>
internal sealed class RegressionPlan
{
    private readonly Formulas derivedWithSlopes;

    /// <param name="groups">The data of each group.</param>
    public RegressionPlan(RegressionForm form, IReadOnlyList<Evidence> groups)
    {
        Form = form;
        Terrain = Terrain.Of(form.Program);
        Model = new RegressionModel(form, form.Randoms[..form.Program.Observed.Length]);
        string[] unknowns = Array.ConvertAll(form.Unknowns, unknown => unknown.Name);
        bool IsSteady(string column) => groups.All(group => group.Rows.Select(row => row.Given[column]).Distinct().Count() == 1);
        SteadyColumns = [.. form.Program.Columns.Select(column => column.Name).Where(IsSteady)];

        Derived = [.. form.Model.Outputs.Where(output => !ExprGraph.Variables(output.Value).Except(unknowns).Except(SteadyColumns).Any())];
        DerivedValues = new Formulas([.. unknowns, .. SteadyColumns], Array.ConvertAll(Derived, output => output.Value));
        derivedWithSlopes = Formulas.WithSlopes(unknowns, SteadyColumns, Derived.Select(output => output.Value));

        bool rowsAreAlike =
            !Model.Inputs.Except(SteadyColumns).Any() && groups.All(group => group.Rows.All(row => row.Time == group.Rows[0].Time));
        string ElementOf(int response) => FitProgram.ElementOf(Model.Responses[response].Name);
        bool IsShared(int response) =>
            rowsAreAlike && ElementOf(response) != Model.Responses[response].Name && Derived.All(each => each.Name != ElementOf(response));
        Shared = [.. Enumerable.Range(0, Model.Responses.Length).Where(IsShared)];
        EstimatedErrors = [.. Enumerable.Range(0, form.Scales.Length).Where(error => form.Scales[error] is not null)];
        Quantities =
        [
            .. unknowns,
            .. EstimatedErrors.Select(error => form.Scales[error]!.Name),
            .. Derived.Select(output => output.Name),
            .. Shared.Select(ElementOf),
        ];

        // An observed state or output is predicted with its observations.
        var unobserved = form.Model.Variables.ExceptBy(form.Randoms.Select(random => FitProgram.ElementOf(random.Name)), each => each.Name);
        var others = unobserved.Except(Derived).Select(variable => new Response(variable.Name, variable.Value, IsLog: false));
        Response[] all = [.. form.Randoms, .. others];
        Reporting = all.Length == Model.Responses.Length || groups.Count == 0 ? Model : new RegressionModel(form, all);
    }

    public RegressionForm Form { get; }

    /// <summary>Whether its fits report states and curves.</summary>
    public bool Reports { get; private init; } = true;

    public Terrain Terrain { get; }

    /// <summary>It predicts what is observed.</summary>
    public RegressionModel Model { get; }

    /// <summary>It predicts that, and then every other random term, state and output that changes.</summary>
    public RegressionModel Reporting { get; }

    /// <summary>The columns that have one value in each group.</summary>
    public string[] SteadyColumns { get; }

    /// <summary>The outputs that depend only on those and on the unknowns, such as Smsy.</summary>
    public Output[] Derived { get; }

    /// <summary>From the unknowns, and then the steady columns.</summary>
    public Formulas DerivedValues { get; }

    /// <summary>The errors whose scale is estimated.</summary>
    public int[] EstimatedErrors { get; }

    /// <summary>The responses whose prediction is itself a result, since every row has the same inputs and time.</summary>
    public int[] Shared { get; }

    /// <summary>The unknowns, the scales of the errors, the derived outputs, and the shared predictions.</summary>
    public string[] Quantities { get; }

    /// <summary>For fits that are wanted only for a prediction.</summary>
    public static RegressionPlan ForPredicting(RegressionForm form) =>
        new(form with { Model = form.Model with { Outputs = [] } }, []) { Reports = false };

    public Tangent[] DerivedAt(double[] point, double[] steadyValues) => derivedWithSlopes.TangentsAt(point, steadyValues);
}
