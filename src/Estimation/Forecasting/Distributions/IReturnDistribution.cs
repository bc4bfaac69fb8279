namespace Salmon.Estimation.Forecasting;

/// <summary>A forecast: how likely each size of return is.</summary>
internal interface IReturnDistribution
{
    double Mean();

    double Quantile(double probability);

    double ChanceBelow(double returns);
}
