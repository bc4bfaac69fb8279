using Salmon.Models.Densities.Networks;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit.Latent.Input;

/// <summary>A model's program with the job's priors and errors of observation written into it as statements.</summary>
internal sealed class FittedProgram
{
    private readonly List<Parameter> sigmas = [];
    private readonly List<Equation> priors = [];
    private readonly List<Equation> errors = [];
    private readonly bool maximises;

    /// <param name="maximises">
    /// Whether a parameter with <c>fit</c> or <c>start</c> is maximised over, so that its prior plays no part.
    /// </param>
    public FittedProgram(JobModel model, IReadOnlyList<ObservedElement> observed, bool maximises)
    {
        this.maximises = maximises;
        foreach (var setting in model.Settings)
        {
            Add(setting, model.Program);
        }

        foreach (var each in observed.Where(each => !each.IsRandom))
        {
            AddError(each, model.Program);
        }

        Program = model.Program with
        {
            Parameters = [.. model.Program.Parameters, .. sigmas],
            Equations = [.. priors, .. model.Program.Equations, .. errors],
        };
    }

    public ModelProgram Program { get; }

    public Dictionary<string, double> Fixed { get; } = [];

    /// <summary>
    /// The job's <c>start</c>, or else the model's default, for each parameter that the job estimates and that has one.
    /// </summary>
    public Dictionary<string, double> Starts { get; } = [];

    /// <summary>Each parameter that is read from the data, with the element whose labels pick its rows.</summary>
    public List<(Parameter Parameter, Element Labels, JobValue Column)> Columns { get; } = [];

    private void Add(ParameterSetting setting, ModelProgram program)
    {
        switch (setting)
        {
            case FixedSetting held:
                Fixed[held.Name] = held.Value;
                break;
            case ColumnSetting column:
                Columns.Add((column.Parameter, program.Elements[column.Name], column.Column));
                break;
            case DrawnSetting drawn:
                AddPrior(drawn.Name, drawn.Draw.Distribution, drawn.Parameter.Low, drawn.Parameter.High, drawn.Source);
                break;
            case EstimatedSetting estimated:
                bool isMaximised =
                    maximises && estimated.Source.AsTable().Entries.Any(entry => entry.Key is "fit" or "start");
                AddPrior(
                    estimated.Name,
                    isMaximised ? null : estimated.Prior,
                    estimated.Low,
                    estimated.High,
                    estimated.Source
                );

                // A prior says more of where to begin than the model's default does.
                bool isFlat = isMaximised || estimated.Prior is null;
                double start = estimated.Start ?? (isFlat ? estimated.Parameter.Default : double.NaN);
                if (start >= estimated.Low && start <= estimated.High && double.IsFinite(start))
                {
                    Starts[estimated.Name] = start;
                }

                break;
        }
    }

    private void AddPrior(string name, Distribution? prior, double low, double high, JobValue source)
    {
        if (prior is null)
        {
            priors.Add(new SingleLaw(name, FlatFamily.Instance.Name, [], low, high, source.Place));
            return;
        }

        if (prior.LogDensity(Expr.Variable("x")) is null || prior.Within(low, high) is null)
        {
            throw source.Error(
                $"{prior.Text} cannot be the prior of {name}: it is discrete, or has next to no chance within the bounds.",
                "Use a continuous distribution that overlaps them."
            );
        }

        Expr[] arguments = [.. prior.Arguments.Select(argument => (Expr)argument)];
        priors.Add(
            new SingleLaw(
                name,
                prior.FamilyName,
                arguments,
                Math.Max(low, prior.Cut.Low),
                Math.Min(high, prior.Cut.High),
                source.Place
            )
        );
    }

    private void AddError(ObservedElement observed, ModelProgram program)
    {
        var value = Expr.Variable(observed.Element.Name);
        Expr[] arguments = [observed.IsLog ? Expr.Log(value) : value, Expr.Variable(observed.SigmaName)];
        string family = observed.IsLog ? "lognormal" : "normal";
        errors.Add(
            new SingleLaw(
                observed.Term,
                family,
                arguments,
                double.NegativeInfinity,
                double.PositiveInfinity,
                observed.Entry.Place
            )
        );
        if (observed.Sigma is { IsTable: true } || !sigmas.Exists(sigma => sigma.Name == observed.SigmaName))
        {
            AddSigma(observed, program);
        }
    }

    private void AddSigma(ObservedElement observed, ModelProgram program)
    {
        if (program.Elements.ContainsKey(observed.SigmaName))
        {
            throw observed.Entry.Error(
                $"{observed.SigmaName} is the name of this variable's error, but the model uses it too.",
                "Rename the model's."
            );
        }

        var sigma = new Parameter(observed.SigmaName, double.NaN, 0, double.PositiveInfinity);
        sigmas.Add(sigma);
        switch (observed.Sigma)
        {
            case null:
                AddPrior(sigma.Name, null, sigma.Low, sigma.High, observed.Entry);
                break;
            case { IsText: true } text:
                AddPrior(
                    sigma.Name,
                    maximises ? null : DistributionParser.Parse(text.AsText(), text.Place),
                    sigma.Low,
                    sigma.High,
                    text
                );
                break;
            case { IsTable: true } table:
                table.AsTable().Allow("column");
                Columns.Add((sigma, observed.Element, table.AsTable().Require("column", "column = \"se\"")));
                break;
            case var number:
                Fixed[sigma.Name] =
                    number.AsNumber() > 0
                        ? number.AsNumber()
                        : throw new InputException(
                            number.Place,
                            $"sigma must be above 0, but it is {number.Shown}.",
                            "Leave it out to estimate it."
                        );
                break;
        }
    }
}
