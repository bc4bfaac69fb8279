namespace Salmon.Estimation.Search;

/// <summary>
/// The points that fit as well as a given one if the model has a symmetry: one or two pairs swapped, or one or two signs
/// changed.
/// </summary>
internal static class MirrorImages
{
    // The number of double swaps grows as the fourth power of the unknowns.
    private const int MostUnknownsForDoubleSwaps = 10;
    private const int MostUnknownsForPairs = 40;

    public static IEnumerable<double[]> Of(double[] point)
    {
        var singles = Enumerable.Range(0, point.Length);
        var pairs = point.Length > MostUnknownsForPairs ? [] : singles.SelectMany(b => singles.Take(b).Select(a => (A: a, B: b))).ToArray();
        IEnumerable<double[]> images =
        [
            .. Negations(point),
            .. pairs.Select(pair => Negated(Negated(point, pair.A), pair.B)),
            .. pairs.Select(pair => Swapped(point, pair)),
            .. point.Length > MostUnknownsForDoubleSwaps ? [] : DoubleSwaps(point, pairs),
        ];
        return images.Where(image => !image.SequenceEqual(point));
    }

    /// <summary>Only those with one sign changed.</summary>
    public static IEnumerable<double[]> Negations(double[] point) =>
        Enumerable.Range(0, point.Length).Where(j => point[j] != 0).Select(j => Negated(point, j));

    private static IEnumerable<double[]> DoubleSwaps(double[] point, (int A, int B)[] pairs) =>
        from first in pairs
        from second in pairs
        where first.A < second.A && first.B != second.A && first.B != second.B
        select Swapped(Swapped(point, first), second);

    private static double[] Negated(double[] point, int j) => [.. point[..j], -point[j], .. point[(j + 1)..]];

    private static double[] Swapped(double[] point, (int A, int B) pair)
    {
        double[] image = [.. point];
        image[pair.A] = point[pair.B];
        image[pair.B] = point[pair.A];
        return image;
    }
}
