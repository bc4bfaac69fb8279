using CsCheck;
using Salmon.Runner.Storage;

namespace Salmon.Tests.Execution;

/// <summary>The parts that write and check files on several threads.</summary>
public sealed class StorageTests : IDisposable
{
    private const int Segment = Checksum.SegmentBytes;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(1)]
    [InlineData(Segment - 1)]
    [InlineData(Segment)]
    [InlineData(Segment + 1000)]
    public void A_checksum_finds_a_changed_a_missing_and_an_added_byte(int length)
    {
        string path = scratch["file"];
        byte[] bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        string checksum = DurableFile.WriteWithChecksum(path, stream =>
        {
            stream.Write(bytes.AsSpan(0, length / 3));
            stream.Write(bytes.AsSpan(length / 3));
        });
        bool MatchesAfter(Action<FileStream> change)
        {
            File.WriteAllBytes(path, bytes);
            using (var file = File.OpenWrite(path))
            {
                change(file);
            }

            return Checksum.Matches(path, checksum, threads: 2);
        }

        void Flip(FileStream file, int place)
        {
            file.Position = place;
            file.WriteByte((byte)~bytes[place]);
        }

        Assert.Equal(bytes.AsSpan(), File.ReadAllBytes(path).AsSpan());
        Assert.True(Checksum.Matches(path, checksum));
        Assert.True(Checksum.Matches(path, Checksum.Of(bytes)));
        Assert.False(MatchesAfter(file => Flip(file, 0)));
        Assert.False(MatchesAfter(file => Flip(file, length - 1)));
        Assert.False(MatchesAfter(file => file.SetLength(length - 1)));
        Assert.False(MatchesAfter(file => file.SetLength(length + 1)));
    }

    [Fact]
    public void Bytes_written_behind_arrive_whole_and_in_order() =>
        Gen.OneOf(Gen.Int[0, 100], Gen.Const(1 << 20), Gen.Int[0, 3 << 20])
            .Array[0, 6]
            .Seeded()
            .Sample(
                lengths =>
                {
                    byte[] bytes = new byte[lengths.Sum()];
                    new Random(bytes.Length).NextBytes(bytes);
                    using var destination = new MemoryStream();
                    using var behind = new WriteBehindStream(destination);
                    int written = 0;
                    foreach (int length in lengths)
                    {
                        behind.Write(bytes, written, length);
                        written += length;
                    }

                    behind.Flush();
                    return bytes.AsSpan().SequenceEqual(destination.ToArray());
                },
                iter: 25,
                threads: 1
            );

    [Theory]
    [InlineData(1 << 20)]
    [InlineData(5 << 20)]
    public void A_fault_behind_reaches_the_writer(int length)
    {
        using var behind = new WriteBehindStream(new FullOnce());
        Assert.Throws<IOException>(() =>
        {
            behind.Write(new byte[length]);
            behind.Flush();
        });
    }

    [Fact]
    public async Task Files_written_in_the_background_hold_the_bytes_as_they_were_handed_over()
    {
        var writer = new BackgroundWriter(mostAtOnce: 2);
        int[] lengths = [5000, 10, 0, 70_000, 5000, 3];
        byte[] buffer = new byte[lengths.Max()];
        List<Task> writes = [];
        for (int i = 0; i < lengths.Length; i++)
        {
            Array.Fill(buffer, (byte)i);
            writes.Add(writer.Write(scratch[$"{i}"], buffer.AsSpan(0, lengths[i]), TestContext.Current.CancellationToken));
        }

        await Task.WhenAll(writes);
        Assert.All(lengths, (length, i) => Assert.Equal(Enumerable.Repeat((byte)i, length), File.ReadAllBytes(scratch[$"{i}"])));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Shared_work_keeps_its_order_and_throws_its_own_fault(int threads)
    {
        int[] items = [.. Enumerable.Range(0, 50)];
        Assert.Equal(items.Select(item => item * item), Concurrently.Select(items, threads, item => item * item));
        Assert.Throws<IOException>(() => Concurrently.Select(items, threads, item => item == 31 ? throw new IOException() : item));
    }

    private sealed class FullOnce : MemoryStream
    {
        private int writes;

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            if (Interlocked.Increment(ref writes) == 1)
            {
                throw new IOException("The disk is full.");
            }
        }
    }
}
