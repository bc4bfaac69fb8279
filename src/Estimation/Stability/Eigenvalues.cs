using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Salmon.Estimation.Stability;

internal static class Eigenvalues
{
    // Nearer the boundary than this share of the largest eigenvalue, rounding could put an equilibrium on either side.
    private const double Undecided = 1e-11;

    /// <param name="jacobian">Of the drift, by rows. A map's own Jacobian is that plus the identity.</param>
    public static (double Leading, bool? IsStable, bool IsSingular) Judge(ReadOnlySpan<double> jacobian, int n, bool isMap)
    {
        double[] entries = [.. jacobian];
        if (!Array.TrueForAll(entries, entry => Math.Abs(entry) < 1e150))
        {
            return (double.NaN, null, false);
        }

        Balance(entries, n);
        Complex[] values;
        try
        {
            values = n == 1 ? [entries[0]] : [.. Matrix<double>.Build.Dense(n, n, entries).Evd(Symmetricity.Asymmetric).EigenValues];
        }
        catch (MathNet.Numerics.NonConvergenceException)
        {
            return (double.NaN, null, false);
        }

        double margin = Undecided * Math.Max(isMap ? 1 : 0, values.Max(value => value.Magnitude));
        double leading = values.Max(value => isMap ? (value + 1).Magnitude : value.Real),
            excess = isMap ? leading - 1 : leading;
        return (leading, Math.Abs(excess) <= margin ? null : excess < 0, values.Any(value => value.Magnitude <= margin));
    }

    // Rescales the states (Osborne's method), so that counting one in fish and another in shares costs no digits. MathNet does not.
    private static void Balance(double[] entries, int n)
    {
        for (int i = 0; i < 5 * n; i++)
        {
            (int state, double row, double column) = (i % n, 0, 0);
            for (int other = 0; other < n; other++)
            {
                row += other == state ? 0 : Math.Abs(entries[(state * n) + other]);
                column += other == state ? 0 : Math.Abs(entries[(other * n) + state]);
            }

            // A state that only gives or only takes has its own diagonal entry as an eigenvalue, whatever its links.
            double factor = row > 0 && column > 0 ? Math.ScaleB(1, (Math.ILogB(row) - Math.ILogB(column)) / 2) : 0;
            for (int other = 0; other < n; other++)
            {
                if (other != state)
                {
                    entries[(state * n) + other] *= factor > 0 ? 1 / factor : 0;
                    entries[(other * n) + state] *= factor;
                }
            }
        }
    }
}
