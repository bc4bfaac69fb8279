namespace Salmon.Models.Input;

/// <summary>Where the user wrote something. Lines count from 1; 0 means the file as a whole.</summary>
internal readonly record struct Place(string File, int Line = 0)
{
    public override string ToString() => Line > 0 ? $"{File}, line {Line}" : File;
}
