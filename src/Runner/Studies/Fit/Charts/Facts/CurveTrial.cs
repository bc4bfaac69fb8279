using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Runner.Binding;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// Tries a model's equations against a known curve, since names alone prove nothing. Each random term is put at its centre, and
/// all else that the job does not fix gets an arbitrary value, so a covariate, a cap or delayed crowding spoils the match.
/// </summary>
internal sealed class CurveTrial
{
    private const double Tolerance = 1e-9;
    private const double GoldenFraction = 0.6180339887;
    private const int DeepestFormula = 200;

    // Fish may be counted in any unit, and a fixed cap or threshold may lie anywhere among these.
    private static readonly double[] SpawnerCounts = [1e-6, 0.7, 1e12];

    private readonly ModelProgram program;
    private readonly RecruitmentFacts facts;
    private readonly RecruitmentCurve curve;
    private readonly Dictionary<string, double> held;
    private readonly Dictionary<string, Equation> equations = [];
    private readonly Dictionary<string, Lag> lags;
    private readonly Dictionary<string, double> values = [];

    // A lag is taken for a past residual, and so 0, until what it lags turns out not to be 0.
    private readonly List<Lag> lagsTakenAsZero = [];
    private readonly HashSet<string> otherLags = [];
    private double time;
    private bool usesTime;
    private int depth;

    private CurveTrial(JobModel model, RecruitmentFacts facts, RecruitmentCurve curve)
    {
        program = model.Program;
        held = model.FixedValues;
        lags = program.Lags.ToDictionary(lag => lag.Name);
        this.facts = facts;
        this.curve = curve;
        foreach (var equation in program.Equations)
        {
            Array.ForEach(equation.Targets, target => equations[target] = equation);
        }
    }

    /// <param name="stock">The dimension whose labels have a chart each, if there is one.</param>
    public static RecruitmentCurve? Identify(JobModel model, RecruitmentFacts facts, Dimension? stock)
    {
        bool IsOneForEachStock(Declaration? array) =>
            array is { Role: not Role.Let, Dimensions.Length: <= 1 } && array.Dimensions.All(side => side == stock);
        Declaration? Named(string[] names) => names.Select(model.Program.Find).FirstOrDefault(IsOneForEachStock);
        if (Named(StockNames.Productivity) is not { } a || Named(StockNames.Crowding) is not { } b)
        {
            return null;
        }

        var held = model.FixedValues.Where(each => StockNames.ArrayOf(each.Key) == a.Name || StockNames.ArrayOf(each.Key) == b.Name);
        var ricker = new RecruitmentCurve(RecruitmentCurve.Ricker, a.Name, b.Name, double.NaN)
        {
            Fixed = held.Where(each => double.IsFinite(each.Value)).ToDictionary(),
        };
        return new CurveTrial(model, facts, ricker).Confirmed()
            ?? new CurveTrial(model, facts, ricker with { Form = RecruitmentCurve.BevertonHolt }).Confirmed();
    }

    private RecruitmentCurve? Confirmed()
    {
        string[] elements = program.Find(facts.Recruits)!.Elements;

        // Where a stock has an element for each year, its first and last stand for the others.
        var tried = (
            from stock in facts.Stocks
            let own = Array.FindAll(elements, element => RecruitmentFacts.IsOf(stock, element))
            from element in new[] { own[0], own[^1] }.Distinct()
            select (Stock: stock, Element: element)
        ).ToList();
        bool HoldsAt(double when) => tried.TrueForAll(each => Holds(each.Stock, each.Element, when));

        double[] times = program.Time.Times();
        if (!HoldsAt(times[^1]))
        {
            return null;
        }

        int first = usesTime ? times.Length - 1 : 0;
        while (first > 0 && HoldsAt(times[first - 1]))
        {
            first--;
        }

        return first == 0 ? curve : curve with { From = times[first] };
    }

    private bool Holds(string stock, string recruits, double when)
    {
        string Own(string array, string labels) => program.Find(array)!.Dimensions is [] ? array : StockNames.ElementOf(array, labels);
        time = when;
        foreach (var (index, spawners) in SpawnerCounts.Index())
        {
            double a = 0.9 + (0.37 * index);
            double b = (0.43 + (0.29 * index)) / spawners;
            var given = new Dictionary<string, double>
            {
                [Own(facts.Spawners, StockNames.LabelsOf(recruits))] = spawners,
                [Own(curve.Productivity, stock)] = a,
                [Own(curve.Crowding, stock)] = b,
            };
            double value = Undisturbed(recruits, given);
            double found = facts.IsLog ? Portable.Exp(value) : value;
            if (!(Math.Abs((found / curve.RecruitsAt(spawners, a, b)) - 1) < Tolerance))
            {
                return false;
            }
        }

        return true;
    }

    private double Undisturbed(string element, Dictionary<string, double> given)
    {
        while (true)
        {
            values.Clear();
            lagsTakenAsZero.Clear();
            foreach (var (name, value) in given)
            {
                values[name] = value;
            }

            double result = ValueOf(element);
            int known = otherLags.Count;

            // Looking at one lag's source may bring more lags to light.
            for (int i = 0; i < lagsTakenAsZero.Count; i++)
            {
                if (!(Math.Abs(ValueOf(lagsTakenAsZero[i].Source)) < Tolerance))
                {
                    otherLags.Add(lagsTakenAsZero[i].Name);
                }
            }

            if (otherLags.Count == known)
            {
                return result;
            }
        }
    }

    private double ValueOf(string name)
    {
        if (!values.TryGetValue(name, out double value))
        {
            depth++;
            value = depth > DeepestFormula ? double.NaN : Computed(name);
            depth--;
            values[name] = value;
        }

        return value;
    }

    private double Computed(string name)
    {
        if (name == Model.T.Name)
        {
            usesTime = true;
            return time;
        }

        if (lags.TryGetValue(name, out var lag) && lag.Before.Is(0) && !otherLags.Contains(name))
        {
            lagsTakenAsZero.Add(lag);
            return 0;
        }

        return equations.GetValueOrDefault(name) switch
        {
            Formula formula => formula.Value.Evaluate(ValueOf),
            Law law when ArrayFacts.LocationOf(law, name) is { } location && IsDisturbance(name, location) => CentreOf(law, location),
            _ => held.GetValueOrDefault(name, 0.3 + (values.Count * GoldenFraction % 1)),
        };
    }

    // A parameter such as shared[year] ~ normal(0, sigma_year) disturbs a stock's curve. One such as effect[stock] is a part of it.
    private bool IsDisturbance(string name, Expr location)
    {
        var array = program.Elements[name].Declaration;
        return array.Role == Role.Random
            || (location.Is(0) && array.Dimensions.Any(side => side.Name.Contains("year", StringComparison.OrdinalIgnoreCase)));
    }

    private double CentreOf(Law law, Expr location)
    {
        double centre = location.Evaluate(ValueOf);
        return law is SingleLaw { Family: "lognormal" } ? Portable.Exp(centre) : centre;
    }
}
