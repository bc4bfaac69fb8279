using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// The history that a projection goes on from: the fit's data, and each draw's hidden values. What the job changes
/// holds only after it. In the past, a parameter that the history depends on has the value that it had in the fit.
/// </summary>
internal sealed class Replay
{
    private readonly int groups;
    private readonly Dictionary<(string Element, double Time), double[]> given = [];
    private readonly Dictionary<(string Element, double Time), double[]> hidden = [];
    private readonly Dictionary<string, PastValue> steady = [];

    /// <param name="changed">The elements that the job or one of its scenarios sets.</param>
    public Replay(StoredFit fit, FitDraws draws, JobModel model, IEnumerable<string> changed)
    {
        string[] names = draws.GroupNames;
        groups = names.Length;
        ReadGiven(fit, names);
        if (fit.HasHidden)
        {
            ReadHidden(fit);
        }

        var program = model.Program;
        var states = ExprGraph.Variables(program.States.SelectMany(state => new[] { state.Start, state.Change }));
        var lags = program.Lags.SelectMany(lag => ExprGraph.Variables(lag.Before).Append(lag.Source));
        var randoms = program.Declarations.Where(each => each.Role == Role.Random).SelectMany(each => each.Elements);
        var shapesHistory = program.UsedAtOneTimeBy([.. states, .. lags, .. randoms]);
        foreach (string element in changed.Where(shapesHistory.Contains).Where(each => !fit.Predictors.Contains(FitDraws.ArrayOf(each))))
        {
            double value = fit.Fixed.GetValueOrDefault(element, model.DefaultOf(element));
            steady[element] = draws.DrawsOf(element) is { } estimates
                ? new PastValue(null, estimates)
                : new PastValue([.. Enumerable.Repeat(value, groups)], null);
        }
    }

    public bool IsObserved(string element) => given.Keys.Any(key => key.Element == element);

    /// <param name="program">The model's, or one group's.</param>
    /// <param name="end">The last time of the history.</param>
    public FittedHistory HistoryFor(ModelProgram program, double end)
    {
        double[] times = [.. program.Time.Times().Where(time => time <= end)];
        PastValue? At(string element, double time)
        {
            var past = new PastValue(given.GetValueOrDefault((element, time)), hidden.GetValueOrDefault((element, time)));
            return past is (null, null) ? steady.GetValueOrDefault(element) : past;
        }

        var elements = given.Keys.Concat(hidden.Keys).Select(key => key.Element).Concat(steady.Keys);
        string[] names = [.. elements.Distinct().Where(name => program.Elements.TryGetValue(name, out var found) && IsReplayable(found))];
        return new FittedHistory(names, Array.ConvertAll(names, name => Array.ConvertAll(times, time => At(name, time))), times.Length - 1);
    }

    private static bool IsReplayable(Element element) => element.Declaration.Role is Role.Parameter or Role.Random;

    private void ReadGiven(StoredFit fit, string[] groupNames)
    {
        var table = fit.Read("given");
        var places = groupNames.Index().ToDictionary(each => each.Item, each => each.Index);
        Column Own(string name) => table.Columns.Skip(fit.KeyCount).First(column => column.Name == name);
        string?[] elements = Own("variable").Texts;
        double[] times = Own("time").Numbers;
        double[] values = Own("value").Numbers;
        for (int row = 0; row < values.Length; row++)
        {
            if (places.TryGetValue(fit.GroupOf(table, row), out int group))
            {
                var key = (elements[row]!, times[row]);
                given.TryAdd(key, [.. Enumerable.Repeat(double.NaN, groups)]);
                given[key][group] = values[row];
            }
        }
    }

    private void ReadHidden(StoredFit fit)
    {
        var table = fit.Read("hidden");
        if (table.Count() != fit.Draws.Count())
        {
            throw fit.Setting.Error($"the hidden values in {fit.Folder} are not those of its draws.", "Run the fit again with --fresh.");
        }

        foreach (var column in table.Columns.Skip(fit.KeyCount + 2))
        {
            int mark = column.Name.LastIndexOf('@');
            hidden[(column.Name[..mark], double.Parse(column.Name[(mark + 1)..]))] = column.Numbers;
        }
    }
}
