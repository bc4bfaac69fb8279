using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Syntax;

namespace Salmon.Models.Language;

/// <summary>A model's statements in any order, and the checks that make a <see cref="Model"/> of them.</summary>
internal sealed class ModelDraft(Place start)
{
    private static readonly string[] Reserved = ["pi", "inf", "and", "or", "not"];

    private readonly Dictionary<string, Place> declared = [];
    private readonly List<Parameter> parameters = [];
    private readonly OrderedDictionary<string, Definition> definitions = [];
    private readonly OrderedDictionary<string, Definition> changes = [];
    private readonly Dictionary<string, Expr> resolved = [];
    private readonly List<string> resolving = [];
    private ModelKind? kind;

    public TimeGrid? Time { get; set; }

    public void Add(Parameter parameter, Place place)
    {
        Declare(parameter.Name, place);
        parameters.Add(parameter);
    }

    public void Add(Definition definition)
    {
        Declare(definition.Name, definition.Place);
        definitions.Add(definition.Name, definition);
    }

    public void AddChange(ModelKind form, Definition change)
    {
        if ((kind ??= form) != form)
        {
            throw new InputException(change.Place, "the model mixes \"next\" with d…/dt.", "Use one of the two for every state.");
        }

        if (!changes.TryAdd(change.Name, change))
        {
            throw new InputException(
                change.Place,
                $"{change.Name} already has an equation, on line {changes[change.Name].Place.Line}.",
                "Remove one of them."
            );
        }
    }

    public Model Finish(string name, string source)
    {
        Definition[] states = [.. definitions.Values.Where(definition => definition.Keyword == "state")];
        CheckShape(states);
        var values = definitions.Values.ToDictionary(definition => definition.Name, Resolve);
        var model = new Model(
            name,
            source,
            kind ?? (Time is null ? ModelKind.Static : ModelKind.Map),
            Time ?? TimeGrid.None,
            parameters,
            [
                .. states.Select(state => new State(
                    state.Name,
                    StartOf(state, values[state.Name]),
                    Resolve(changes[state.Name]),
                    state.Comment
                )),
            ],
            [
                .. definitions
                    .Values.Where(each => each.Keyword == "output")
                    .Select(each => new Output(each.Name, values[each.Name], each.Comment)),
            ]
        );
        if (!model.Variables.Any())
        {
            throw new InputException(start, "the model has no state and no output.", "Add one, such as: output y = 2 * x");
        }

        return states.Length <= Limits.States && ExprGraph.InOrder(model.Expressions).Count <= Limits.Operations
            ? model
            : throw new InputException(
                start,
                $"the model has more than {Limits.States} states or {Limits.Operations:N0} operations.",
                "Make it smaller."
            );
    }

    private void Declare(string name, Place place)
    {
        if (Reserved.Contains(name))
        {
            throw new InputException(place, $"\"{name}\" is a word of the language.", "Choose another name.");
        }

        if (!declared.TryAdd(name, place))
        {
            throw new InputException(place, $"\"{name}\" is already defined, on line {declared[name].Line}.", "Rename one of them.");
        }
    }

    private void CheckShape(Definition[] states)
    {
        string[] names = [.. states.Select(state => state.Name)];
        if (changes.Values.FirstOrDefault(change => !names.Contains(change.Name)) is { } stray)
        {
            string guess = Spelling.Nearest(stray.Name, names) is { } nearest ? $"Did you mean \"{nearest}\"? " : "";
            throw new InputException(
                stray.Place,
                $"\"{stray.Name}\" is not a state.",
                $"{guess}A state is declared as: state {stray.Name} = 1"
            );
        }

        if (Array.Find(states, state => !changes.ContainsKey(state.Name)) is { } idle)
        {
            throw new InputException(
                idle.Place,
                $"the state {idle.Name} has no equation.",
                $"Add next {idle.Name} = … or d{idle.Name}/dt = …"
            );
        }

        if (Time is null && states.Length > 0)
        {
            throw new InputException(states[0].Place, "a model with states needs a span of time.", "Add a line such as: time 0 to 30");
        }

        if (Time is not null && declared.TryGetValue("t", out var place))
        {
            throw new InputException(place, "\"t\" is the time.", "Choose another name.");
        }
    }

    private Expr StartOf(Definition state, Expr value) =>
        ExprGraph.Variables(value).FirstOrDefault(changes.ContainsKey) is { } other
            ? throw new InputException(
                state.Place,
                $"the start of {state.Name} uses the state {other}.",
                "Use only parameters and numbers in it."
            )
            : value;

    private Expr Resolve(Definition definition)
    {
        var values = new Dictionary<string, Expr>();
        foreach (string name in ExprGraph.Variables(definition.Value))
        {
            values[name] = Lookup(name, definition.Place);
        }

        return definition.Value.Substitute(name => values[name]);
    }

    private Expr Lookup(string name, Place use)
    {
        if (!declared.ContainsKey(name))
        {
            return name == "t" && Time is not null
                ? Model.T
                : throw new InputException(
                    use,
                    $"\"{name}\" is not defined.",
                    name == "t" ? "Add a line such as: time 0 to 30"
                        : Spelling.Nearest(name, declared.Keys) is { } nearest ? $"Did you mean \"{nearest}\"?"
                        : $"Add a line such as: param {name} = 1"
                );
        }

        if (!definitions.TryGetValue(name, out var definition) || definition.Keyword == "state")
        {
            return Expr.Variable(name);
        }

        if (resolved.TryGetValue(name, out var known))
        {
            return known;
        }

        if (resolving.IndexOf(name) is >= 0 and int first)
        {
            throw new InputException(
                definition.Place,
                $"circular definition: {string.Join(" uses ", resolving.Skip(first))} uses {name}.",
                "Define one of them without the others, or make it a state."
            );
        }

        resolving.Add(name);
        resolved[name] = Resolve(definition);
        resolving.RemoveAt(resolving.Count - 1);
        return resolved[name];
    }
}
