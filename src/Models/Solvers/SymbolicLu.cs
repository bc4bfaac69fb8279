using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// Gaussian elimination as expressions, in which the matrix's zeros cost nothing. Lanes cannot pivot apart, so none does:
/// a poor pivot gives a large error estimate, and the shorter step that follows makes the diagonal dominant.
/// </summary>
internal sealed class SymbolicLu
{
    private const int MostOperations = 100_000;

    // Off the diagonal, the factors with their signs reversed; on it, the reciprocal pivots.
    private readonly Expr[][] factors;

    private SymbolicLu(Expr[][] factors) => this.factors = factors;

    public static SymbolicLu? Factorise(int size, Func<int, int, Expr> entry)
    {
        Expr[][] m =
        [
            .. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, size).Select(j => i == j ? entry(i, j) : -entry(i, j)).ToArray()),
        ];
        int operations = 0;
        for (int k = 0; k < size; k++)
        {
            m[k][k] = 1 / m[k][k];
            foreach (int i in Enumerable.Range(k + 1, size - k - 1).Where(i => !m[i][k].Is(0)))
            {
                m[i][k] *= m[k][k];
                foreach (int j in Enumerable.Range(k + 1, size - k - 1).Where(j => !m[k][j].Is(0)))
                {
                    m[i][j] = Fma(i == j ? -m[i][k] : m[i][k], m[k][j], m[i][j]);
                    if (++operations > MostOperations)
                    {
                        return null;
                    }
                }
            }
        }

        return new SymbolicLu(m);
    }

    public Expr[] Solve(Expr[] right)
    {
        Expr[] x = [.. right];
        for (int i = 0; i < x.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                x[i] = Fma(factors[i][j], x[j], x[i]);
            }
        }

        for (int i = x.Length - 1; i >= 0; i--)
        {
            for (int j = x.Length - 1; j > i; j--)
            {
                x[i] = Fma(factors[i][j], x[j], x[i]);
            }

            x[i] *= factors[i][i];
        }

        return x;
    }
}
