using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Models.Binding;

/// <summary>Pairs each state with the statement that says how it changes, which also settles the kind of model.</summary>
internal sealed class StateBinder
{
    private readonly NameTable names;
    private readonly Dictionary<string, StatementSyntax> changes = [];

    public StateBinder(ModelSyntax syntax, NameTable names)
    {
        this.names = names;
        Kind = syntax.Time is null ? ModelKind.Static : ModelKind.Map;
        foreach (var change in syntax.Statements.Where(statement => statement.Keyword is Keyword.Next or Keyword.Rate))
        {
            Add(change);
        }

        foreach (var state in names.Declarations.Where(each => each.Role == Role.State))
        {
            if (!changes.ContainsKey(state.Name))
            {
                throw new InputException(
                    state.Place,
                    $"the state {state.Name} has no equation.",
                    $"Add next {state.Form} = … or d{state.Form}/dt = …"
                );
            }

            if (syntax.Time is null)
            {
                throw new InputException(state.Place, "a model with states needs a span of time.", "Add a line such as: time 0 to 30");
            }
        }
    }

    public ModelKind Kind { get; private set; }

    public IEnumerable<State> Bind(StatementSyntax declaration, Func<StatementSyntax, Expr[]> valuesOf)
    {
        var state = names.FindDeclaration(declaration.Name)!;
        var starts = valuesOf(declaration);
        var changed = valuesOf(changes[state.Name]);
        return state.Elements.Select((element, i) => new State(element, starts[i], changed[i], state.Description));
    }

    /// <summary>The state that a next, a rate or a jump changes. It must be written with the same dimensions.</summary>
    public Declaration StateChangedBy(StatementSyntax change)
    {
        if (names.FindDeclaration(change.Name) is not { Role: Role.State } state)
        {
            var states = names.Declarations.Where(each => each.Role == Role.State).Select(each => each.Name);
            string guess = Spelling.Nearest(change.Name, states) is { } nearest ? $"Did you mean \"{nearest}\"? " : "";
            throw new InputException(
                change.Place,
                $"\"{change.Name}\" is not a state.",
                $"{guess}A state is declared as: state {change.Name} = 1"
            );
        }

        if (!names.DimensionsOf(change).Select(side => side.Root).SequenceEqual(state.Dimensions.Select(side => side.Root)))
        {
            throw new InputException(
                change.Place,
                $"{change.Name} has other dimensions here than on line {state.Place.Line}.",
                $"Write {state.Form} on the left."
            );
        }

        return state;
    }

    private void Add(StatementSyntax change)
    {
        var kind = change.Keyword == Keyword.Next ? ModelKind.Map : ModelKind.Ode;
        if (changes.Count > 0 && kind != Kind)
        {
            throw new InputException(change.Place, "the model mixes \"next\" with d…/dt.", "Use one of the two for every state.");
        }

        Kind = kind;
        if (!changes.TryAdd(StateChangedBy(change).Name, change))
        {
            throw new InputException(
                change.Place,
                $"{change.Name} already has an equation, on line {changes[change.Name].Place.Line}.",
                "Remove one of them."
            );
        }
    }
}
