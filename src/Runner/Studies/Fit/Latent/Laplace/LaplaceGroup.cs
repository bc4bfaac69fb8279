using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

/// <summary>A group of the data and its fit, which is null if it has no data.</summary>
internal sealed record LaplaceGroup(LatentGroup Group, LaplaceFit? Fit)
{
    public string Name => Group.Name;

    /// <summary>One for each of the network's quantities.</summary>
    public LaplaceEstimate[] Estimates { get; } =
        Fit is null
            ? [.. Group.Network.Quantities.Select(_ => new LaplaceEstimate(UncertainValue.Unknown, null, null, false))]
            : LaplaceEstimate.AllOf(Fit);

    public string Status =>
        Fit?.Verdict switch
        {
            null => LatentGroupResult.NoData,
            LaplaceVerdict.Sound => LatentGroupResult.Ok,
            LaplaceVerdict.Undefined => "the likelihood is undefined at every start",
            LaplaceVerdict.Unlimited => $"the likelihood grows without limit as {Runaways()}",
            LaplaceVerdict.NotConverged => "did not converge",
            LaplaceVerdict.NotAPeak => "the Hessian is not positive definite",
            LaplaceVerdict.PoorlyApproximated => "Laplace's approximation is poor",
            _ => "a better fit exists: use more starts",
        };

    /// <summary>NaN if there is no peak for it to be the height of.</summary>
    public double LogLikelihood => Fit?.Peak.State.End is { HasConverged: true } end ? end.LogLikelihood : double.NaN;

    /// <summary>Akaike's criterion, corrected for small samples (Hurvich and Tsai, 1989). Hidden values do not count.</summary>
    public double Aicc
    {
        get
        {
            int count = Group.Network.Measurements.Count;
            bool hasMaximum = Fit?.Verdict == LaplaceVerdict.Sound && count > Fit.Rank + 1;
            return hasMaximum ? (-2 * LogLikelihood) + (2.0 * Fit!.Rank * count / (count - Fit.Rank - 1)) : double.NaN;
        }
    }

    public string NameOf(int quantity) => Group.Network.Quantities[quantity].Element;

    private string Runaways()
    {
        var probe = Fit!.Unlimited[0];
        var parameter = Fit.Model.Parameters[probe.Parameter];
        string end = parameter.Scale.End(probe.Direction) switch
        {
            double.PositiveInfinity => "infinity",
            double.NegativeInfinity => "minus infinity",
            var bound => Words.Number(bound),
        };
        return $"{parameter.Name} goes to {end}";
    }
}
