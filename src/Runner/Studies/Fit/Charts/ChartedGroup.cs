using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>An estimate with its 95% interval. What is known exactly has no interval.</summary>
internal sealed record Bracketed(double Value, double Low = double.NaN, double High = double.NaN)
{
    public static readonly Bracketed Unknown = new(double.NaN);

    public static Bracketed[] AllIn(Rows rows) =>
        [.. rows["estimate"].Zip(rows["low"], rows["high"]).Select(each => new Bracketed(each.First, each.Second, each.Third))];

    public Bracketed Through(Func<double, double> rising) => new(rising(Value), rising(Low), rising(High));
}

/// <summary>One group's rows of each table, by element.</summary>
/// <param name="informed">For each array, the first and last times at which the data bear on it.</param>
internal sealed class ChartedGroup(string key, string name, JsonNode? informed)
{
    public string Key { get; } = key;

    public string Name { get; } = name;

    /// <summary>The same for groups whose data share a chart: a stock's odd and even lines, or rows that were each fitted alone.</summary>
    public required string SharedName { get; init; }

    public required OrderedDictionary<string, Rows> Estimates { get; init; }

    public required OrderedDictionary<string, Rows> Profiles { get; init; }

    public required OrderedDictionary<string, Rows> Curves { get; init; }

    public required OrderedDictionary<string, Rows> States { get; init; }

    public required OrderedDictionary<string, Rows> Fitted { get; init; }

    public required Lazy<OrderedDictionary<string, Rows>> Given { get; init; }

    /// <summary>What tells rows apart: their time, or in a static model, their row of the data.</summary>
    public static double[] PlacesOf(Rows rows) => rows.Has("time") ? rows["time"] : rows["data_row"];

    /// <summary>Empty, with its start after its end, if the data never bear on it.</summary>
    public (double From, double To) InformedSpan(string element) =>
        informed?[ElementName.ArrayOf(element)] is { } span
            ? ((double)span[0]!, (double)span[1]!)
            : (double.PositiveInfinity, double.NegativeInfinity);

    public Bracketed? EstimateOf(string element) => Estimates.TryGetValue(element, out var rows) ? Bracketed.AllIn(rows)[0] : null;

    /// <summary>An element's value at each place where the data give it or bear on it, in order.</summary>
    public SortedDictionary<double, Bracketed> PathOf(string element)
    {
        var path = new SortedDictionary<double, Bracketed>();
        if (States.TryGetValue(element, out var states))
        {
            var (from, to) = states.Has("time") ? InformedSpan(element) : (double.NegativeInfinity, double.PositiveInfinity);
            var estimates = PlacesOf(states).Zip(Bracketed.AllIn(states));
            foreach (var (place, value) in estimates.Where(each => each.First >= from && each.First <= to))
            {
                path[place] = value;
            }
        }

        if (Given.Value.TryGetValue(element, out var given))
        {
            foreach (var (time, value) in given["time"].Zip(given["value"]))
            {
                path[time] = new Bracketed(value);
            }
        }

        return path;
    }
}
