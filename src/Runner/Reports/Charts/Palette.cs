using OxyPlot;

namespace Salmon.Runner.Reports.Charts;

/// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart, and the viridis ramp for values in order.</summary>
internal static class Palette
{
    public static readonly OxyColor Ink = Rgb(0x1F2933);
    public static readonly OxyColor Muted = Rgb(0x52606D);
    public static readonly OxyColor Grey = Rgb(0x9AA5B1);
    public static readonly OxyColor Gridline = Rgb(0xE8EBEE);
    public static readonly OxyColor Blue = Rgb(0x0072B2);
    public static readonly OxyColor Red = Rgb(0xD55E00);

    private static readonly int[] Distinct = [0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x1F2933, 0x9AA5B1];
    private static readonly int[] Viridis = [0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725];

    /// <summary>How many lines one chart can hold before colours repeat.</summary>
    public static int Count => Distinct.Length;

    public static OxyColor Of(int index) => Rgb(Distinct[index % Distinct.Length]);

    /// <param name="share">From 0, darkest, to 1.</param>
    public static OxyColor Ramp(double share)
    {
        double place = share * (Viridis.Length - 1);
        int below = Math.Min((int)place, Viridis.Length - 2);
        return OxyColor.Interpolate(Rgb(Viridis[below]), Rgb(Viridis[below + 1]), place - below);
    }

    public static OxyColor Faded(this OxyColor colour, double opacity) => OxyColor.FromAColor((byte)(255 * opacity), colour);

    private static OxyColor Rgb(int value) => OxyColor.FromUInt32(0xFF000000 | (uint)value);
}
