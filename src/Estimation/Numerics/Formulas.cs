using System.Collections.Concurrent;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Numerics;

/// <summary>Expressions of some named inputs, compiled once and evaluated at one point or many. Threads can share it.</summary>
internal sealed class Formulas
{
    private readonly FrameLayout layout = new(256);
    private readonly ConcurrentBag<Frame> frames = [];
    private readonly int[] inputRows,
        valueRows;
    private readonly Kernel kernel;

    public Formulas(IEnumerable<string> inputs, IReadOnlyList<Expr> values)
    {
        inputRows = [.. inputs.Select(layout.RowOf)];
        valueRows = [.. values.Select((_, i) => layout.RowOf($"@value {i}"))];
        kernel = new Kernel(layout, values.Select((value, i) => ($"@value {i}", value)));
    }

    public int Count => valueRows.Length;

    /// <summary>Each expression followed by its derivative in each of the first inputs.</summary>
    public static Formulas WithSlopes(IReadOnlyList<string> inputs, IReadOnlyList<string> otherInputs, IEnumerable<Expr> values) =>
        new([.. inputs, .. otherInputs], [.. values.SelectMany(value => inputs.Select(name => Derivative.Of(value, name)).Prepend(value))]);

    /// <summary>Reads what formulas made by <see cref="WithSlopes"/> give, when the point is the first of their inputs.</summary>
    public Tangent[] TangentsAt(double[] point, double[] otherInputs)
    {
        double[] numbers = At([.. point, .. otherInputs]);
        int width = point.Length + 1;
        var tangents = new Tangent[numbers.Length / width];
        for (int i = 0; i < tangents.Length; i++)
        {
            tangents[i] = new Tangent(numbers[i * width], numbers.AsSpan((i * width) + 1, point.Length).ToArray());
        }

        return tangents;
    }

    public double[] At(double[] point)
    {
        if (Count == 0)
        {
            return [];
        }

        var frame = Rent();
        for (int i = 0; i < inputRows.Length; i++)
        {
            frame[inputRows[i]][0] = point[i];
        }

        kernel.Run(frame, 1);
        var values = new double[Count];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = frame[valueRows[i]][0];
        }

        frames.Add(frame);
        return values;
    }

    /// <summary>An array for each expression, from an array for each input.</summary>
    public double[][] Over(double[][] inputs, int count)
    {
        double[][] values = Vectors.Columns(Count, count);
        Over(inputs, count, values);
        return values;
    }

    public void Over(double[][] inputs, int count, double[][] values)
    {
        var frame = Rent();
        for (int first = 0; Count > 0 && first < count; first += layout.Lanes)
        {
            int lanes = Math.Min(layout.Lanes, count - first);
            for (int i = 0; i < inputRows.Length; i++)
            {
                inputs[i].AsSpan(first, lanes).CopyTo(frame[inputRows[i]]);
            }

            kernel.Run(frame, lanes);
            for (int i = 0; i < valueRows.Length; i++)
            {
                frame[valueRows[i]][..lanes].CopyTo(values[i].AsSpan(first));
            }
        }

        frames.Add(frame);
    }

    private Frame Rent() => frames.TryTake(out var frame) ? frame : layout.CreateFrame();
}
