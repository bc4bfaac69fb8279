using System.Runtime.CompilerServices;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Laplace;

/// <summary>A search's estimate of the inverse Hessian, which is always positive. A held parameter's row and column are 0.</summary>
internal sealed class InverseHessian(LaplaceModel model)
{
    private const double LeastRidge = 1e-9;
    private const double LargestRidge = 1e9;
    private const double LeastStretchedCurvature = 1e-10;

    private readonly int size = model.Parameters.Length;
    private readonly double[] product = new double[model.Parameters.Length];
    private SparseCholesky? cholesky;

    /// <summary>Row by row.</summary>
    public double[] Entries { get; } = new double[model.Parameters.Length * model.Parameters.Length];

    public double VarianceOf(int parameter) => RowOf(parameter)[parameter];

    public Span<double> RowOf(int parameter) => Entries.AsSpan(parameter * size, size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(double[] vector, double[] result)
    {
        for (int i = 0; i < size; i++)
        {
            result[i] = Vectors.Dot(RowOf(i), vector);
        }
    }

    /// <summary>Begins again from a measured Hessian, with as much of a ridge as makes it positive definite.</summary>
    public void Invert(double[][] hessian, double[] gradient, Hold[] holds)
    {
        var pattern = model.ParameterPattern;
        cholesky ??= new SparseCholesky(pattern);
        for (int j = 0; j < size; j++)
        {
            for (int i = 0; i < j; i++)
            {
                cholesky.Matrix[pattern.EntryOf(i, j)] = hessian[j][i];
            }

            // Where the cost is nearly straight on a stretched scale, this keeps the step within reach.
            double least = model.Parameters[j].Scale.IsBounded ? Math.Abs(gradient[j]) / QuasiNewton.LongestStretchedStep : 0;
            double diagonal = Math.Max(Math.Abs(hessian[j][j]), least > 0 ? Math.Max(least, LeastStretchedCurvature) : 0);
            cholesky.Matrix[pattern.EntryOf(j, j)] = diagonal > 0 ? diagonal : 1;
        }

        double ridge = LeastRidge;
        while (ridge < LargestRidge && !cholesky.Factorise(ridge))
        {
            ridge *= 5;
        }

        bool isPositive = cholesky.Factorise(2 * ridge);
        cholesky.Invert();
        for (int j = 0; j < size; j++)
        {
            for (int i = 0; i < size; i++)
            {
                double entry = isPositive ? cholesky.Inverse[pattern.EntryOf(i, j)] : Convert.ToDouble(i == j);
                RowOf(j)[i] = holds[i] == Hold.Free && holds[j] == Hold.Free ? entry : 0;
            }
        }
    }

    /// <summary>
    /// The update of Broyden, Fletcher, Goldfarb and Shanno, for a step and the change that it made in the gradient.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(double[] step, double[] change)
    {
        double curvature = Vectors.Dot(step, change);
        if (!(curvature > 0))
        {
            return;
        }

        Multiply(change, product);
        double weight = (1 + (Vectors.Dot(change, product) / curvature)) / curvature;
        for (int i = 0; i < size; i++)
        {
            Vectors.AddScaled(step, (weight * step[i]) - (product[i] / curvature), RowOf(i));
            Vectors.AddScaled(product, -step[i] / curvature, RowOf(i));
        }
    }

    /// <summary>Adds a vector's product with itself to the Hessian, by the formula of Sherman and Morrison.</summary>
    public void Stiffen(double[] root)
    {
        Multiply(root, product);
        SubtractSquare(1 + Vectors.Dot(root, product));
    }

    /// <summary>Leaves the inverse Hessian of the others, given this one.</summary>
    public void Remove(int parameter)
    {
        RowOf(parameter).CopyTo(product);
        SubtractSquare(product[parameter]);
        for (int i = 0; i < size; i++)
        {
            RowOf(i)[parameter] = 0;
            RowOf(parameter)[i] = 0;
        }
    }

    /// <summary>Lets a parameter on a stretched scale move again, by about a power of e at a time.</summary>
    public void Restart(int parameter)
    {
        Remove(parameter);
        RowOf(parameter)[parameter] = 1;
    }

    private void SubtractSquare(double divisor)
    {
        for (int i = 0; divisor > 0 && i < size; i++)
        {
            Vectors.AddScaled(product, -product[i] / divisor, RowOf(i));
        }
    }
}
