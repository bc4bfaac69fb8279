using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation;

/// <summary>How a plain model is to be run: one with no lag, jump or distribution of its own.</summary>
internal sealed record ModelSetup(Model Model)
    : RunSetup([.. Model.Variables.Select(variable => variable.Name)], Model.Kind == ModelKind.Ode ? OdeLanes : UsualLanes)
{
    public override IDescribedModel Described => Model;

    public override IReadOnlyList<Parameter> Parameters => Model.Parameters;

    /// <summary>The model with its fixed parameters and defaults written in.</summary>
    public Model Folded()
    {
        var values = Constants();
        return Model.Substitute(name => values.TryGetValue(name, out double value) ? (Expr)value : null);
    }
}
