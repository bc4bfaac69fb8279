using Salmon.Models.Expressions;

namespace Salmon.Tests.Models;

public sealed class ExprTableTests
{
    [Fact]
    public void Terms_in_use_stay_one_object_while_the_rest_are_let_go()
    {
        var table = new ExprTable(largeTable: 1 << 15);
        Expr Number(int value) => table.Intern(Op.Constant, value, "", []);
        Expr Pair(int value) => table.Intern(Op.Add, 0, "", [Number(value), Number(-value)]);
        Expr[] kept = [.. Enumerable.Range(1, 1000).Select(Pair)];
        for (int value = 0; value < 100_000; value++)
        {
            Number(value);
        }

        Assert.InRange(table.Count, 3000, 1 << 15);
        Assert.Equal(kept, Enumerable.Range(1, 1000).Select(Pair));
    }

    [Fact]
    public void Threads_that_make_the_same_terms_get_the_same_objects()
    {
        var table = new ExprTable(largeTable: 1 << 14);
        Expr[][] made = new Expr[4][];
        Parallel.For(0, made.Length, i => made[i] = [.. Enumerable.Range(0, 30_000).Select(n => table.Intern(Op.Constant, n, "", []))]);
        Assert.All(made, terms => Assert.Equal(made[0], terms));
    }
}
