namespace Salmon.Estimation.Intervals;

/// <summary>Why a profile ends where it does.</summary>
internal enum ProfileEnd
{
    /// <summary>The likelihood never fell far enough. The limit is a bound, a constraint or infinite.</summary>
    Open,

    /// <summary>The likelihood fell to the threshold at the limit.</summary>
    Met,

    /// <summary>The model could not be refitted further out, so the limit is NaN.</summary>
    Lost,
}

/// <param name="Limit">The end of the 95% interval.</param>
internal sealed record ProfileSide(ProfilePoint[] Points, double Limit, ProfileEnd End)
{
    public static readonly ProfileSide None = new([], double.NaN, ProfileEnd.Open);
}

internal sealed record ProfilePair(ProfileSide Lower, ProfileSide Upper)
{
    public static readonly ProfilePair None = new(ProfileSide.None, ProfileSide.None);

    public ProfileSide[] Sides() => [Lower, Upper];

    public ProfilePoint[] Points() => [.. Lower.Points, .. Upper.Points];

    public bool IsEmpty() => Lower.Points.Length + Upper.Points.Length == 0;
}
