using Salmon.Models.Input;
using Salmon.Models.Syntax;

namespace Salmon.Models.Randomness;

/// <summary>Reads text such as "uniform(1, 10)". To add a distribution, add its class and a line to <see cref="Families"/>.</summary>
internal static class DistributionParser
{
    private static readonly Family[] Families =
    [
        new("uniform", "low, high", "low must be below high", x =>
            x[0] < x[1] && double.IsFinite(x[1] - x[0]) ? new Uniform(x[0], x[1]) : null
        ),
        new("loguniform", "low, high", "low must be above 0 and below high", x =>
            x[0] > 0 && x[0] < x[1] ? new LogUniform(x[0], x[1]) : null
        ),
        new("normal", "mean, sd", "sd cannot be negative", x => x[1] >= 0 ? new Normal(x[0], x[1]) : null),
        new("lognormal", "meanlog, sdlog", "sdlog cannot be negative", x => x[1] >= 0 ? new LogNormal(x[0], x[1]) : null),
        new("beta", "a, b", "a and b must be from 0.001 to 1e7", x => IsShape(x[0]) && IsShape(x[1]) ? new Beta(x[0], x[1]) : null),
        new("gamma", "shape, rate", "shape must be from 0.001 to 1e7, and rate above 0", x =>
            IsShape(x[0]) && x[1] > 0 ? new Gamma(x[0], x[1]) : null
        ),
        new("triangular", "low, mode, high", "low must be below high, with mode between them", x =>
            x[0] <= x[1] && x[1] <= x[2] && x[0] < x[2] ? new Triangular(x[0], x[1], x[2]) : null
        ),
        new("choice", "a, b, …", "", x => new Choice(x)),
        new("student", "df, centre, scale", "df must be at least 0.2, and scale cannot be negative", x =>
            x[0] >= Student.LeastFreedom && x[2] >= 0 ? new Student(x[0], x[1], x[2]) : null
        ),
        new("exponential", "rate", "rate must be above 0", x => x[0] > 0 ? new Exponential(x[0]) : null),
        new("poisson", "mean", "mean must be from 0 to 1e12", x => IsCount(x[0]) ? new PoissonCounts(x[0]) : null),
        new("binomial", "n, p", "n must be a whole number from 0 to 1e12, and p from 0 to 1", x =>
            IsCount(x[0]) && double.IsInteger(x[0]) && x[1] is >= 0 and <= 1 ? new BinomialCounts(x[0], x[1]) : null
        ),
        new("bernoulli", "p", "p must be from 0 to 1", x => x[0] is >= 0 and <= 1 ? new BinomialCounts(1, x[0]) : null),
        new("negbinomial", "mean, size", "mean must be from 0 to 1e10, and size from 0.001 to 1e12", x =>
            x[0] is >= 0 and <= 1e10 && x[1] is >= 0.001 and <= 1e12 ? new NegativeBinomialCounts(x[0], x[1]) : null
        ),
    ];

    public static Distribution Parse(string text, Place place)
    {
        const string Example = "Write a number with no quotes, or a distribution such as \"uniform(1, 10)\".";
        var tokens = new Tokens(text, place);
        string name =
            tokens.Next.Kind == TokenKind.Name ? tokens.Take().Text : throw tokens.Error($"\"{text}\" is not a distribution.", Example);
        var family = Array.Find(Families, each => each.Name == name)
            ?? throw tokens.Error($"there is no distribution \"{name}\".", Spelling.Suggest(name, Families.Select(each => each.Name)));
        string form = $"Write {name}({family.Arguments}).";
        var parser = new ExpressionParser(tokens);
        var arguments = new List<double>();
        tokens.Expect("(", form);
        do
        {
            arguments.Add(parser.Constant($"each argument of {name}({family.Arguments})"));
        } while (tokens.Accept(","));

        tokens.Expect(")", form);
        tokens.ExpectEnd();
        if (!family.Arguments.EndsWith('…') && arguments.Count != family.Arguments.Split(',').Length)
        {
            throw tokens.Error($"{text} has {arguments.Count} argument(s).", $"{form} Decimals take a point, not a comma.");
        }

        var distribution = (arguments.TrueForAll(double.IsFinite) ? family.Create([.. arguments]) : null)
            ?? throw tokens.Error(
                $"{text} is impossible: {(arguments.TrueForAll(double.IsFinite) ? family.Rule : "its arguments must be finite")}.",
                form
            );
        distribution.Text = text;
        distribution.FamilyName = name;
        distribution.Arguments = arguments;
        return distribution;
    }

    // Within these limits, and the negative binomial's, every count that can be drawn is held exactly.
    private static bool IsCount(double value) => value is >= 0 and <= 1e12;

    private static bool IsShape(double value) => value is >= 0.001 and <= 1e7;

    private sealed record Family(string Name, string Arguments, string Rule, Func<double[], Distribution?> Create);
}
