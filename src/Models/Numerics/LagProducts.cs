using System.Numerics;

namespace Salmon.Models.Numerics;

/// <summary>
/// The sum of x[i]·x[i + lag] for every lag at once, by the fast Fourier transform. MathNet's transform takes its sines
/// from the C library.
/// </summary>
internal sealed class LagProducts
{
    private readonly Complex[] waves;
    private readonly Complex[] roots;

    public LagProducts(int length)
    {
        // Twice the length, so that no lag wraps around.
        waves = new Complex[BitOperations.RoundUpToPowerOf2((uint)(2 * length))];
        roots = new Complex[waves.Length / 2];
        for (int i = 0; i < roots.Length; i++)
        {
            double angle = Math.PI * i / roots.Length;
            roots[i] = new Complex(Portable.Cos(angle), -Portable.Sin(angle));
        }
    }

    public void Add(ReadOnlySpan<double> series, Span<double> products)
    {
        Array.Clear(waves);
        for (int i = 0; i < series.Length; i++)
        {
            waves[i] = series[i];
        }

        // The first transform leaves the frequencies in bit-reversed order, which is the order that the second takes.
        Forward();
        foreach (ref var wave in waves.AsSpan())
        {
            wave *= Complex.Conjugate(wave);
        }

        Backward();
        for (int lag = 0; lag < series.Length; lag++)
        {
            products[lag] += waves[lag].Real / waves.Length;
        }
    }

    private void Forward()
    {
        for (int half = roots.Length; half >= 1; half /= 2)
        {
            int stride = roots.Length / half;
            for (int start = 0; start < waves.Length; start += 2 * half)
            {
                for (int i = start; i < start + half; i++)
                {
                    var difference = waves[i] - waves[i + half];
                    waves[i] += waves[i + half];
                    waves[i + half] = difference * roots[(i - start) * stride];
                }
            }
        }
    }

    private void Backward()
    {
        for (int half = 1; half <= roots.Length; half *= 2)
        {
            int stride = roots.Length / half;
            for (int start = 0; start < waves.Length; start += 2 * half)
            {
                for (int i = start; i < start + half; i++)
                {
                    var turned = waves[i + half] * Complex.Conjugate(roots[(i - start) * stride]);
                    waves[i + half] = waves[i] - turned;
                    waves[i] += turned;
                }
            }
        }
    }
}
