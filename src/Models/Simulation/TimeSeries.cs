using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Models.Simulation;

/// <summary>A parameter known at rising times, and between them either joined by straight lines or held.</summary>
internal sealed record TimeSeries(string Name, double[] Times, double[] Values, bool IsHeld = false)
{
    public string SinceRow => $"@since {Name}";

    public string LevelRow => $"@level {Name}";

    public string SlopeRow => $"@slope {Name}";

    /// <summary>Its value, from the rows that hold the current line.</summary>
    public Expr Line => Expr.Variable(LevelRow) + (Expr.Variable(SlopeRow) * (Model.T - Expr.Variable(SinceRow)));

    /// <summary>The line that holds from <paramref name="time"/> until the next known time.</summary>
    public (double Since, double Level, double Slope, double Until) LineAt(double time)
    {
        int found = Array.BinarySearch(Times, time);
        int i = Math.Max(0, found >= 0 ? found : ~found - 1);
        return i == Times.Length - 1
            ? (Times[i], Values[i], 0, double.PositiveInfinity)
            : (Times[i], Values[i], IsHeld ? 0 : (Values[i + 1] - Values[i]) / (Times[i + 1] - Times[i]), Times[i + 1]);
    }
}
