using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Simulation;
using Salmon.Runner.Binding;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary><c>draws = "DIR"</c>: the parameters that a model takes from a fit's draws, for each of the fit's groups.</summary>
internal sealed class FitDraws
{
    private const int MostNamedElements = 4;

    private readonly StoredFit fit;
    private readonly JobModel model;
    private readonly DrawsTable table;
    private readonly long seed;
    private readonly bool isOwnModel;
    private readonly string[] setByScenarios;
    private readonly string[] changingInFit;

    // For each element of the model that the job leaves alone, what the fit has for it.
    private readonly OrderedDictionary<string, Column> drawn = [];
    private readonly Dictionary<string, double> carried = [];
    private readonly List<string> overridden = [];
    private readonly int[][] groups;

    public FitDraws(StoredFit fit, ModelKinship kinship, JobModel model, ScenarioSet? scenarios, long seed)
    {
        this.fit = fit;
        this.model = model;
        this.seed = seed;
        isOwnModel = kinship.IsOwn;
        setByScenarios = scenarios?.Parameters ?? [];
        changingInFit = [.. kinship.ChangingNames];
        table = DrawsTable.For(fit, kinship, model);
        Match();
        if (drawn.Count == 0 && kinship.Past is null)
        {
            throw fit.Setting.Error(
                $"none of the fit's parameters ({ListOf(table.Quantities.Keys)}) is left for the model {model.Program.Name} to take.",
                "Give the two models the same parameter names, and do not set those under [parameters]."
            );
        }

        groups = [.. table.Groups.Select(Defined).Where(rows => rows.Length > 0)];
        if (groups.Length == 0)
        {
            throw fit.Setting.Error(
                $"the fit in {fit.Folder} has no draws.",
                "Run it with method = \"bayes\", or with bootstrap = 1000."
            );
        }
    }

    /// <summary>With a row for each group.</summary>
    public IReadOnlyList<Column> GroupKeys => [.. table.Keys.Select(key => key.Take(groups.Select(rows => rows[0])))];

    /// <summary>For each group, what names it in the fit's tables.</summary>
    public string[] GroupNames => Array.ConvertAll(groups, rows => table.GroupOf(rows[0]));

    /// <summary>"a and b from 4,000 draws of the fit in results/fit".</summary>
    public string Description
    {
        get
        {
            string taken = drawn.Count == 0 ? "the past" : ListOf(drawn.Keys);
            string[] unknown =
            [
                .. table
                    .Quantities.Keys.Select(ArrayOf)
                    .Distinct()
                    .Where(name => model.Program.Find(name)?.Role != Role.Parameter),
            ];
            string rest =
                unknown.Length > 0 && fit.Source is null ? $" (the model has no parameter for its {Words.List(unknown)})" : "";
            string fixedOnes = carried.Count <= MostNamedElements ? Words.List(carried.Keys) : ListOf(carried.Keys);
            string held = carried.Count > 0 ? $", with {fixedOnes} as that fit fixed" : "";
            return $"{taken} from {Words.Count(table.DrawsIn(groups), "draw")} of the fit in {fit.Setting.AsText()}{rest}{held}";
        }
    }

    /// <summary>An array's name, from one of its elements'.</summary>
    public static string ArrayOf(string element) => element.Split('[')[0];

    /// <param name="isReplayed">The job's settings then hold only after the history.</param>
    public IEnumerable<string> Warnings(bool isReplayed)
    {
        if (Idle() is [_, ..] idle)
        {
            yield return $"The fit's {Words.List(idle)} has no effect on these runs. If it scales a process error, "
                + "draw that error at each step.";
        }

        var chosen = model.Settings.Select(setting => setting.Name).Concat(setByScenarios).Select(ArrayOf);
        string[] unmet = [.. changingInFit.Where(name => model.Program.Find(name)?.Role == Role.Parameter).Except(chosen)];
        if (unmet.Length > 0)
        {
            yield return $"These runs use the model's own {Words.List(unmet)}, not the fit's, which changes over time and so has no "
                + "single value to give. Set it under [parameters], or project with the fit's own model.";
        }

        if (overridden.Count > 0)
        {
            yield return $"The job sets {ListOf(overridden)}, so the fit's draws of that are "
                + $"{(isReplayed ? "used only for the past" : "not used")}.";
        }

        int undefined = table.Groups.Sum(rows => rows.Length) - groups.Sum(rows => rows.Length);
        if (undefined > 0)
        {
            yield return $"{Words.Count(undefined, "draw")} of the fit had undefined values and were left out.";
        }
    }

    /// <summary>What the fit estimated for an element, in each row of its draws; null if it did not.</summary>
    public double[]? DrawsOf(string element) => table.Quantities.GetValueOrDefault(element)?.Numbers;

    /// <param name="program">The model's, or one group's.</param>
    public JointDraws JointFor(ModelProgram program)
    {
        string[] names = [.. drawn.Keys.Where(program.Elements.ContainsKey)];
        return new JointDraws(names, Array.ConvertAll(names, name => drawn[name].Numbers), groups, seed);
    }

    /// <summary>The setup with the fit's fixed values, and without the distributions of what the fit gives.</summary>
    public RunSetup Apply(RunSetup setup)
    {
        var values = new Dictionary<string, double>(setup.Fixed.Concat(carried));
        return setup is ProgramSetup any
            ? any with
            {
                Program = any.Program.WithoutLawsOf(drawn.Keys.Concat(carried.Keys).ToHashSet()),
                Fixed = values,
            }
            : setup with
            {
                Fixed = values,
            };
    }

    private static string ListOf(IEnumerable<string> elements) => Words.List(elements.Select(ArrayOf).Distinct());

    // A single value in the fit serves every element of an array of that name.
    private void Match()
    {
        HashSet<string> set = [.. model.Settings.Select(setting => setting.Name)];
        HashSet<string> fittedArrays = [.. table.Quantities.Keys.Concat(fit.Fixed.Keys).Select(ArrayOf)];
        var order = table
            .Quantities.Keys.Select(ArrayOf)
            .Distinct()
            .Index()
            .ToDictionary(each => each.Item, each => each.Index);
        var parameters = model.Program.Parameters.Where(each => fittedArrays.Contains(ArrayOf(each.Name)));
        foreach (var parameter in parameters.OrderBy(each => order.GetValueOrDefault(ArrayOf(each.Name))))
        {
            string name = parameter.Name;
            var column = table.Quantities.GetValueOrDefault(name) ?? table.Quantities.GetValueOrDefault(ArrayOf(name));
            if (set.Contains(name))
            {
                overridden.AddRange(column is not null || order.ContainsKey(name) ? [name] : []);
            }
            else if (column is not null)
            {
                drawn[name] = column;
            }
            else
            {
                carried[name] = FixedValueOf(parameter);
            }
        }
    }

    private double FixedValueOf(Parameter parameter)
    {
        string name = parameter.Name;
        if (fit.Fixed.TryGetValue(name, out double value) || fit.Fixed.TryGetValue(ArrayOf(name), out value))
        {
            return parameter.Allows(value)
                ? value
                : throw fit.Setting.Error(
                    $"the fit fixed {name} at {value}, but its legal range in this model is {parameter.Range}.",
                    "Set it under [parameters]."
                );
        }

        // In the fit's own model, an element that was neither estimated nor fixed had its default.
        if (isOwnModel && !double.IsNaN(parameter.Default))
        {
            return parameter.Default;
        }

        string example = table.Quantities.Keys.Concat(fit.Fixed.Keys).First(element => ArrayOf(element) == ArrayOf(name));
        throw fit.Setting.Error(
            $"the model {model.Program.Name} does not match the fit: it needs {name}, and the fit has only such elements as {example}.",
            $"Give {ArrayOf(name)} the fit's dimensions and labels, or set {name} under [parameters]."
        );
    }

    private int[] Defined(int[] rows)
    {
        var labels = fit.SpanOf(table.GroupOf(rows[0]))?.Labels;
        bool IsInGroup(string name)
        {
            var element = model.Program.Elements[name];
            return element.Declaration.Dimensions.All(side =>
                labels?.GetValueOrDefault(side.Root)?.Contains(element.LabelIn(side.Name)) ?? true
            );
        }

        double[][] needed =
        [
            .. drawn.Where(each => table.Groups.Length == 1 || IsInGroup(each.Key)).Select(each => each.Value.Numbers),
        ];
        return Array.FindAll(rows, row => Array.TrueForAll(needed, column => double.IsFinite(column[row])));
    }

    /// <summary>The drawn parameters that a plain model never uses, or multiplies by a parameter left at 0.</summary>
    private string[] Idle()
    {
        if (model.SetupOfAny(seed) is not ModelSetup plain)
        {
            return [];
        }

        var varying = model.Settings.Where(each => each is not FixedSetting).Select(each => each.Name);
        var setup = (ModelSetup)Apply(plain with { PerRun = [.. drawn.Keys, .. varying, .. setByScenarios] });
        var simplified = ExprGraph.Fold<Expr>([.. setup.Folded().Expressions], (node, args) =>
            node.Op == Op.Multiply ? args[0] * args[1] : node.With(args)
        );
        return [.. drawn.Keys.Except(ExprGraph.Variables(simplified))];
    }
}
