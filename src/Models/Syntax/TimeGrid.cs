using Salmon.Models.Input;

namespace Salmon.Models.Syntax;

/// <summary>A model's output times: from, from + by, …, and always to.</summary>
internal sealed record TimeGrid(double From, double To, double By, string Unit = "")
{
    /// <summary>The single moment of a static model.</summary>
    public static readonly TimeGrid None = new(0, 0, 1);

    private const double Slack = 1e-9;

    public bool EndsOnAWholeStep => Math.Abs(Steps - Math.Round(Steps)) <= Slack;

    private double Steps => (To - From) / By;

    /// <summary>Removes the rounding error from a computed grid point, so that users can select 0.3 as they typed it.</summary>
    public static double Tidy(double value, double magnitude)
    {
        double scale = Portable.PowerOfTen(12 - Math.Floor(Portable.Log10(magnitude)));
        double units = Math.Round(value * scale);
        if (!double.IsFinite(units))
        {
            return value;
        }

        double rounded = double.Parse($"{units + 0.0}e{-Math.Round(Portable.Log10(scale)) + 0.0}");
        return Math.Abs(rounded - value) <= 2e-15 * magnitude ? rounded : value;
    }

    public double[] Times()
    {
        var times = new double[(To > From ? Math.Max(1, (int)Math.Ceiling(Steps - Slack)) : 0) + 1];
        double magnitude = Math.Max(Math.Abs(From), Math.Abs(To));
        for (int i = 0; i < times.Length - 1; i++)
        {
            double time = From + (i * By);
            times[i] = i == 0 || double.IsInteger(time) ? time : Tidy(time, magnitude);
        }

        times[^1] = To;
        return times;
    }

    public TimeGrid Checked(Place place)
    {
        if (!(To > From && By > 0 && double.IsFinite(To - From) && double.IsFinite(By)))
        {
            throw new InputException(
                place,
                $"time cannot run from {From} to {To} by {By}.",
                "Give a finite end after the start, and a positive step."
            );
        }

        if (Steps > Limits.OutputTimes || By < 1e-12 * Math.Max(Math.Abs(From), Math.Abs(To)))
        {
            throw new InputException(
                place,
                $"a step of {By} is too small: the limit is {Limits.OutputTimes:N0} output times.",
                "Use a larger \"by\"."
            );
        }

        return this;
    }
}
