using CsCheck;

namespace Salmon.Tests.Support;

public static class Seeding
{
    private static readonly ulong Seed = ulong.Parse(Environment.GetEnvironmentVariable("SALMON_TEST_SEED") ?? "1");

    /// <summary>
    /// The same samples in every run, on one thread. CsCheck's own seed fixes only the first. SALMON_TEST_SEED chooses others.
    /// </summary>
    public static Gen<T> Seeded<T>(this Gen<T> source) => new SeededGen<T>(source);

    private sealed class SeededGen<T>(Gen<T> source) : Gen<T>
    {
        private readonly PCG random = new(1, Seed);

        public override T Generate(PCG pcg, Size min, out Size size) => source.Generate(random, min, out size);
    }
}
