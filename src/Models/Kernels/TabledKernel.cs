using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Salmon.Models.Expressions;

namespace Salmon.Models.Kernels;

/// <summary>
/// One formula, compiled once, that finds its rows through a table. It serves every element of an array, so the time to
/// compile a model does not grow with its dimensions. Its results have the same bits as a <see cref="Kernel"/>'s.
/// </summary>
internal sealed class TabledKernel
{
    private const string Target = "@target";

    private readonly int stride;
    private readonly Lazy<KernelCode<TabledMethod>> code;

    /// <param name="inputs">The variables of <paramref name="value"/>, in the order of the table.</param>
    public TabledKernel(FrameLayout layout, Expr value, IReadOnlyList<Expr> inputs)
    {
        stride = layout.Stride;
        var columns = new FrameLayout(layout.Lanes, layout.VectorBits);
        int target = columns.RowOf(Target);
        foreach (var input in inputs)
        {
            columns.RowOf(input.Name);
        }

        Width = 1 + inputs.Count;
        Expr[] lowered = Lowering.Lower([value]);
        Operations = ExprGraph.InOrder(lowered).Count(term => term.Args.Length > 0);
        code = new(() => KernelEmitter.Emit<TabledMethod>(new Schedule(columns, [target], lowered), columns));
    }

    /// <summary>The entries in a line of its table: the target's row, and then each input's.</summary>
    public int Width { get; }

    public int Operations { get; }

    /// <summary>A table's entry for a row.</summary>
    public static int OffsetOf(int row, FrameLayout layout) => checked(row * layout.Stride * sizeof(double));

    /// <summary>Computes the lines of a table in turn, for at least the lanes below <paramref name="count"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Frame frame, int count, int[] table)
    {
        var compiled = code.Value;
        var scratch = ScratchRows.OfThisThread(compiled.ScratchRows * stride);
        ref double constants = ref MemoryMarshal.GetArrayDataReference(compiled.Constants);
        for (int line = 0; line < table.Length; line += Width)
        {
            foreach (var method in compiled.Methods)
            {
                method(ref frame.Origin, ref scratch.Origin, ref table[line], count * sizeof(double), ref constants);
            }
        }
    }
}

internal delegate void TabledMethod(ref double frame, ref double scratch, ref int offsets, nint endByte, ref double constants);
