using Salmon.Models.Expressions;

namespace Salmon.Models.Kernels;

/// <summary>
/// List scheduling (Gibbons and Muchnick, 1986), which the JIT does not do. While one operation's result is on its way,
/// independent operations from a little further on take its turn. The order changes no result.
/// </summary>
internal static class Interleaving
{
    // Looking further ahead would keep more values waiting than there are registers.
    private const int LookAhead = 60;
    private const int OperationsEachCycle = 2;

    /// <param name="operations">Each comes after its operands.</param>
    public static List<Expr> Of(List<Expr> operations)
    {
        var order = new List<Expr>(operations.Count);
        var readyAt = new Dictionary<Expr, int>();
        var window = new List<int>();
        int admitted = 0;
        int turn = 0;
        bool IsReady(Expr operand) => operand.Args.Length == 0 || readyAt.GetValueOrDefault(operand, int.MaxValue) <= turn;
        Predicate<Expr> isReady = IsReady;
        Predicate<int> canStart = index => Array.TrueForAll(operations[index].Args, isReady);
        for (; order.Count < operations.Count; turn++)
        {
            int earliest = window.Count > 0 ? window[0] : admitted;
            for (; admitted < Math.Min(operations.Count, earliest + LookAhead); admitted++)
            {
                window.Add(admitted);
            }

            int chosen = window.FindIndex(canStart);
            if (chosen >= 0)
            {
                var operation = operations[window[chosen]];
                window.RemoveAt(chosen);
                order.Add(operation);
                readyAt[operation] = turn + (CyclesFor(operation.Op) * OperationsEachCycle);
            }
        }

        return order;
    }

    // Latencies that are typical of recent processors.
    private static int CyclesFor(Op op) =>
        op switch
        {
            Op.Sqrt => 20,
            Op.Divide => 13,
            Op.Multiply or Op.MultiplyAdd => 4,
            Op.Add or Op.Subtract or Op.Floor => 3,
            _ => 1,
        };
}
