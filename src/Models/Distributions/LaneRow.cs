using Salmon.Models.Kernels;

namespace Salmon.Models.Distributions;

/// <summary>
/// A number for each lane: a row of a frame, an array, or one constant for all. It refers to the row or array and does not copy it,
/// so it can be made once and used at every step.
/// </summary>
internal readonly struct LaneRow
{
    private readonly Frame? frame;
    private readonly int row;
    private readonly double[]? array;
    private readonly double constant;

    public LaneRow(Frame frame, int row)
    {
        this.frame = frame;
        this.row = row;
    }

    private LaneRow(double[]? array, double constant)
    {
        this.array = array;
        this.constant = constant;
    }

    public bool IsConstant => frame is null && array is null;

    /// <summary>The lanes themselves. A constant has none.</summary>
    public Span<double> Lanes => frame is null ? array : frame[row];

    public double this[int lane] => IsConstant ? constant : Lanes[lane];

    public static implicit operator LaneRow(double constant) => new(null, constant);

    public static implicit operator LaneRow(double[] lanes) => new(lanes, 0);

    public bool Is(double value) => IsConstant && constant == value;

    /// <summary>Fills the target with the lanes from <paramref name="first"/> on.</summary>
    public void CopyTo(int first, Span<double> target)
    {
        if (IsConstant)
        {
            target.Fill(constant);
        }
        else
        {
            Lanes.Slice(first, target.Length).CopyTo(target);
        }
    }

    /// <summary>Fills the target with the listed lanes.</summary>
    public void Gather(ReadOnlySpan<int> listed, Span<double> target)
    {
        if (IsConstant)
        {
            target.Fill(constant);
            return;
        }

        var lanes = Lanes;
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = lanes[listed[i]];
        }
    }
}
