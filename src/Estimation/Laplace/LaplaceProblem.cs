using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Search;
using Salmon.Estimation.Laplace.Slopes;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace;

/// <summary>One network to be fitted by maximum likelihood. Making it finds every fault in the input. Threads can share it.</summary>
internal sealed class LaplaceProblem
{
    /// <summary>About how many likelihoods a search from afar takes, beyond those that measure its Hessians.</summary>
    private const int StepsInASearch = 50;
    private const int HessiansInASearch = 4;

    /// <summary>Likewise for one side of a profile.</summary>
    private const int StepsInAHalfProfile = 80;

    // Some minutes on one core. Derived quantities are the first to go without a profile.
    private const double MostProfileOperations = 1e12;

    // About a hundredth of a second.
    private const double CheapSearchOperations = 2e7;
    private const int RestartsIfCheap = 4;

    private readonly string name;
    private readonly long seed;

    /// <param name="name">With the seed, it fixes all the random numbers.</param>
    /// <param name="starts">The values that the job or the model suggests for some parameters.</param>
    public LaplaceProblem(Network network, IReadOnlyDictionary<string, double> starts, SlopeLibrary library, string name, long seed)
    {
        this.name = name;
        this.seed = seed;
        Model = new LaplaceModel(network, starts, library, Stream("first start", 0));
        Functions = ParameterFunction.AllOf(Model);
        Probes = SpreadProbe.AllOf(Model);
        double affordable = MostProfileOperations / (2 * HalfProfileOperations);
        var parameters = Array.FindAll(Functions, function => function.Parameter is not null);
        Profiled = Array.Find([Functions, parameters], some => some.Length <= affordable) ?? [];
    }

    public LaplaceModel Model { get; }

    /// <summary>The quantities that depend on the maximised parameters alone.</summary>
    public ParameterFunction[] Functions { get; }

    /// <summary>Those of them whose intervals are to come from profiles.</summary>
    public ParameterFunction[] Profiled { get; }

    public SpreadProbe[] Probes { get; }

    public double SearchOperations => Model.StepOperations * (StepsInASearch + (HessiansInASearch * Model.Parameters.Length));

    public double HalfProfileOperations => (Model.StepOperations * StepsInAHalfProfile) + (RestartsAtALimit * SearchOperations);

    /// <summary>The searches from afar that check each limit of a profile. Only a small problem can afford them.</summary>
    public int RestartsAtALimit => Model.Parameters.Length > 1 && SearchOperations < CheapSearchOperations ? RestartsIfCheap : 0;

    public RandomStream Stream(string use, int index) => new(seed, $"laplace {use} {name}", index);

    /// <summary>The search from the job's own start.</summary>
    public SearchEnd FirstSearch() => new PeakSearch(Model).From(Model.Start, Model.HiddenStart, meansFirst: true);
}
