using System.Reflection.Emit;
using Salmon.Models.Expressions;

namespace Salmon.Models.Kernels;

/// <summary>Writes a schedule as IL for the JIT. System.Linq.Expressions would do the same, 40 ms later in every run.</summary>
internal sealed class KernelEmitter
{
    // Past about a thousand locals, the JIT stops giving them registers.
    private const int InstructionsPerMethod = 400;
    private static readonly int LargestInterleaved = int.Parse(Environment.GetEnvironmentVariable("INTER") ?? "200");

    private readonly Schedule schedule;
    private readonly FrameLayout layout;
    private readonly VectorInstructions vectors;
    private readonly int copies;
    private readonly DynamicMethod method;
    private readonly ILGenerator il;
    private readonly LocalBuilder frame, scratch, remaining;

    private KernelEmitter(Schedule schedule, FrameLayout layout, int copies)
    {
        (this.schedule, this.layout, this.copies) = (schedule, layout, copies);
        vectors = VectorInstructions.For(layout.VectorBits);
        var address = typeof(double).MakeByRefType();
        method = new DynamicMethod("kernel", null, [address, address, typeof(nint), typeof(nint)], typeof(KernelEmitter).Module, true);
        il = method.GetILGenerator();
        (frame, scratch, remaining) = (il.DeclareLocal(address), il.DeclareLocal(address), il.DeclareLocal(typeof(nint)));
    }

    private int VectorBytes => layout.VectorBits / 8;

    public static KernelCode Emit(Schedule schedule, FrameLayout layout)
    {
        // Two vectors side by side hide each other's latency. A large kernel would pay for that in compile time.
        int copies = schedule.Loops.Sum(loop => loop.Length) <= LargestInterleaved ? 2 : 1;
        int loopsPerMethod = Math.Max(1, InstructionsPerMethod / (schedule.Loops.Count == 0 ? 1 : schedule.Loops[0].Length));
        KernelMethod[] methods = [.. schedule.Loops.Chunk(loopsPerMethod).Select(loops => new KernelEmitter(schedule, layout, copies).Method(loops))];
        return new KernelCode(methods, schedule.ScratchRows, copies * layout.VectorBits / 64);
    }

    private KernelMethod Method(Instruction[][] loops)
    {
        Array.ForEach(loops, Loop);
        il.Emit(OpCodes.Ret);
        return method.CreateDelegate<KernelMethod>();
    }

    private void Loop(Instruction[] instructions)
    {
        Combine(OpCodes.Ldarg_0, OpCodes.Add, frame);
        Combine(OpCodes.Ldarg_1, OpCodes.Add, scratch);
        Combine(OpCodes.Ldarg_3, OpCodes.Sub, remaining);
        var top = il.DefineLabel();
        il.MarkLabel(top);
        Dictionary<Expr, LocalBuilder>[] locals = [.. Enumerable.Range(0, copies).Select(_ => new Dictionary<Expr, LocalBuilder>())];
        foreach (var instruction in instructions)
        {
            for (int copy = 0; copy < copies; copy++)
            {
                Emit(instruction, copy, locals[copy]);
            }
        }

        Move(frame, copies * VectorBytes);
        Move(scratch, copies * VectorBytes);
        Move(remaining, -copies * VectorBytes);
        il.Emit(OpCodes.Ldloc, remaining);
        il.Emit(OpCodes.Ldc_I4_0);
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Bgt, top);
    }

    private void Emit(Instruction instruction, int copy, Dictionary<Expr, LocalBuilder> locals)
    {
        var term = instruction.Term;
        if (instruction.Target is { } target)
        {
            Store(frame, target);
            return;
        }

        vectors.Emit(il, term, Load);
        il.Emit(OpCodes.Stloc, locals[term] = il.DeclareLocal(vectors.Type));
        if (schedule.ScratchRowOf(term) is { } row)
        {
            Store(scratch, row);
        }

        void Store(LocalBuilder origin, int row)
        {
            Address(origin, row, copy);
            Load(term);
            il.Emit(OpCodes.Stobj, vectors.Type);
        }

        void Load(Expr operand)
        {
            if (operand.IsConstant)
            {
                vectors.EmitConstant(il, operand.Value);
            }
            else if (locals.TryGetValue(operand, out var local))
            {
                il.Emit(OpCodes.Ldloc, local);
            }
            else
            {
                int? waiting = schedule.ScratchRowOf(operand);
                Address(waiting is null ? frame : scratch, waiting ?? layout.RowOf(operand.Name), copy);
                il.Emit(OpCodes.Ldobj, vectors.Type);
            }
        }
    }

    private void Address(LocalBuilder origin, int row, int copy)
    {
        il.Emit(OpCodes.Ldloc, origin);
        il.Emit(OpCodes.Ldc_I4, (row * layout.Stride * sizeof(double)) + (copy * VectorBytes));
        il.Emit(OpCodes.Add);
    }

    // result = argument ± the first byte.
    private void Combine(OpCode argument, OpCode operation, LocalBuilder result)
    {
        il.Emit(argument);
        il.Emit(OpCodes.Ldarg_2);
        il.Emit(operation);
        il.Emit(OpCodes.Stloc, result);
    }

    private void Move(LocalBuilder local, int bytes)
    {
        il.Emit(OpCodes.Ldloc, local);
        il.Emit(OpCodes.Ldc_I4, bytes);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, local);
    }
}
