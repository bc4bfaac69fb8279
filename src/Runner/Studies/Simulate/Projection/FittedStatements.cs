using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Models.Simulation.Planning;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// A copy of the fit's program that runs beside a changed model, under names of its own. Up to the end of the history, each of the
/// model's elements that the fit also had takes the copy's value. A whole copy is needed since the two may differ even in which
/// element follows from which, as when a rule sets the catch that the fit had worked out from a harvest rate.
/// </summary>
/// <param name="Member">Which of the fit's groups it replays, where those fill a dimension.</param>
/// <param name="Twins">For an element of the fit's program, the model's element of the same name and labels.</param>
internal sealed record FittedStatements(ModelProgram Program, string Member, Dictionary<string, Element> Twins)
{
    public string CopyOf(string name) => name == Model.T.Name ? name : $"@past {Member} {name}";

    /// <param name="end">The last time of the history.</param>
    /// <param name="constantOf">The value of one of the fit's parameters, unless the history gives it.</param>
    public ProgramSetup AddedTo(ProgramSetup setup, double end, Func<string, double?> constantOf)
    {
        var renaming = new Substitution();
        IEnumerable<string> names =
        [
            .. Program.Elements.Keys,
            .. Program.Equations.SelectMany(each => each.Targets),
            .. Program.Lags.Select(lag => lag.Name),
        ];
        foreach (string name in names)
        {
            renaming.Set(name, Expr.Variable(CopyOf(name)));
        }

        Expr InPast(Expr past, Expr later) => Expr.If(Expr.Less(end, Model.T), later, past);
        Formula OfParameter(Parameter parameter)
        {
            bool hasTwin = Twins.TryGetValue(parameter.Name, out var twin) && twin.Declaration.Role == Role.Parameter;
            var otherwise = hasTwin ? Expr.Variable(twin.Name) : double.NaN;
            return new Formula(CopyOf(parameter.Name), constantOf(parameter.Name) is { } value ? value : otherwise, default);
        }

        var restored = Twins.Where(twin => twin.Value.Declaration.Role is Role.Let or Role.Output or Role.Random).ToList();
        var restorers = restored.Select(twin => new Formula(
            ProgramInputs.RestoredRowOf(twin.Value.Name),
            InPast(Expr.Variable(CopyOf(twin.Key)), double.NaN),
            default
        ));
        var copies = Program.Equations.Where(each => !Program.IsParameter(each.Targets[0])).Select(each => Copy(each, renaming));
        var states = Program.States.Select(state =>
            state with
            {
                Start = renaming.Apply(state.Start),
                Change = renaming.Apply(state.Change),
            }
        );
        var ofTwins = states.Where(state => Twins.ContainsKey(state.Name)).ToDictionary(state => Twins[state.Name].Name);
        State Joined(State own) =>
            ofTwins.TryGetValue(own.Name, out var past) ? own with { Start = past.Start, Change = InPast(past.Change, own.Change) } : own;
        Lag CopyOfLag(Lag lag) => lag with { Name = CopyOf(lag.Name), Source = CopyOf(lag.Source), Before = renaming.Apply(lag.Before) };

        // Each equation must follow those that it uses, and the copy may use the model's parameters.
        var model = setup.Program;
        var forParameters = model.UsedAtOneTimeBy(model.Elements.Keys.Where(model.IsParameter));
        var isEarly = model.Equations.ToLookup(each => forParameters.Contains(each.Targets[0]));
        return setup with
        {
            Program = model with
            {
                Equations = [.. isEarly[true], .. Program.Parameters.Select(OfParameter), .. copies, .. restorers, .. isEarly[false]],
                States =
                [
                    .. model.States.Select(Joined),
                    .. states.Select(state => state with { Name = CopyOf(state.Name), Change = InPast(state.Change, 0) }),
                ],
                Lags = [.. model.Lags, .. Program.Lags.Select(CopyOfLag)],
            },
            Restored = [.. setup.Restored, .. restored.Select(twin => twin.Value.Name).Where(name => !forParameters.Contains(name))],
        };
    }

    private Equation Copy(Equation equation, Substitution renaming)
    {
        var copy = equation.Rewrite(renaming.Apply) with { Targets = Array.ConvertAll(equation.Targets, CopyOf) };
        return copy switch
        {
            Formula formula => formula with { Name = copy.Targets[0] },
            SingleLaw law => law with { Name = copy.Targets[0] },
            _ => copy,
        };
    }
}
