using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Salmon.Models.Randomness;

/// <summary>
/// Normal numbers by the ziggurat of Marsaglia and Tsang (2000): layers of equal area cover the density, and a point of a layer
/// that lies under the layer above is accepted at once. Of a lane's 64 bits, the low 10 choose the layer and the high 38 the point.
/// The 16 between are left for the caller.
/// </summary>
internal static class Ziggurat
{
    public const int LayerBits = 10;
    public const int SpareBits = 16;

    private const int Layers = 1 << LayerBits;

    // Where the tail starts, and each layer's area under exp(−z²/2), such that the last layer ends at the peak.
    private const double TailStart = 4.038849846109504;
    private const double Area = 0.001226324646353088;

    // Half the width of each layer. The lowest includes the tail's area.
    private static readonly double[] Widths = Stack();

    /// <summary>
    /// Both spans are whole groups of four lanes. A lane that is not accepted at once is added to <paramref name="undecided"/>.
    /// </summary>
    /// <returns>How many those are.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Propose(ReadOnlySpan<ulong> bits, Span<double> points, Span<int> undecided)
    {
        // The point's bits, and half a step more, become a number between 2 and 4.
        const int Unused = LayerBits + SpareBits - 12;
        var kept = Vector256.Create(ulong.MaxValue << Unused);
        var twoAndHalfStep = Vector256.Create(BitConverter.DoubleToUInt64Bits(2) | (1UL << (Unused - 1)));
        var three = Vector256.Create(3.0);
        var groups = MemoryMarshal.Cast<ulong, Vector256<ulong>>(bits);
        var results = MemoryMarshal.Cast<double, Vector256<double>>(points)[..groups.Length];
        ref double widths = ref MemoryMarshal.GetArrayDataReference(Widths);
        int count = 0;
        for (int group = 0; group < groups.Length; group++)
        {
            ref ulong lane = ref Unsafe.As<Vector256<ulong>, ulong>(ref Unsafe.AsRef(in groups[group]));
            var even = Vector256.Create(Edges(ref widths, lane), Edges(ref widths, Unsafe.Add(ref lane, 2)));
            var odd = Vector256.Create(Edges(ref widths, Unsafe.Add(ref lane, 1)), Edges(ref widths, Unsafe.Add(ref lane, 3)));
            var point = ((((groups[group] >> 12) & kept) | twoAndHalfStep).AsDouble() - three) * Firsts(even, odd);
            results[group] = point;
            uint outside = Vector256.GreaterThanOrEqual(Vector256.Abs(point), Seconds(even, odd)).ExtractMostSignificantBits();
            for (; outside != 0; outside &= outside - 1)
            {
                undecided[count++] = (4 * group) + BitOperations.TrailingZeroCount(outside);
            }
        }

        return count;
    }

    /// <summary>The normal number of a lane that was left undecided.</summary>
    public static double Decide(ulong bits, double point, RandomStream random)
    {
        int layer = (int)(bits % Layers);
        if (layer == 0)
        {
            return Math.CopySign(Special.NormalQuantile(random.NextUniform() * Special.NormalCdf(-TailStart)), point);
        }

        double bottom = Height(Widths[layer]);
        double height = bottom + (random.NextUniform() * (Area / Widths[layer]));
        return height < Height(point) ? point : random.NextNormal();
    }

    private static double Height(double z) => Portable.Exp(-0.5 * z * z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<double> Edges(ref double widths, ulong bits) => Vector128.LoadUnsafe(ref widths, (nuint)(bits % Layers));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Firsts(Vector256<double> even, Vector256<double> odd) =>
        Avx.IsSupported ? Avx.UnpackLow(even, odd) : Vector256.Create(even[0], odd[0], even[2], odd[2]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Seconds(Vector256<double> even, Vector256<double> odd) =>
        Avx.IsSupported ? Avx.UnpackHigh(even, odd) : Vector256.Create(even[1], odd[1], even[3], odd[3]);

    private static double[] Stack()
    {
        double[] widths = new double[Layers + 1];
        widths[0] = Area / Height(TailStart);
        widths[1] = TailStart;
        for (int layer = 2; layer < Layers; layer++)
        {
            widths[layer] = Math.Sqrt(-2 * Portable.Log(Height(widths[layer - 1]) + (Area / widths[layer - 1])));
        }

        return widths;
    }
}
