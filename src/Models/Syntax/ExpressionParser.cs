using Salmon.Models.Expressions;
using Salmon.Models.Input;

namespace Salmon.Models.Syntax;

/// <summary>
/// Reads expressions. The grammar is a dozen rules, and a parser of our own can word each error for a biologist.
/// Names are left as variables for the caller to resolve.
/// </summary>
internal sealed class ExpressionParser(Tokens tokens, IReadOnlyCollection<string>? dataFunctions = null)
{
    private static readonly Dictionary<string, Op> Functions = new[]
    {
        Op.Exp,
        Op.Log,
        Op.Log10,
        Op.Sqrt,
        Op.Abs,
        Op.Sin,
        Op.Cos,
        Op.Tan,
        Op.Atan,
        Op.Tanh,
        Op.Floor,
        Op.Min,
        Op.Max,
        Op.Mod,
        Op.If,
        Op.LambertW,
    }.ToDictionary(op => op.ToString().ToLowerInvariant());

    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!="];

    private int depth;

    /// <summary>A whole text. With <paramref name="dataFunctions"/>, those calls and quoted text are allowed too.</summary>
    public static Expr Parse(string text, Place place, IReadOnlyCollection<string>? dataFunctions = null)
    {
        var tokens = new Tokens(text, place);
        var expression = new ExpressionParser(tokens, dataFunctions).Expression();
        tokens.ExpectEnd();
        return expression;
    }

    public Expr Expression() => Nested(() => Chain(Conjunction, ("or", Op.Or)));

    public double Constant(string what)
    {
        var expression = Expression();
        if (!expression.IsConstant)
        {
            throw tokens.Error(
                $"{what} must be a constant, but it uses \"{ExprGraph.Variables(expression).First()}\".",
                "Use only numbers, pi and functions of them here."
            );
        }

        return double.IsNaN(expression.Value) ? throw tokens.Error($"{what} is not a number.", "Check its arithmetic.") : expression.Value;
    }

    private Expr Conjunction() => Chain(Negation, ("and", Op.And));

    private Expr Negation() => tokens.Accept("not") ? Expr.Apply(Op.Not, Nested(Negation)) : Comparison();

    private Expr Comparison()
    {
        var left = Sum();
        if (Array.Find(Comparisons, tokens.Accept) is not { } symbol)
        {
            return left;
        }

        var right = Sum();
        if (Array.Exists(Comparisons, tokens.Accept))
        {
            throw tokens.Error("comparisons cannot be chained.", "Write a < x and x < b.");
        }

        return symbol switch
        {
            "<" => Expr.Apply(Op.Less, left, right),
            ">" => Expr.Apply(Op.Less, right, left),
            "<=" => Expr.Apply(Op.LessOrEqual, left, right),
            ">=" => Expr.Apply(Op.LessOrEqual, right, left),
            "==" => Expr.Apply(Op.Equal, left, right),
            _ => Expr.Apply(Op.NotEqual, left, right),
        };
    }

    private Expr Sum() => Chain(Product, ("+", Op.Add), ("-", Op.Subtract));

    private Expr Product() => Chain(Signed, ("*", Op.Multiply), ("/", Op.Divide));

    private Expr Signed()
    {
        if (tokens.Accept("-"))
        {
            return -Nested(Signed);
        }

        if (tokens.Accept("+"))
        {
            return Nested(Signed);
        }

        var value = Atom();
        return tokens.Accept("^") ? Expr.Power(value, Nested(Signed)) : value;
    }

    private Expr Atom()
    {
        if (tokens.Accept("("))
        {
            var inner = Expression();
            tokens.Expect(")", "Close the bracket, and write * for every multiplication.");
            return inner;
        }

        switch (tokens.Next.Kind)
        {
            case TokenKind.Number:
                return tokens.TakeNumber();
            case TokenKind.QuotedName:
                return Expr.Variable(tokens.Take().Text);
            case TokenKind.Text when dataFunctions is not null:
                return Expr.Text(tokens.Take().Text);
            case TokenKind.Name when tokens.Next.Text is not ("and" or "or" or "not"):
                string name = tokens.Take().Text;
                return tokens.Accept("(")
                    ? Call(name)
                    : name switch
                    {
                        "pi" => Math.PI,
                        "inf" => double.PositiveInfinity,
                        _ => Expr.Variable(name),
                    };
            default:
                throw tokens.Unexpected("a number, a name or \"(\"", "Complete the expression.");
        }
    }

    private Expr Call(string name)
    {
        bool isDataFunction = dataFunctions?.Contains(name) == true;
        if (!Functions.TryGetValue(name, out var op) && !isDataFunction)
        {
            throw tokens.Error(
                $"there is no function \"{name}\".",
                name switch
                {
                    "ln" => "Did you mean \"log\"? It is the natural logarithm.",
                    "ifelse" => "Did you mean \"if\"?",
                    _ => $"{Spelling.Suggest(name, [.. Functions.Keys, .. dataFunctions ?? []])} To multiply, write {name} * (…).",
                }
            );
        }

        List<Expr> args = [Expression()];
        while (tokens.Accept(","))
        {
            args.Add(Expression());
        }

        tokens.Expect(")", $"Close the bracket of {name}(…), and write * for every multiplication.");
        if (isDataFunction)
        {
            return Expr.Call(name, [.. args]);
        }

        (bool fits, string form) = op switch
        {
            Op.Min or Op.Max => (args.Count >= 2, "a, b"),
            Op.Mod => (args.Count == 2, "a, b"),
            Op.If => (args.Count == 3, "condition, then, otherwise"),
            _ => (args.Count == 1, "x"),
        };
        if (!fits)
        {
            throw tokens.Error($"{name} was given {args.Count} argument(s).", $"Write {name}({form}).");
        }

        return op is Op.Min or Op.Max ? args.Aggregate((a, b) => Expr.Apply(op, a, b)) : Expr.Apply(op, [.. args]);
    }

    private Expr Chain(Func<Expr> operand, params (string Symbol, Op Op)[] operators)
    {
        var value = operand();
        while (Array.FindIndex(operators, candidate => tokens.Accept(candidate.Symbol)) is >= 0 and int found)
        {
            value = Expr.Apply(operators[found].Op, value, operand());
        }

        return value;
    }

    private Expr Nested(Func<Expr> inner)
    {
        if (++depth > Limits.Nesting)
        {
            throw tokens.Error($"the expression is nested more than {Limits.Nesting} deep.", "Name its parts with \"let\".");
        }

        var value = inner();
        depth--;
        return value;
    }
}
