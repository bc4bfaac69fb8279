using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;

namespace Salmon.Models.Binding;

/// <summary>Puts each equation after those that it uses, and knows which of them can change during a run.</summary>
internal sealed class EquationOrder
{
    private const int MostNamedInCircle = 12;

    private readonly NameTable names;
    private readonly IReadOnlyList<Equation> equations;
    private readonly Dictionary<string, int> owners = [];
    private readonly string[][] uses;

    // For each equation that can change, a description of one thing that makes it so.
    private readonly string?[] movers;

    public EquationOrder(IReadOnlyList<Equation> equations, NameTable names)
    {
        this.equations = equations;
        this.names = names;
        uses = [.. equations.Select(equation => ExprGraph.Variables(equation.Expressions).ToArray())];
        movers = new string?[equations.Count];
        for (int index = 0; index < equations.Count; index++)
        {
            foreach (string target in equations[index].Targets)
            {
                owners[target] = index;
            }
        }

        Sort();
    }

    public List<Equation> Ordered { get; } = [];

    /// <summary>Something that changes during a run and that these depend on, such as "the state N"; null if there is none.</summary>
    public string? MoverOf(IEnumerable<Expr> expressions, bool allowsTime = false) =>
        MoverAmong(ExprGraph.Variables(expressions), allowsTime);

    private static string TimeMover => "the time, t";

    // Time is named last, so that a caller who allows it still hears of anything else.
    private string? MoverAmong(IEnumerable<string> variables, bool allowsTime)
    {
        string? found = null;
        foreach (string variable in variables)
        {
            string? mover = MoverOf(variable);
            if (mover is not null && mover != TimeMover)
            {
                return mover;
            }

            found ??= mover;
        }

        return allowsTime ? null : found;
    }

    private string? MoverOf(string variable)
    {
        var role = names.Elements.TryGetValue(variable, out var element) ? element.Declaration.Role : Role.Let;
        return role switch
        {
            Role.State => $"the state {variable}",
            Role.Random => $"the random term {variable}",
            Role.Parameter => null,
            _ when owners.TryGetValue(variable, out int owner) => movers[owner],
            _ => variable == Model.T.Name ? TimeMover : "a lag",
        };
    }

    // Depth first, with a stack of its own, since a chain along a dimension can be very long.
    private void Sort()
    {
        bool[] isDone = new bool[equations.Count];
        bool[] isOpen = new bool[equations.Count];
        int[] nextUse = new int[equations.Count];
        var path = new List<int>();
        for (int root = 0; root < equations.Count; root++)
        {
            path.Add(root);
            while (path.Count > 0)
            {
                int current = path[^1];
                isOpen[current] = true;
                if (!isDone[current] && nextUse[current] < uses[current].Length)
                {
                    string used = uses[current][nextUse[current]++];
                    if (owners.TryGetValue(used, out int owner) && !isDone[owner])
                    {
                        path.Add(isOpen[owner] ? throw Circle(path[path.IndexOf(owner)..]) : owner);
                    }

                    continue;
                }

                if (!isDone[current])
                {
                    movers[current] = MoverAmong(uses[current], allowsTime: false);
                    Ordered.Add(equations[current]);
                    isDone[current] = true;
                }

                path.RemoveAt(path.Count - 1);
            }
        }
    }

    private InputException Circle(List<int> members)
    {
        var declared = members.Select(index => equations[index]).Where(each => names.Elements.ContainsKey(each.Targets[0])).ToList();
        string last = declared[^1].Targets[0];
        string chain = string.Join(" uses ", declared.Take(MostNamedInCircle).Select(each => each.Targets[0]));
        return new InputException(
            declared[^1].Place,
            $"circular definition: {last} uses {chain}{(declared.Count > MostNamedInCircle ? " …" : ".")}",
            "Define one of them without the others. For its value at an earlier time, use lag(…), or make it a state."
        );
    }
}
