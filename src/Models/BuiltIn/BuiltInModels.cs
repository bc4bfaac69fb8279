using Salmon.Models.Binding;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Models.BuiltIn;

/// <summary>The .model files of this folder. To add a built-in model, add a file.</summary>
internal static class BuiltInModels
{
    private const string Extension = ".model";

    public static IEnumerable<string> Names =>
        typeof(BuiltInModels)
            .Assembly.GetManifestResourceNames()
            .Where(file => file.EndsWith(Extension, StringComparison.Ordinal))
            .Select(file => file[..^Extension.Length])
            .Order(StringComparer.Ordinal);

    public static Model Load(string name, Place namedAt = default) => ModelBinder.Bind(Read(name, namedAt)).Flatten();

    /// <summary><paramref name="namedAt"/> is where the user asked for it, for the error if there is none.</summary>
    public static ModelSyntax Read(string name, Place namedAt = default)
    {
        using var stream = (Names.Contains(name) ? typeof(BuiltInModels).Assembly.GetManifestResourceStream(name + Extension) : null)
            ?? throw new InputException(
                namedAt,
                $"there is no built-in model \"{name}\".",
                $"{Spelling.Suggest(name, Names)} A model of your own is a path ending in .model."
            );
        using var reader = new StreamReader(stream);
        return StatementParser.Parse(name, reader.ReadToEnd(), new Place(name + Extension, 1));
    }
}
