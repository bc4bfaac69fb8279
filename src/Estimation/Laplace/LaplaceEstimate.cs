using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Profiles;

namespace Salmon.Estimation.Laplace;

/// <summary>One of a network's quantities as it is reported.</summary>
/// <param name="Reported">Its interval is the profile's if it has one.</param>
/// <param name="IsIdentifiable">Null if the fit has no Hessian to tell.</param>
/// <param name="IsAtBound">Whether it is, or depends on, a parameter whose estimate is a bound.</param>
internal sealed record LaplaceEstimate(UncertainValue Reported, QuantityProfile? Profile, bool? IsIdentifiable, bool IsAtBound)
{
    // A profile that never falls by more than this shows a ridge that the Hessian was too rough to show.
    private const double FlatProfile = 1e-3;

    public static LaplaceEstimate[] AllOf(LaplaceFit fit)
    {
        var functions = fit.Problem.Functions.ToDictionary(function => function.Quantity);
        double[] parameters = fit.Peak.State.End.Estimates(fit.Model);
        LaplaceEstimate Of(UncertainValue value, int quantity) =>
            functions.TryGetValue(quantity, out var function) && fit.Verdict != LaplaceVerdict.Undefined
                ? OfFunction(fit, function, function.ValueAt(parameters))
                : new LaplaceEstimate(value, null, fit.Peak.IsConcave ? !double.IsNaN(value.Error) : null, IsAtBound: false);
        return [.. fit.Values.Quantities.Select(Of)];
    }

    private static LaplaceEstimate OfFunction(LaplaceFit fit, ParameterFunction function, double value)
    {
        var end = fit.Peak.State.End;
        var local = fit.Values.Quantities[function.Quantity] with { Value = value };
        var bare = UncertainValue.Unknown with { Value = value };
        var profile = fit.Profiles.GetValueOrDefault(function.Quantity);
        bool isAtBound = Array.Exists(function.Uses, end.IsAtBound);
        bool isFlat = profile is not null && Array.TrueForAll(profile.Sides, side => IsFlat(side, end.LogLikelihood));
        if (double.IsNaN(local.Error) || isFlat)
        {
            return new LaplaceEstimate(bare, null, fit.Peak.IsConcave ? false : null, isAtBound);
        }

        // On a bound, an estimate's errors are one-sided, and a standard error would misdescribe them.
        var reported = isAtBound ? bare : local;
        if (profile is not null)
        {
            reported = reported with { Low = profile.Lower.Limit, High = profile.Upper.Limit };
        }

        return new LaplaceEstimate(reported, profile, IsIdentifiable: true, isAtBound);
    }

    private static bool IsFlat(HalfProfile side, double top) =>
        side.Kind == LimitKind.Open && Array.TrueForAll(side.LogLikelihoods, each => each > top - FlatProfile);
}
