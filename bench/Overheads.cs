namespace Salmon.Bench;

/// <summary>What starting, checkpoints, large tables and shards cost.</summary>
internal sealed class Overheads(Bench bench)
{
    private const string Ricker = "jobs/ricker-random.toml";

    public void SmallestJob() =>
        Console.WriteLine(
            $"One run of the Ricker map, from start to report: {bench.Median(() => bench.Study("jobs/ricker-fixed-point.toml"))}."
        );

    public void Spellings()
    {
        if (bench.DataFile("lynx_hare.csv") is not { } pelts)
        {
            return;
        }

        var (inJob, inModel) = bench.InTurn(
            () => bench.Study("bench/jobs/lynx-hare-in-job.toml", $"--set data.file={pelts}"),
            () => bench.Study("bench/jobs/lynx-hare-in-model.toml", $"--set data.file={pelts}")
        );
        Console.WriteLine(
            $"Lynx and hare, written with ~: {inModel.Seconds / inJob.Seconds:0.00}x. In the model {inModel}; in the job {inJob}."
        );
    }

    public void Checkpoints()
    {
        foreach (var (job, options) in new[] { (Ricker, "--set runs=200000000"), ("bench/jobs/ages.toml", "--set draws=10000") })
        {
            var (with, without) = bench.InTurn(
                () => bench.Study(job, options),
                () => bench.Study(job, options, "SALMON_CHECKPOINT_SECONDS=86400")
            );
            Console.WriteLine(
                $"{Path.GetFileName(job)}: {(with.Seconds / without.Seconds) - 1:+0.0%;-0.0%}. "
                    + $"A checkpoint each second {with}; none {without}."
            );
        }
    }

    public void Paths()
    {
        var run = bench.Study(Ricker, "--set runs=3225807 --set keep_paths=all");
        var paths = Runner.Results.StoredStudy.Open(bench.Results).Table("paths")!;
        double bytes = new DirectoryInfo(Path.Combine(bench.Results, paths.Path)).GetFiles().Sum(file => file.Length);
        Console.WriteLine($"{paths.Rows:N0} rows of paths, {bytes / 1e9:0.0} GB: {run}.");
    }

    public void Shards()
    {
        const string Size = "runs=100000000";
        var whole = bench.Median(() => bench.Study(Ricker, $"--set {Size}"));
        foreach (int shards in new[] { 10, 100 })
        {
            bench.ClearResults();
            double seconds = Enumerable
                .Range(0, shards)
                .Sum(i =>
                    bench.Run(Bench.Salmon, "run", Ricker, "--out", bench.Results, "--set", Size, "--shard", $"{i}/{shards}").Seconds
                );
            double bytes = new DirectoryInfo(bench.Results).GetFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);
            var merge = bench.Run(Bench.Salmon, "merge", bench.Results);
            Console.WriteLine(
                $"{shards} shards: each adds {(seconds - whole.Seconds) / shards:0.00} s and {bytes / shards / 1e6:0.0} MB; "
                    + $"the merge takes {merge}."
            );
        }
    }
}
