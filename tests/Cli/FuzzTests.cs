using System.Text.RegularExpressions;
using Salmon.Models.BuiltIn;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies;

namespace Salmon.Tests.Cli;

/// <summary>Changes words of good jobs and models at random. Set SALMON_FUZZ to a number of rounds for a longer search.</summary>
public sealed partial class FuzzTests : IDisposable
{
    private const double LongestRunSeconds = 0.5;

    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("SALMON_FUZZ") ?? "150");

    private static readonly string[] Numbers =
    [
        "0",
        "-1",
        "1",
        "2",
        "3",
        "0.5",
        "1e-300",
        "1e308",
        "-1e308",
        "inf",
        "-inf",
        "nan",
        "99999999999",
        "1e-9",
    ];

    private static readonly string[] Marks =
    [
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "'",
        "`",
        ",",
        "=",
        "^",
        "/",
        "-",
        "<",
        "#",
        "\n",
        "\0",
        "γ",
        "😀",
        "t",
        "if(",
        "log(",
        "lag(",
        "sum(",
        " over ",
        "~",
        " in [0, 1]",
        "[]",
        "\"\"",
        "true",
        "",
    ];

    // Between them they use every kind of statement, and every table of a simulation's job.
    private static readonly string[] Structured =
    [
        Jobs.With(
            """
            time 1 to 8
            dim stock
            dim other = stock
            dim age = 2 to 3
            param mature[age] = [0.4, 0.6]
            param R[stock, other] = [[1, 0.5], [0.5, 1]]
            param rate = 0.3 in [0, 1]
            param a[stock] ~ normal(1.2, 0.3) in [0, inf]
            state memory[stock] = 1
            random luck[stock] ~ mvnormal(0, 0.5, R[stock, other])
            random share[stock, age] ~ dirichlet(20 * mature[age])
            let brood[stock, age] = S[stock] * exp(a[stock] - S[stock] + luck[stock]) * share[stock, age]
            output S[stock] = (1 - rate) * sum(lag(brood[stock, age], age, 1) over age)
            next memory[stock] = if(stock == "A", lag(memory[stock], 2), mature[3])
            random aged[age] ~ multinomial(20, mature[age])
            output catch = rate * max(S[stock] over stock)
            """,
            """
            runs = 40
            record = ["S", "catch", "aged"]
            design = "sobol"
            until = { low = 0.2 }
            [dims]
            stock = ["A", "B"]
            [parameters]
            mature = [0.5, 0.5]
            [scenarios]
            light = { rate = 0.1 }
            heavy = { rate = 0.7, a = [1, 2] }
            [metrics]
            low = { max = "S < 0.5", from = 3 }
            swing = { sd = "catch", to = 7 }
            """
        ),
        Jobs.With(
            """
            time 0 to 4 by 0.5
            dim pool = 1 to 2
            param opening ~ uniform(0, 1)
            param period = 1
            state N[pool] = 10 * pool
            random growth[pool] ~ mvnormal(0.3, 0.1, -0.5)
            random taken[pool] ~ binomial(floor(N[pool]), 0.2)
            dN[pool]/dt = growth[pool] * N[pool] * (1 - mean(N[pool] over pool) / 50)
            jump N[pool] = N[pool] - taken[pool] at opening every period
            random counted ~ negbinomial(N[1], 2)
            """,
            "runs = 5\nmax_steps = 5000\n[parameters]\nperiod = { values = [1, 2, 3] }\n[metrics]\nend = { last = \"N\" }"
        ),
    ];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Any_model_gives_a_result_or_an_explanation()
    {
        string[] sources = [.. BuiltInModels.Names.Select(name => BuiltInModels.Read(name, default).Source)];
        Fuzz(random =>
        {
            scratch.Write("m.model", Mutated(sources[random.Next(sources.Length)], random));
            return $"study = \"{(random.Next(4) == 0 ? "stability" : "simulate")}\"\nmodel = \"m.model\"\nmax_steps = 5000";
        });
    }

    [Fact]
    public void Any_job_gives_a_result_or_an_explanation()
    {
        Array.ForEach([.. Examples.Names.SelectMany(Examples.FilesOf)], file =>
            File.WriteAllBytes(scratch.Write(file.Path, ""), file.Bytes)
        );
        string[] jobs = [.. Examples.Names.Select(name => Large().Replace(File.ReadAllText(scratch[$"{name}.toml"]), "$1 = 5"))];
        Fuzz(random => Mutated(jobs[random.Next(jobs.Length)], random));
    }

    [Fact]
    public void Any_structured_job_gives_a_result_or_an_explanation()
    {
        Assert.All(Structured, job => scratch.Run(job));
        Fuzz(random => Mutated(Structured[random.Next(Structured.Length)], random));
    }

    private static string Mutated(string text, Random random)
    {
        List<string> words = [.. Word().Matches(Comment().Replace(text, "")).Select(match => match.Value)];
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int[] numbers = [.. Enumerable.Range(0, words.Count).Where(i => words[i] is [>= '0' and <= '9', ..])];
            int[] names = [.. Enumerable.Range(0, words.Count).Where(i => words[i] is [>= 'A', ..])];
            switch (random.Next(numbers.Length > 0 ? 4 : 2))
            {
                case 0:
                    words[random.Next(words.Count)] = Marks[random.Next(Marks.Length)];
                    break;
                case 1:
                    words[names[random.Next(names.Length)]] = words[names[random.Next(names.Length)]];
                    break;
                default:
                    words[numbers[random.Next(numbers.Length)]] = Numbers[random.Next(Numbers.Length)];
                    break;
            }
        }

        return string.Concat(words);
    }

    [GeneratedRegex(@"[0-9][0-9._]*(e-?[0-9]+)?|\w+|.", RegexOptions.Singleline)]
    private static partial Regex Word();

    [GeneratedRegex("#.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"(points|bootstrap) = [0-9_]+")]
    private static partial Regex Large();

    private void Fuzz(Func<Random, string> make)
    {
        List<string> faults = [];
        int accepted = 0;
        for (int seed = 0; seed < Rounds && faults.Count < 10; seed++)
        {
            string job = make(new Random(seed));
            try
            {
                if (StudyCatalog.Plan(Job.Load(scratch.Write("job.toml", job))).Preview().CoreSeconds < LongestRunSeconds)
                {
                    var (ran, folder) = scratch.Try(job);
                    Assert.False(ran.Error.Contains("Please report"), ran.Error);
                    Directory.Delete(folder, recursive: true);
                }

                accepted++;
            }
            catch (Exception error) when (error is not (InputException or RunFailedException))
            {
                faults.Add($"Seed {seed}: {error.Message}\n{string.Join('\n', error.StackTrace.Split('\n').Take(5))}\n{job}");
            }
            catch (Exception error) when (error is InputException or RunFailedException) { }
        }

        Assert.True(faults.Count == 0, string.Join("\n\n", faults));
        Assert.InRange(accepted, 1, Rounds - 1);
    }
}
