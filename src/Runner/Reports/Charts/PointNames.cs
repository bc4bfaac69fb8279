using OxyPlot;
using OxyPlot.Series;

namespace Salmon.Runner.Reports.Charts;

/// <summary>A name beside each point, on whichever side it covers least and stays inside the plot.</summary>
internal sealed class PointNames(DataPoint[] points, string[] names, OxyColor colour) : XYAxisSeries
{
    private const double Gap = 5;
    private const double LongestInEms = 12;

    public override void Render(IRenderContext rc)
    {
        double size = PlotModel.DefaultFontSize - 1.5;
        int[] shown = [.. Enumerable.Range(0, points.Length).Where(i => points[i] is { X: >= 0 and <= 1, Y: >= 0 and <= 1 })];
        List<OxyRect> taken = [.. shown.Select(i => Transform(points[i])).Select(dot => new OxyRect(dot.X - 4, dot.Y - 4, 8, 8))];
        foreach (int i in shown)
        {
            string name = Lettering.Protect(Lettering.Shorten(names[i], 1, LongestInEms));
            var dot = Transform(points[i]);
            var box = Around(dot, rc.MeasureText(name, "", size)).Select(MovedInside).MinBy(box => taken.Sum(other => Overlap(box, other)));
            taken.Add(box);

            // Anchored at the end nearer the point, so that a narrower font leaves no gap between them.
            bool isLeftOfPoint = box.Center.X < dot.X;
            var anchor = new ScreenPoint(isLeftOfPoint ? box.Right : box.Left, box.Center.Y);
            var alignment = isLeftOfPoint ? HorizontalAlignment.Right : HorizontalAlignment.Left;
            rc.DrawText(anchor, name, colour, "", size, FontWeights.Normal, 0, alignment, VerticalAlignment.Middle);
        }
    }

    public override void RenderLegend(IRenderContext rc, OxyRect legendBox) { }

    // The corners come first, since error bars run straight up and across.
    private static IEnumerable<OxyRect> Around(ScreenPoint dot, OxySize size) =>
        from top in new[] { dot.Y - size.Height - 1, dot.Y + 2, dot.Y - (2 * size.Height), dot.Y + size.Height }
        from left in new[] { dot.X + Gap, dot.X - Gap - size.Width }
        select new OxyRect(left, top, size.Width, size.Height);

    private static double Overlap(OxyRect a, OxyRect b)
    {
        double across = Math.Min(a.Right, b.Right) - Math.Max(a.Left, b.Left);
        double down = Math.Min(a.Bottom, b.Bottom) - Math.Max(a.Top, b.Top);
        return Math.Max(0, across) * Math.Max(0, down);
    }

    private OxyRect MovedInside(OxyRect box)
    {
        var plot = PlotModel.PlotArea;
        double left = Math.Max(plot.Left, Math.Min(box.Left, plot.Right - box.Width));
        double top = Math.Max(plot.Top, Math.Min(box.Top, plot.Bottom - box.Height));
        return new OxyRect(left, top, box.Width, box.Height);
    }
}
