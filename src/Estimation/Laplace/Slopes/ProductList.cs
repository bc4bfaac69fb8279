using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// A calculation on numbered registers in which every step adds the product of two to a third. No register is read until
/// all has been added to it, so the same list, read backwards, is its own reverse sweep.
/// </summary>
internal sealed class ProductList
{
    private readonly List<Step> steps = [];
    private int registersNeeded;

    public int Count => steps.Count;

    /// <summary>A product in which 0 wins over NaN, because the slopes of a branch that is not taken must not count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Times(double left, double right)
    {
        double product = left * right;
        if (double.IsNaN(product) && (left == 0 || right == 0))
        {
            return 0;
        }

        return product;
    }

    public void Add(int target, int left, int right)
    {
        steps.Add(new Step(target, left, right));
        registersNeeded = Math.Max(registersNeeded, 1 + Math.Max(target, Math.Max(left, right)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(double[] registers)
    {
        ref double values = ref OriginOf(registers);
        foreach (var step in CollectionsMarshal.AsSpan(steps))
        {
            Unsafe.Add(ref values, step.Target) += Times(Unsafe.Add(ref values, step.Left), Unsafe.Add(ref values, step.Right));
        }
    }

    /// <summary>After <see cref="Run"/>, carries the adjoints of the results back to the registers that it began with.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RunBack(double[] registers, double[] adjoints)
    {
        ref double values = ref OriginOf(registers);
        ref double weights = ref OriginOf(adjoints);
        var all = CollectionsMarshal.AsSpan(steps);
        for (int i = all.Length - 1; i >= 0; i--)
        {
            var step = all[i];
            double weight = Unsafe.Add(ref weights, step.Target);
            if (weight != 0)
            {
                Unsafe.Add(ref weights, step.Left) += Times(weight, Unsafe.Add(ref values, step.Right));
                Unsafe.Add(ref weights, step.Right) += Times(weight, Unsafe.Add(ref values, step.Left));
            }
        }
    }

    // One check of the length stands for those of every step.
    private ref double OriginOf(double[] registers) => ref MemoryMarshal.GetReference(registers.AsSpan(0, registersNeeded));

    private readonly record struct Step(int Target, int Left, int Right);
}
