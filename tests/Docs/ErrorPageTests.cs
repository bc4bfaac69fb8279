using System.Text.RegularExpressions;

namespace Salmon.Tests.Docs;

public sealed partial class ErrorPageTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Each_faulty_model_gets_the_message_that_the_page_shows()
    {
        var rows = Row().Matches(File.ReadAllText(Path.Combine(Scratch.Repository, "docs", "errors.md")));
        Assert.NotEmpty(rows);
        Assert.All(rows, row =>
            Assert.Contains(row.Groups[1].Value, scratch.Refusal(Jobs.With(row.Groups[2].Value.Replace("`; `", "\n"))))
        );
    }

    [GeneratedRegex(@"^\| `([^`]+)` \| `(.+?)` \|", RegexOptions.Multiline)]
    private static partial Regex Row();
}
