using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Salmon.Estimation.Stability;

/// <param name="Eigenvalue">For a map the largest modulus; for an ODE the largest real part.</param>
/// <param name="IsStable">Null on the boundary, where the eigenvalues cannot tell.</param>
internal readonly record struct Verdict(double Eigenvalue, bool? IsStable, bool IsSingular)
{
    public static readonly Verdict Unknown = new(double.NaN, null, false);
}

internal static class Eigenvalues
{
    // Nearer the boundary than this share of the largest eigenvalue, rounding could put an equilibrium on either side.
    private const double Undecided = 1e-11;

    private const double LargestEntry = 1e150;
    private const int BalancingSweeps = 5;

    /// <param name="jacobian">Of the drift; it is overwritten. A map's own Jacobian is that plus the identity.</param>
    public static Verdict Judge(SquareMatrix jacobian, bool isMap)
    {
        if (ValuesOf(jacobian) is not { } values)
        {
            return Verdict.Unknown;
        }

        double margin = Undecided * Math.Max(isMap ? 1 : 0, values.Max(Modulus));
        double leading = values.Max(value => isMap ? Modulus(value + 1) : value.Real);
        double excess = isMap ? leading - 1 : leading;
        return new Verdict(leading, Math.Abs(excess) <= margin ? null : excess < 0, values.Any(value => Modulus(value) <= margin));
    }

    private static Complex[]? ValuesOf(SquareMatrix jacobian)
    {
        if (!Array.TrueForAll(jacobian.Entries, entry => Math.Abs(entry) < LargestEntry))
        {
            return null;
        }

        // With no state free to move, every push stays as it is.
        int n = jacobian.Size;
        if (n <= 1)
        {
            return [n == 0 ? 0 : jacobian[0, 0]];
        }

        Balance(jacobian);
        try
        {
            return [.. Matrix<double>.Build.Dense(n, n, jacobian.Entries).Evd(Symmetricity.Asymmetric).EigenValues];
        }
        catch (MathNet.Numerics.NonConvergenceException)
        {
            return null;
        }
    }

    // Complex.Magnitude takes other steps on a processor without fused multiply-add.
    private static double Modulus(Complex value) => Portable.Hypot(value.Real, value.Imaginary);

    // Rescales the states (Osborne's method), so that counting one in fish and another in shares costs no digits. MathNet does not.
    private static void Balance(SquareMatrix matrix)
    {
        int n = matrix.Size;
        for (int i = 0; i < BalancingSweeps * n; i++)
        {
            int state = i % n;
            double diagonal = matrix[state, state];
            matrix[state, state] = 0;
            double row = 0;
            double column = 0;
            for (int other = 0; other < n; other++)
            {
                row += Math.Abs(matrix[state, other]);
                column += Math.Abs(matrix[other, state]);
            }

            // A state that only gives or only takes has its own diagonal entry as an eigenvalue, whatever its links.
            double factor = row > 0 && column > 0 ? Math.ScaleB(1, (Math.ILogB(row) - Math.ILogB(column)) / 2) : 0;
            for (int other = 0; other < n; other++)
            {
                matrix[state, other] *= factor > 0 ? 1 / factor : 0;
                matrix[other, state] *= factor;
            }

            matrix[state, state] = diagonal;
        }
    }
}
