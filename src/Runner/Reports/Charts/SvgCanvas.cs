using System.Text;
using OxyPlot;

namespace Salmon.Runner.Reports.Charts;

/// <summary>
/// Writes what OxyPlot draws as SVG. Its own exporter gives every chart the same clip ids, which collide on one page,
/// sets no viewBox to scale by, and spends an element on each point. Here shapes of one style share a path.
/// </summary>
internal sealed class SvgCanvas : ClippingRenderContext
{
    private readonly StringBuilder svg = new();
    private string? openStyle;
    private OxyRect? wantedClip;
    private OxyRect? openClip;
    private (long X, long Y) pen;

    public string Finish(string title, int width, int height)
    {
        wantedClip = null;
        BeginElement();
        return $"<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" "
            + $"width=\"{width}\" height=\"{height}\" role=\"img\" "
            + "font-family=\"Arial,Helvetica,'Liberation Sans',sans-serif\" stroke-linejoin=\"round\">"
            + $"<title>{Markup.Escape(title)}</title><rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>{svg}</svg>";
    }

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    )
    {
        if (stroke.IsVisible() && thickness > 0)
        {
            Trace(Style(OxyColors.Undefined, stroke, thickness, dashArray), points);
        }
    }

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    )
    {
        if (points.Count > 2 && (fill.IsVisible() || (stroke.IsVisible() && thickness > 0)))
        {
            Trace(Style(fill, stroke, thickness, dashArray), points);
            svg.Append('z');
            pen = Tenths(points[0]);
        }
    }

    // Smoothed edges would leave pale seams between the cells of a heat map.
    public override void DrawRectangle(
        OxyRect rectangle,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    )
    {
        if (fill.IsVisible())
        {
            Trace(
                Style(fill, stroke, thickness, null) + " shape-rendering=\"crispEdges\"",
                [rectangle.TopLeft, rectangle.TopRight, rectangle.BottomRight, rectangle.BottomLeft]
            );
        }
    }

    // A dot is a line of no length with round ends: a few bytes.
    public override void DrawEllipses(
        IList<OxyRect> rectangles,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    )
    {
        string? style = null;
        foreach (var dot in rectangles)
        {
            Trace(style ??= Style(OxyColors.Undefined, fill, dot.Width, null) + " stroke-linecap=\"round\"", [dot.Center]);
            svg.Append("h0");
        }
    }

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string fontFamily,
        double fontSize,
        double fontWeight,
        double rotation,
        HorizontalAlignment horizontalAlignment,
        VerticalAlignment verticalAlignment,
        OxySize? maxSize
    )
    {
        if (string.IsNullOrEmpty(text))
        {
            return;
        }

        // Text has its room, and is never clipped: a label cut short can be read as another number.
        var clip = wantedClip;
        wantedClip = null;
        BeginElement();
        wantedClip = clip;

        bool isBold = fontWeight >= FontWeights.Bold;
        double allowed = maxSize?.Width + 1 ?? double.MaxValue;
        string kept = Lettering.Shorten(text, fontSize, allowed, isBold);
        string shown = Markup.Escape(Lettering.Restore(kept));
        shown = shown.Split(Lettering.Raised, 2) is [var plain, var raised]
            ? $"{plain}<tspan dy=\"-5\" font-size=\"75%\">{raised}</tspan>"
            : shown;
        double baseline =
            p.Y
            + (
                fontSize
                * verticalAlignment switch
                {
                    VerticalAlignment.Top => 0.9,
                    VerticalAlignment.Middle => 0.35,
                    _ => -0.25,
                }
            );
        svg.Append($"<text x=\"{p.X:0.#}\" y=\"{baseline:0.#}\" font-size=\"{fontSize:0.#}\"{Paint("fill", fill)}")
            .Append(
                horizontalAlignment switch
                {
                    HorizontalAlignment.Left => "",
                    HorizontalAlignment.Center => " text-anchor=\"middle\"",
                    _ => " text-anchor=\"end\"",
                }
            )
            .Append(isBold ? " font-weight=\"bold\"" : "")
            .Append(Lettering.Room(kept, fontSize, isBold) > allowed ? FixedLength(Lettering.Width(kept, fontSize, isBold)) : "")
            .Append(rotation == 0 ? "" : $" transform=\"rotate({rotation:0.#} {p.X:0.#} {p.Y:0.#})\"")
            .Append($">{shown}</text>");
    }

    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        string.IsNullOrEmpty(text) ? OxySize.Empty : new(Lettering.Room(text, fontSize), fontSize * 1.15);

    protected override void SetClip(OxyRect clippingRectangle) => wantedClip = clippingRectangle;

    protected override void ResetClip() => wantedClip = null;

    // Text that fits only in Arial is held to that width, so that a wider font is narrowed and does not run over.
    private static string FixedLength(double width) => $" textLength=\"{width:0.#}\" lengthAdjust=\"spacingAndGlyphs\"";

    private static (long X, long Y) Tenths(ScreenPoint point) => ((long)Math.Round(point.X * 10), (long)Math.Round(point.Y * 10));

    private static string Paint(string part, OxyColor colour) =>
        !colour.IsVisible()
            ? $" {part}=\"none\""
            : $" {part}=\"#{colour.ToUint() & 0xFFFFFF:x6}\"" + (colour.A == 255 ? "" : $" {part}-opacity=\"{colour.A / 255.0:0.##}\"");

    private static string Style(OxyColor fill, OxyColor stroke, double thickness, double[]? dashes) =>
        Paint("fill", fill)
        + (stroke.IsVisible() && thickness > 0 ? $"{Paint("stroke", stroke)} stroke-width=\"{thickness:0.##}\"" : "")
        + (dashes is null ? "" : " stroke-dasharray=\"5 3\"");

    private void Trace(string style, IList<ScreenPoint> points)
    {
        if (style != openStyle || !Nullable.Equals(wantedClip, openClip))
        {
            BeginElement();
            svg.Append("<path").Append(openStyle = style).Append(" d=\"");
            pen = (0, 0);
        }

        for (int i = 0; i < points.Count; i++)
        {
            var next = Tenths(points[i]);
            svg.Append(i == 0 ? 'm' : ' ').Append((next.X - pen.X) / 10.0).Append(' ').Append((next.Y - pen.Y) / 10.0);
            pen = next;
        }
    }

    // A nested viewport clips with no id.
    private void BeginElement()
    {
        svg.Append(openStyle is null ? "" : "\"/>");
        openStyle = null;
        if (!Nullable.Equals(wantedClip, openClip))
        {
            svg.Append(openClip is null ? "" : "</svg>");
            if ((openClip = wantedClip) is { } clip)
            {
                svg.Append($"<svg x=\"{clip.Left:0.#}\" y=\"{clip.Top:0.#}\" width=\"{clip.Width:0.#}\" height=\"{clip.Height:0.#}\" ")
                    .Append($"viewBox=\"{clip.Left:0.#} {clip.Top:0.#} {clip.Width:0.#} {clip.Height:0.#}\">");
            }
        }
    }
}
