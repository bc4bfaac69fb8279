using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Salmon.Tests.Reports;

/// <summary>A chart read back from its SVG as a reader would: by measuring marks against the labels on its axes.</summary>
internal sealed class Picture(string svg)
{
    private readonly XElement root = XElement.Parse(svg);

    public string Title => Elements("title").Single().Value;

    public string[] Texts => [.. Elements("text").Select(text => text.Value)];

    public static Picture Open(string folder, string name) => new(File.ReadAllText(Path.Combine(folder, "figures", name)));

    /// <summary>The outlines painted in this colour inside the plot, in pixels.</summary>
    public List<(double X, double Y)[]> Marks(string colour, string paint = "stroke") =>
        [
            .. Elements("path")
                .Where(path => path.Parent != root && (string)path.Attribute(paint) == colour && IsInPlot(path))
                .SelectMany(Outlines),
        ];

    /// <summary>The value at a pixel, from the labels of two ticks on the left or bottom axis.</summary>
    public double ValueAt(double pixel, bool isUp, double first, double second, bool isLog = false)
    {
        double Where(double value) =>
            Elements("text")
                .Where(text => text.Value == $"{value:#,0.###}" || text.Value == $"{value}")
                .Where(text => (string)text.Attribute("text-anchor") == (isUp ? "end" : "middle"))
                .Select(text =>
                    isUp ? (double)text.Attribute("y") - (0.35 * (double)text.Attribute("font-size")) : (double)text.Attribute("x")
                )
                .Single();
        double share = (pixel - Where(first)) / (Where(second) - Where(first));
        return isLog ? first * Math.Pow(second / first, share) : first + (share * (second - first));
    }

    private static bool IsInPlot(XElement path) => (double)path.Parent.Attribute("height") > 45;

    private static IEnumerable<(double X, double Y)[]> Outlines(XElement path)
    {
        (double x, double y) = (0, 0);
        foreach (string part in ((string)path.Attribute("d")).Split('m').Skip(1))
        {
            double[] steps = [.. Regex.Matches(part.Replace("h0", ""), @"-?[\d.]+").Select(number => double.Parse(number.Value))];
            (double X, double Y)[] points = [.. steps.Chunk(2).Select(step => (x += step[0], y += step[1]))];
            (x, y) = part.EndsWith('z') ? points[0] : points[^1];
            yield return points;
        }
    }

    private IEnumerable<XElement> Elements(string name) => root.Descendants().Where(element => element.Name.LocalName == name);
}
