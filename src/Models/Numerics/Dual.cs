namespace Salmon.Models.Numerics;

/// <summary>A number that may carry derivatives along, so that one iteration gives both a function and its slopes.</summary>
internal interface IReal<T>
    where T : struct, IReal<T>
{
    static abstract bool HasSlopes { get; }

    double Value { get; }

    static abstract implicit operator T(double value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T Exp(T x);

    static abstract T Log(T x);

    static abstract T Log1p(T x);

    static abstract T LogGamma(T x, int order);
}

/// <summary>A number with no derivatives.</summary>
internal readonly record struct PlainReal(double Value) : IReal<PlainReal>
{
    public static bool HasSlopes => false;

    public static implicit operator PlainReal(double value) => new(value);

    public static PlainReal operator +(PlainReal a, PlainReal b) => a.Value + b.Value;

    public static PlainReal operator -(PlainReal a, PlainReal b) => a.Value - b.Value;

    public static PlainReal operator *(PlainReal a, PlainReal b) => a.Value * b.Value;

    public static PlainReal operator /(PlainReal a, PlainReal b) => a.Value / b.Value;

    public static PlainReal Exp(PlainReal x) => Portable.Exp(x.Value);

    public static PlainReal Log(PlainReal x) => Portable.Log(x.Value);

    public static PlainReal Log1p(PlainReal x) => Portable.Log1p(x.Value);

    public static PlainReal LogGamma(PlainReal x, int order) => Special.LogGamma(x.Value, order);
}

/// <summary>A number and its slope in one direction. A dual of duals carries second derivatives, and so on.</summary>
internal readonly record struct Dual<T>(T Level, T Slope) : IReal<Dual<T>>
    where T : struct, IReal<T>
{
    public static bool HasSlopes => true;

    public double Value => Level.Value;

    public static implicit operator Dual<T>(double value) => new(value, 0);

    public static Dual<T> operator +(Dual<T> a, Dual<T> b) => new(a.Level + b.Level, a.Slope + b.Slope);

    public static Dual<T> operator -(Dual<T> a, Dual<T> b) => new(a.Level - b.Level, a.Slope - b.Slope);

    public static Dual<T> operator *(Dual<T> a, Dual<T> b) => new(a.Level * b.Level, (a.Slope * b.Level) + (a.Level * b.Slope));

    public static Dual<T> operator /(Dual<T> a, Dual<T> b)
    {
        var ratio = a.Level / b.Level;
        return new(ratio, (a.Slope - (ratio * b.Slope)) / b.Level);
    }

    public static Dual<T> Exp(Dual<T> x)
    {
        var level = T.Exp(x.Level);
        return new(level, level * x.Slope);
    }

    public static Dual<T> Log(Dual<T> x) => new(T.Log(x.Level), x.Slope / x.Level);

    public static Dual<T> Log1p(Dual<T> x) => new(T.Log1p(x.Level), x.Slope / (1 + x.Level));

    public static Dual<T> LogGamma(Dual<T> x, int order) => new(T.LogGamma(x.Level, order), x.Slope * T.LogGamma(x.Level, order + 1));
}
