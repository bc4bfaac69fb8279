namespace Salmon.Tests.Execution;

public sealed class ShardTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(LongJobs.Names), MemberType = typeof(LongJobs))]
    public void Shards_in_any_order_merge_to_the_tables_of_one_run(string study)
    {
        string job = LongJobs.Write(scratch, study);
        Assert.Equal(0, Scratch.Salmon("run", job, "--out", scratch["whole"]).Status);
        Assert.All([2, 0, 1], index => Assert.Equal(0, Shard(job, $"{index}/3").Status));

        // The merge needs neither the job nor its data.
        Array.ForEach([job, scratch["d.csv"]], File.Delete);
        Assert.Equal(0, Scratch.Salmon("merge", scratch["out"]).Status);
        new Results(scratch["whole"]).AssertSameAs(new Results(scratch["out"]));
    }

    [Fact]
    public void Merge_names_the_shards_that_are_missing_or_from_another_job()
    {
        string job = scratch.Write("job.toml", LongJobs.Ricker);
        Shard(job, "1/4");
        Scratch.Salmon("run", job, "--out", scratch["other"], "--shard", "3/4", "--set", "seed=2");
        Directory.Move(scratch["other/.work/shard-3-of-4"], scratch["out/.work/shard-3-of-4"]);
        var merge = Scratch.Salmon("merge", scratch["out"]);
        Assert.Equal((2, true), (merge.Status, merge.Error.Contains("0,2 (not started); 3 (from another job)")));
        Assert.Contains("1 of 4 shards finished", Scratch.Salmon("status", scratch["out"]).Out);
        Assert.Contains("begun in 4 shards", Shard(job, "0/2").Error);

        Assert.All([0, 2, 3], index => Assert.Equal(0, Shard(job, $"{index}/4").Status));
        Assert.Equal(0, Scratch.Salmon("merge", scratch["out"]).Status);
        scratch.Run(LongJobs.Ricker).AssertSameAs(new Results(scratch["out"]));
    }

    private Ran Shard(string job, string shard) => Scratch.Salmon("run", job, "--out", scratch["out"], "--shard", shard);
}
