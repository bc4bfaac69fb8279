namespace Salmon.Models.Numerics;

/// <summary>The one place for elementary functions of single numbers.</summary>
internal static class Portable
{
    public static double Exp(double x) => Math.Exp(x);

    public static double Log(double x) => Math.Log(x);

    public static double Log10(double x) => Math.Log10(x);

    public static double Sin(double x) => Math.Sin(x);

    public static double Cos(double x) => Math.Cos(x);

    public static double Tan(double x) => Math.Tan(x);

    public static double Atan(double x) => Math.Atan(x);

    public static double Tanh(double x) => Math.Tanh(x);

    public static double Cbrt(double x) => Math.Cbrt(x);

    public static double Pow(double x, double y) => Math.Pow(x, y);

    public static double Hypot(double x, double y) => double.Hypot(x, y);
}
