using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;

namespace Salmon.Runner.Reports.Charts;

/// <summary>Has OxyPlot lay out a chart in the report's style. Charts are narrow, so that their text can be read on a phone.</summary>
internal static class Drawing
{
    private const int Margin = 6;

    /// <param name="caution">A line to write beneath it.</param>
    public static string ToSvg(Chart chart, string? caution = null)
    {
        (int width, int height, double font) = chart.IsSmall ? (340, 250, 11.5) : (500, 340, 13);
        var plot = new PlotModel
        {
            DefaultFontSize = font,
            TextColor = Palette.Muted,
            PlotAreaBorderThickness = new OxyThickness(0),
            Padding = new OxyThickness(Margin, Margin + (font * 2), Margin + 4, Margin),
        };
        chart.X.Settle(0.03);
        chart.Y.Settle(0.04);
        foreach (var series in chart.Series)
        {
            plot.Series.Add(series);
        }

        if (chart is { Y.Names: { } rows, ColourKey: null })
        {
            double legendLines = Math.Ceiling(
                plot.Series.Sum(series => series.Title is null ? 0 : Lettering.Room(series.Title, font - 1) + 40) / (width * 0.7)
            );
            height = (int)(
                font
                * (
                    6.5
                    + (1.7 * legendLines)
                    + (
                        rows.Length
                        * (
                            rows.Length > 12 ? 1.4
                            : rows.Length > 6 ? 2
                            : 2.7
                        )
                    )
                )
            );
        }

        var bottom = new MarkedAxis(chart.X, AxisPosition.Bottom, font, chart.IsSmall ? 5 : 7, width);
        var left = new MarkedAxis(chart.Y, AxisPosition.Left, font, chart.IsSmall ? 5 : 7, width);
        (chart.Y.Names is null ? left : bottom).MajorGridlineStyle = chart.ColourKey is null ? LineStyle.Solid : LineStyle.None;
        (left.StartPosition, left.EndPosition) = chart is { Y.Names: not null, ColourKey: null } ? (1, 0) : (0, 1);
        bottom.AxislineStyle = LineStyle.Solid;
        plot.Axes.Add(bottom);
        plot.Axes.Add(left);
        if (chart.ColourKey is { } key)
        {
            plot.Axes.Add(ColourBar(key));
        }

        plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.TopLeft,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendFontSize = font - 1,
                LegendMargin = 3,
                LegendPadding = 0,
                LegendItemSpacing = 12,
                LegendLineSpacing = 3,
                LegendSymbolLength = 14,
            }
        );

        var canvas = new SvgCanvas();
        ((IPlotModel)plot).Update(true);
        ((IPlotModel)plot).Render(canvas, new OxyRect(0, 0, width, height));
        if (plot.GetLastPlotException() is { } error)
        {
            throw new InvalidOperationException($"The chart \"{chart.Title}\" could not be drawn.", error);
        }

        canvas.DrawText(
            new ScreenPoint(Margin, Margin),
            chart.Title,
            Palette.Ink,
            "",
            font + 1.5,
            FontWeights.Bold,
            0,
            HorizontalAlignment.Left,
            VerticalAlignment.Top,
            new OxySize(width - (3 * Margin), height)
        );
        if (caution is not null)
        {
            var corner = new ScreenPoint(Margin, height);
            canvas.DrawText(
                corner,
                caution,
                Palette.Red,
                "",
                font,
                FontWeights.Bold,
                0,
                HorizontalAlignment.Left,
                VerticalAlignment.Top,
                null
            );
            height += (int)font + Margin;
        }

        return canvas.Finish(chart.Title, width, height);
    }

    private static LinearColorAxis ColourBar(ColourKey key) =>
        new()
        {
            Position = AxisPosition.Right,
            Title = Lettering.Protect(key.Title),
            Palette = new OxyPalette(key.Colours),
            Minimum = 0,
            Maximum = key.Colours.Length,
            MajorStep = 1,
            MinorStep = 1,
            MajorTickSize = 14,
            TicklineColor = OxyColors.Transparent,
            AxisDistance = 8,
            AxisTitleDistance = 8,
            LabelFormatter = place => key.Labels[(int)Math.Round(place)],
        };

    /// <summary>
    /// An axis from 0 to 1 with a scale's own ticks. OxyPlot's fail on ranges as wide, or as narrow, as a diverging run gives.
    /// </summary>
    private sealed class MarkedAxis : LinearAxis
    {
        private readonly double[] places;

        public MarkedAxis(Scale scale, AxisPosition position, double font, int most, double chartWidth)
        {
            (places, string[] labels) = scale.Marks(most);
            bool IsCrowded() => labels.Length * (labels.Max(label => Lettering.Room(label, font)) + 6) > chartWidth * 0.72;
            while (position == AxisPosition.Bottom && scale.Names is null && labels.Length > 2 && most > 2 && IsCrowded())
            {
                (places, labels) = scale.Marks(--most);
            }

            (Position, Minimum, Maximum, Title, TitleClippingLength) = (position, 0, 1, Lettering.Protect(scale.Title), 1.2);
            (TickStyle, MajorTickSize) = position == AxisPosition.Bottom ? (TickStyle.Outside, 4) : (TickStyle.None, 0);
            (TicklineColor, AxislineColor, MajorGridlineColor) = (Palette.Grey, Palette.Grey, Palette.Gridline);
            (AxisTitleDistance, TitleColor) = (position == AxisPosition.Left ? 10 : 7, Palette.Ink);
            LabelFormatter = place =>
                Array.IndexOf(places, place) is >= 0 and int tick
                    ? Lettering.Protect(Lettering.Shorten(labels[tick], font, chartWidth * 0.4))
                    : "";
        }

        public override void GetTickValues(
            out IList<double> majorLabelValues,
            out IList<double> majorTickValues,
            out IList<double> minorTickValues
        ) => (majorLabelValues, majorTickValues, minorTickValues) = (places, places, []);
    }
}
