namespace Salmon.Estimation.Numerics;

/// <summary>A function of the unknowns at one point, with its derivative in each.</summary>
internal sealed record Tangent(double Value, double[] Gradient)
{
    /// <summary>One of the unknowns itself.</summary>
    public static Tangent OfUnknown(double[] point, int j) => new(point[j], Vectors.Make(point.Length, i => i == j ? 1 : 0));
}
