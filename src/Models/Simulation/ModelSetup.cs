using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Models.Simulation;

/// <summary>How a model is to be run whose formulas have been written out, as a fit does to differentiate them.</summary>
internal sealed record ModelSetup(Model Model)
    : RunSetup([.. Model.Variables.Select(variable => variable.Name)], Model.Kind == ModelKind.Ode ? OdeLanes : UsualLanes)
{
    public override IReadOnlyList<Parameter> Parameters => Model.Parameters;

    /// <summary>The model with its fixed parameters and defaults written in.</summary>
    public Model Folded()
    {
        var values = Constants();
        return Model.Substitute(name => values.TryGetValue(name, out double value) ? (Expr)value : null);
    }

    /// <summary>The same for a program that has one formula for each output.</summary>
    public ProgramSetup AsProgram()
    {
        var program = new ModelProgram(new ModelSyntax(Model.Name, Model.Source, default), Model.Kind, Model.Time)
        {
            Dimensions = [],
            Declarations = [],
            Elements = new Dictionary<string, Element>(),
            Parameters = Model.Parameters,
            States = Model.States,
            Equations = [.. Model.Outputs.Select(output => new Formula(output.Name, output.Value, default))],
            Lags = [],
            Jumps = [],
        };
        return new ProgramSetup(this, program);
    }
}
