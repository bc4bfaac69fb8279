using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Models.Binding;

/// <summary>From text to a model in one step, where no job has a say.</summary>
internal static class ModelParser
{
    public static ModelProgram Program(string name, string source, Place start) =>
        ModelBinder.Bind(StatementParser.Parse(name, source, start));

    public static Model Parse(string name, string source, Place start) => Program(name, source, start).Flatten();
}
