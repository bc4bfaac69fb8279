using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Salmon.Models.Expressions;

/// <summary>
/// Finds the one object for each expression. Finding takes no lock. The table holds its terms strongly, since weak
/// references would slow every collection, but before a large table grows it lets go of the terms that nothing else
/// holds.
/// </summary>
/// <param name="largeTable">The number of slots from which it does that.</param>
internal sealed class ExprTable(int largeTable)
{
    private const int FewestSlots = 1 << 12;

    private readonly Lock gate = new();

    // Open addressing, at most half full.
    private volatile Expr?[] slots = new Expr[FewestSlots];

    public int Count { get; private set; }

    /// <summary>The term with these parts, which is made if there is none yet.</summary>
    public Expr Intern(Op op, double value, string name, Expr[] args)
    {
        int hash = HashOf(op, value, name, args);
        return Find(hash, op, value, name, args) ?? Add(hash, op, value, name, args);
    }

    private static int HashOf(Op op, double value, string name, Expr[] args)
    {
        const ulong Mixer = 0x9E3779B97F4A7C15;
        ulong hash = BitConverter.DoubleToUInt64Bits(value) + (ulong)op + (name.Length == 0 ? 0 : (uint)name.GetHashCode());
        foreach (var arg in args)
        {
            hash = (hash * Mixer) + (uint)arg.GetHashCode();
        }

        hash *= Mixer;
        return (int)((hash ^ (hash >> 32)) * Mixer >> 32);
    }

    private static void Place(Expr?[] table, Expr term)
    {
        int slot = term.PartsHash & (table.Length - 1);
        while (table[slot] is not null)
        {
            slot = (slot + 1) & (table.Length - 1);
        }

        Volatile.Write(ref table[slot], term);
    }

    // These three are not inlined, so that no variable of their caller holds the old slots during the collection.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private Expr? Find(int hash, Op op, double value, string name, Expr[] args)
    {
        var table = slots;
        for (int slot = hash & (table.Length - 1); ; slot = (slot + 1) & (table.Length - 1))
        {
            var term = Volatile.Read(ref table[slot]);
            if (term is null || (term.PartsHash == hash && term.Has(op, value, name, args)))
            {
                return term;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private WeakGCHandle<Expr>[] LetGo()
    {
        WeakGCHandle<Expr>[] handles = [.. slots.OfType<Expr>().Select(term => new WeakGCHandle<Expr>(term))];
        slots = new Expr[FewestSlots];
        return handles;
    }

    /// <returns>The number of slots.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Put(Expr term)
    {
        Place(slots, term);
        Count++;
        return slots.Length;
    }

    private Expr Add(int hash, Op op, double value, string name, Expr[] args)
    {
        lock (gate)
        {
            // Another thread may have added it since.
            if (Find(hash, op, value, name, args) is { } known)
            {
                return known;
            }

            var term = new Expr(op, value, name, args, hash);
            int size = Put(term);
            if (2 * Count >= size)
            {
                Refill(size >= largeTable ? Survivors() : [.. slots.OfType<Expr>()]);
            }

            return term;
        }
    }

    private List<Expr> Survivors()
    {
        var handles = LetGo();
        GC.Collect();
        var survivors = new List<Expr>();
        foreach (var handle in handles)
        {
            if (handle.TryGetTarget(out var term))
            {
                survivors.Add(term);
            }

            handle.Dispose();
        }

        return survivors;
    }

    private void Refill(List<Expr> terms)
    {
        int size = FewestSlots;
        while (size < 4 * terms.Count)
        {
            size *= 2;
        }

        var table = new Expr?[size];
        terms.ForEach(term => Place(table, term));
        Count = terms.Count;
        slots = table;
    }
}
