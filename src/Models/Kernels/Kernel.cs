using Salmon.Models.Expressions;

namespace Salmon.Models.Kernels;

/// <summary>
/// Assignments compiled to vector code, one independent calculation in each lane. All read the frame's old values.
/// A lane's result depends on neither its neighbours nor the vector width. Threads can share a kernel.
/// </summary>
internal sealed class Kernel
{
    private readonly FrameLayout layout;
    private readonly Lazy<KernelCode<KernelMethod>> code;

    /// <summary>The rows are laid out now; machine code is made at the first run, so an unused kernel costs little.</summary>
    public Kernel(FrameLayout layout, IEnumerable<(string Name, Expr Value)> assignments)
    {
        this.layout = layout;
        (string Name, Expr Value)[] all = [.. assignments];
        Expr[] values = Lowering.Lower([.. all.Select(assignment => assignment.Value)]);
        int[] targets = [.. all.Select(assignment => layout.RowOf(assignment.Name))];
        var terms = ExprGraph.InOrder(values);
        foreach (var variable in terms.Where(term => term.Op == Op.Variable))
        {
            layout.RowOf(variable.Name);
        }

        Operations = terms.Count(term => term.Args.Length > 0);
        code = new(() => KernelEmitter.Emit<KernelMethod>(new Schedule(layout, targets, values), layout));
    }

    /// <summary>Machine operations for each lane: a measure of cost that is the same on every computer.</summary>
    public int Operations { get; }

    /// <summary>Computes at least the lanes below <paramref name="count"/>, and perhaps a few after them.</summary>
    public void Run(Frame frame, int count) => Run(frame, 0, count);

    /// <summary>
    /// Computes at least the lanes from <paramref name="first"/> up to <paramref name="end"/>, and perhaps a few more.
    /// </summary>
    public void Run(Frame frame, int first, int end)
    {
        if (frame.Layout != layout || first < 0 || end > layout.Lanes)
        {
            throw new ArgumentException("The lanes are not in this kernel's frames.", nameof(frame));
        }

        if (first >= end)
        {
            return;
        }

        var compiled = code.Value;
        var scratch = ScratchRows.OfThisThread(compiled.ScratchRows * layout.Stride);
        nint firstByte = (first & -compiled.LanesAtOnce) * sizeof(double);
        nint endByte = end * sizeof(double);
        ref double constants = ref compiled.Constants.Origin;
        foreach (var method in compiled.Methods)
        {
            method(ref frame.Origin, ref scratch.Origin, firstByte, endByte, ref constants);
        }
    }
}

internal delegate void KernelMethod(ref double frame, ref double scratch, nint firstByte, nint endByte, ref double constants);

internal sealed record KernelCode<TMethod>(TMethod[] Methods, AlignedBuffer Constants, int ScratchRows, int LanesAtOnce);

/// <summary>Where values wait between the loops of a kernel.</summary>
internal static class ScratchRows
{
    [ThreadStatic]
    private static AlignedBuffer? buffer;

    public static AlignedBuffer OfThisThread(int length)
    {
        var known = buffer;
        if (known is null || known.Length < length)
        {
            known = new AlignedBuffer(length, isPinned: true);
            buffer = known;
        }

        return known;
    }
}
