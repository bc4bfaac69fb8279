using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Models.Densities.Networks;

/// <summary>What can make a variable differ from one moment to another.</summary>
[Flags]
internal enum Varies
{
    Never = 0,

    /// <summary>With a <c>column</c> parameter.</summary>
    ByColumn = 1,

    /// <summary>With a random term that may have a value for each row.</summary>
    ByObservation = 2,

    /// <summary>With t, or a series.</summary>
    ByTime = 4,

    /// <summary>With a state, a lag or any random term.</summary>
    ByHistory = 8,

    ByRow = ByColumn | ByObservation,
}

/// <summary>Sorts a program's equations by how often each must be laid into a network: once, at each time, or for each row.</summary>
internal sealed class Dependence
{
    private readonly ModelProgram program;
    private readonly Dictionary<string, Varies> variables = [];
    private readonly Dictionary<string, int> owners = [];
    private readonly Dictionary<string, int[]> rowEquations = [];
    private readonly Varies[] equations;

    public Dependence(ModelProgram program, Evidence evidence)
    {
        this.program = program;
        Mark(program.Parameters.Select(parameter => parameter.Name), Varies.Never);
        Mark(evidence.Columns, Varies.ByColumn);
        Mark(evidence.Series.Select(series => series.Name).Append(Model.T.Name), Varies.ByTime);
        Mark(program.States.Select(state => state.Name).Concat(program.Lags.Select(lag => lag.Name)), Varies.ByHistory);
        HashSet<string> parameters = [.. program.Parameters.Select(parameter => parameter.Name)];
        HashSet<string> observed = [.. evidence.Rows.SelectMany(row => row.Observed.Keys)];
        equations = new Varies[program.Equations.Count];
        foreach (var (index, equation) in program.Equations.Index())
        {
            bool isByRow = program.Kind == ModelKind.Static || equation.Targets.Any(observed.Contains);
            equations[index] = equation switch
            {
                Formula formula => Of(formula.Value),
                _ when parameters.Contains(equation.Targets[0]) => Varies.Never,
                _ => isByRow ? Varies.ByHistory | Varies.ByObservation : Varies.ByHistory,
            };
            Mark(equation.Targets, equations[index]);
            Array.ForEach(equation.Targets, target => owners[target] = index);
        }
    }

    public Varies this[int equation] => equations[equation];

    public Varies this[string variable] => variables[variable];

    /// <summary>The number of the equation that gives an element its value, or -1.</summary>
    public int OwnerOf(string element) => owners.GetValueOrDefault(element, -1);

    public Varies Of(Expr expression) =>
        ExprGraph.Variables(expression).Aggregate(Varies.Never, (all, name) => all | variables[name]);

    /// <summary>The equations that a row must have of its own, to give this element its value.</summary>
    public int[] RowEquationsOf(string element)
    {
        if (rowEquations.TryGetValue(element, out int[]? known))
        {
            return known;
        }

        var found = new HashSet<int>();
        var pending = new Stack<string>([element]);
        while (pending.TryPop(out string? name))
        {
            int owner = OwnerOf(name);
            if (owner >= 0 && (equations[owner] & Varies.ByRow) != 0 && found.Add(owner))
            {
                ExprGraph.Variables(program.Equations[owner].Expressions).ToList().ForEach(pending.Push);
            }
        }

        rowEquations[element] = [.. found];
        return rowEquations[element];
    }

    private void Mark(IEnumerable<string> names, Varies varies)
    {
        foreach (string name in names)
        {
            variables[name] = varies;
        }
    }
}
