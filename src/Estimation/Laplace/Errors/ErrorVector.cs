using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Laplace;

/// <summary>The error of a value, to first order.</summary>
/// <param name="Own">Its slopes in the hidden values and in any fresh standard normal numbers, the last input first.</param>
/// <param name="Loadings">Its change along each of the parameters' independent directions of error.</param>
internal sealed record ErrorVector(List<(int Input, double Slope)> Own, double[] Loadings)
{
    public ErrorVector Plus(double weight, ErrorVector other)
    {
        var own = new List<(int, double)>(Own.Count + other.Own.Count);
        int next = 0;
        foreach (var (input, slope) in other.Own)
        {
            while (next < Own.Count && Own[next].Input > input)
            {
                own.Add(Own[next++]);
            }

            double earlier = next < Own.Count && Own[next].Input == input ? Own[next++].Slope : 0;
            own.Add((input, earlier + (weight * slope)));
        }

        own.AddRange(Own[next..]);
        double[] loadings = [.. Loadings];
        Vectors.AddScaled(other.Loadings, weight, loadings);
        return new ErrorVector(own, loadings);
    }
}
