using System.Diagnostics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Salmon.Models.Expressions;

namespace Salmon.Models.Kernels;

/// <summary>Chooses the width of vectors for this processor. The choice changes the speed, and never a result.</summary>
internal static class VectorWidth
{
    private const int Lanes = 1024;
    private const int Rounds = 5;
    private const int PassesInRound = 50;

    /// <summary>512, 256 or 128 bits.</summary>
    public static int Best { get; } = Choose();

    /// <summary>Races a typical kernel at two widths, in turn, and judges each by its best round.</summary>
    public static int Faster(int narrow, int wide)
    {
        var narrowRound = RoundAt(narrow);
        var wideRound = RoundAt(wide);
        long narrowTicks = long.MaxValue;
        long wideTicks = long.MaxValue;
        for (int round = 0; round < Rounds; round++)
        {
            narrowTicks = Math.Min(narrowTicks, narrowRound());
            wideTicks = Math.Min(wideTicks, wideRound());
        }

        return wideTicks < narrowTicks ? wide : narrow;
    }

    private static int Choose()
    {
        if (Vector512.IsHardwareAccelerated)
        {
            return 512;
        }

        // .NET advises against AVX-512 on Xeons that slow their clock for it. For kernels it is often the quicker all the same.
        bool isLeftToUs = Environment.GetEnvironmentVariable("DOTNET_PreferredVectorBitWidth") is null;
        if (Avx512F.IsSupported && isLeftToUs)
        {
            return Faster(256, 512);
        }

        return Vector256.IsHardwareAccelerated ? 256 : 128;
    }

    private static Func<long> RoundAt(int bits)
    {
        var layout = new FrameLayout(Lanes, bits);
        var kernel = new Kernel(layout, [("y", Expr.Exp(Expr.Variable("x")))]);
        var frame = layout.CreateFrame();
        frame["x"].Fill(1);
        return () =>
        {
            long start = Stopwatch.GetTimestamp();
            for (int pass = 0; pass < PassesInRound; pass++)
            {
                kernel.Run(frame, Lanes);
            }

            return Stopwatch.GetTimestamp() - start;
        };
    }
}
