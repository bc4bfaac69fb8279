namespace Salmon.Runner.Results;

/// <summary>What <c>run</c> prints and the report opens with.</summary>
/// <param name="Question">What was asked, in a sentence.</param>
/// <param name="Findings">The result, in two or three plain sentences with numbers.</param>
/// <param name="Tables">Each short enough for a terminal: about 20 rows and 100 characters.</param>
internal sealed record Digest(string Question, IReadOnlyList<string> Findings, IReadOnlyList<DigestTable> Tables);

internal sealed record DigestTable(string Title, IReadOnlyList<string> Header, IReadOnlyList<IReadOnlyList<string>> Rows);
