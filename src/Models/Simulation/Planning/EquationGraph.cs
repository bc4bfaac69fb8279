using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation.Planning;

/// <summary>Equations in order of dependency, with the variables that each uses.</summary>
internal sealed class EquationGraph
{
    private readonly Dictionary<string, int> owners = [];
    private readonly string[][] uses;

    public EquationGraph(IReadOnlyList<Equation> equations)
    {
        Equations = equations;
        uses = new string[equations.Count][];
        for (int index = 0; index < equations.Count; index++)
        {
            uses[index] = [.. ExprGraph.Variables(equations[index].Expressions)];
            foreach (string target in equations[index].Targets)
            {
                owners[target] = index;
            }
        }
    }

    public IReadOnlyList<Equation> Equations { get; }

    public string[] UsesOf(int equation) => uses[equation];

    /// <summary>The numbers of the equations that these variables need at one time, in order.</summary>
    /// <param name="isKnown">A variable that already has its value, and so needs none.</param>
    public List<int> Needs(IEnumerable<string> variables, Func<string, bool>? isKnown = null) => Needs(variables, isKnown, _ => []);

    /// <param name="alsoNeeds">What a variable with no equation needs in turn.</param>
    public List<int> Needs(IEnumerable<string> variables, Func<string, bool>? isKnown, Func<string, IEnumerable<string>> alsoNeeds)
    {
        bool[] isNeeded = new bool[Equations.Count];
        var others = new HashSet<string>();
        var pending = new Stack<string>(variables);
        while (pending.TryPop(out string? variable))
        {
            IEnumerable<string> next = [];
            if (!owners.TryGetValue(variable, out int owner))
            {
                next = others.Add(variable) ? alsoNeeds(variable) : [];
            }
            else if (!isNeeded[owner] && isKnown?.Invoke(variable) != true)
            {
                isNeeded[owner] = true;
                next = uses[owner];
            }

            foreach (string each in next)
            {
                pending.Push(each);
            }
        }

        return [.. Enumerable.Range(0, isNeeded.Length).Where(index => isNeeded[index])];
    }

    /// <summary>The seeds, and the target of every equation that depends on one of them.</summary>
    /// <param name="isShielded">A target that is not affected, whatever it uses.</param>
    public HashSet<string> Reached(IEnumerable<string> seeds, Func<string, bool> isShielded)
    {
        HashSet<string> reached = [.. seeds];
        for (int index = 0; index < Equations.Count; index++)
        {
            if (Array.Exists(uses[index], reached.Contains))
            {
                reached.UnionWith(Equations[index].Targets.Where(target => !isShielded(target)));
            }
        }

        return reached;
    }
}
