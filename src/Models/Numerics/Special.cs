using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Salmon.Models.Numerics;

/// <summary>The one place for special functions of single numbers.</summary>
internal static class Special
{
    public static double LogGamma(double x) => SpecialFunctions.GammaLn(x);

    public static double LogBeta(double a, double b) => SpecialFunctions.BetaLn(a, b);

    public static double GammaBelow(double shape, double x) => SpecialFunctions.GammaLowerRegularized(shape, x);

    public static double GammaAbove(double shape, double x) => SpecialFunctions.GammaUpperRegularized(shape, x);

    public static double BetaBelow(double a, double b, double x) => SpecialFunctions.BetaRegularized(a, b, x);

    public static double NormalCdf(double z) => Normal.CDF(0, 1, z);

    public static double NormalQuantile(double p) => Normal.InvCDF(0, 1, p);

    public static double StudentCdf(double freedom, double t) => StudentT.CDF(0, 1, freedom, t);

    public static double StudentQuantile(double freedom, double p) => StudentT.InvCDF(0, 1, freedom, p);

    public static double ChiSquareQuantile(double freedom, double p) => ChiSquared.InvCDF(freedom, p);
}
