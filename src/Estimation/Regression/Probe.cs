using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Regression;

/// <summary>
/// A point at which a search wants the predictions and their derivatives. A search is an iterator that yields probes and reads
/// each when it resumes, so that <see cref="RunTogether"/> can give the probes of many searches a vector lane each.
/// </summary>
internal sealed class Probe(double[] point)
{
    private const int MostAtOnce = 32;
    private const int MostNumbersAtOnce = 4_000_000;

    public double[] Point { get; } = point;

    /// <summary>For each slot, on the error's scale.</summary>
    public double[] Values { get; private set; } = [];

    /// <summary>A column for each unknown.</summary>
    public double[][] Jacobian { get; private set; } = [];

    /// <summary>The relative error of the slopes.</summary>
    public double SlopeError { get; private set; }

    public bool IsFinite => Vectors.AreFinite(Values) && Array.TrueForAll(Jacobian, column => Vectors.AreFinite(column));

    public static Probe At(Sample sample, double[] point)
    {
        var probe = new Probe(point);
        Evaluate(sample, [probe]);
        return probe;
    }

    public static void RunTogether(Sample sample, IEnumerable<IEnumerable<Probe>> searches)
    {
        long numbers = sample.Slots.Length * (sample.Model.Unknowns.Length + 1L);
        long room = Math.Clamp(MostNumbersAtOnce / numbers, 1, MostAtOnce);
        var running = new List<IEnumerator<Probe>>();
        using var waiting = searches.GetEnumerator();
        while (true)
        {
            running.RemoveAll(search => !search.MoveNext());
            while (running.Count < room && waiting.MoveNext())
            {
                var search = waiting.Current.GetEnumerator();
                if (search.MoveNext())
                {
                    running.Add(search);
                }
            }

            if (running.Count == 0)
            {
                return;
            }

            Evaluate(sample, [.. running.Select(search => search.Current)]);
        }
    }

    public Tangent TangentOf(int slot) => new(Values[slot], Array.ConvertAll(Jacobian, column => column[slot]));

    private static void Evaluate(Sample sample, Probe[] probes)
    {
        var model = sample.Model;
        foreach (var probe in probes)
        {
            probe.Values = new double[sample.Slots.Length];
            probe.Jacobian = Vectors.Columns(model.Unknowns.Length, sample.Slots.Length);
            probe.SlopeError = model.Precision;
        }

        double[][] points = Vectors.Transpose(Array.ConvertAll(probes, probe => probe.Point), model.Unknowns.Length);
        model.WithJacobian?.Run(sample, points, probes.Length, (slot, output, first, values) =>
        {
            for (int i = 0; i < values.Length; i++)
            {
                (output == 0 ? probes[first + i].Values : probes[first + i].Jacobian[output - 1])[slot] = values[i];
            }
        });

        // An exact derivative can be undefined where the model is not, as that of sqrt(k * x) is at x = 0.
        foreach (var probe in probes.Where(probe => model.WithJacobian is null || !probe.IsFinite))
        {
            probe.TakeDifferences(sample);
        }
    }

    private void TakeDifferences(Sample sample)
    {
        var model = sample.Model;
        double share = Portable.Cbrt(model.Precision);
        List<double[]> points = [Point];
        foreach (var (j, unknown) in model.Unknowns.Index())
        {
            double ifZero = unknown.Start == 0 ? 1 : unknown.Start;
            double size = Math.Abs(Point[j] == 0 ? ifZero : Point[j]);
            double step = share * Math.Min(size, unknown.High - unknown.Low);
            points.Add([.. Point[..j], Math.Max(unknown.Low, Point[j] - step), .. Point[(j + 1)..]]);
            points.Add([.. Point[..j], Math.Min(unknown.High, Point[j] + step), .. Point[(j + 1)..]]);
        }

        double[][] predicted = model.Precise.Values(sample, Vectors.Transpose(points, Point.Length), points.Count);
        Values = Array.ConvertAll(predicted, values => values[0]);
        SlopeError = share * share;
        for (int j = 0; j < Point.Length; j++)
        {
            int below = (2 * j) + 1;
            int above = below + 1;
            double distance = points[above][j] - points[below][j];
            Jacobian[j] = Array.ConvertAll(predicted, values => (values[above] - values[below]) / distance);
        }
    }
}
