using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Salmon.Runner.Data.Files;

/// <summary>
/// Finds the formulas of an xlsx sheet that were never calculated. The library that reads the values does not show formulas,
/// and would give these as blanks (from openpyxl and openxlsx) or as zeros (from XlsxWriter and writexl).
/// </summary>
internal static class UnsavedFormulas
{
    /// <summary>Each formula, by its line and its column counted from 0.</summary>
    public static Dictionary<(int Line, int Column), string> In(byte[] workbook, string sheetName)
    {
        if (workbook is not [0x50, 0x4B, ..])
        {
            return [];
        }

        using var zip = new ZipArchive(new MemoryStream(workbook));
        Stream? Open(string? path) =>
            zip.Entries.FirstOrDefault(entry => entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase))?.Open();
        using var book = Open("xl/workbook.xml");
        using var relations = Open("xl/_rels/workbook.xml.rels");
        if (book is null || relations is null)
        {
            return [];
        }

        XElement[] settings = [.. XElement.Load(book).Descendants()];
        string? id = settings.Where(element => element.Name.LocalName == "sheet" && Attribute(element, "name") == sheetName)
            .Select(sheet => Attribute(sheet, "id"))
            .FirstOrDefault();
        string? target = XElement.Load(relations).Elements().Where(relation => Attribute(relation, "Id") == id)
            .Select(relation => Attribute(relation, "Target"))
            .FirstOrDefault();
        using var sheet = Open(target is ['/', .. var fromRoot] ? fromRoot : $"xl/{target}");
        bool awaitsCalculation = Array.Exists(settings, element => Attribute(element, "fullCalcOnLoad") is "1" or "true");
        return sheet is null ? [] : Find(sheet, awaitsCalculation);
    }

    private static Dictionary<(int, int), string> Find(Stream sheet, bool awaitsCalculation)
    {
        Dictionary<(int, int), string> blank = [];
        Dictionary<(int, int), string> zero = [];
        bool mayBePlaceholders = awaitsCalculation;
        foreach ((var place, var cell) in Cells(sheet))
        {
            string? Child(string name) => cell.Elements().FirstOrDefault(child => child.Name.LocalName == name)?.Value;
            if (Child("f") is not { } formula)
            {
                continue;
            }

            // A formula that gives "" is saved as text with an empty value.
            string? value = Child("v") ?? Child("is");
            if (value is null || (value == "" && Attribute(cell, "t") is not ("str" or "inlineStr")))
            {
                blank[place] = $"={formula}";
            }
            else if (value == "0" && mayBePlaceholders)
            {
                zero[place] = $"={formula}";
            }
            else
            {
                mayBePlaceholders = false;
            }
        }

        return mayBePlaceholders ? blank.Concat(zero).DistinctBy(entry => entry.Key).ToDictionary() : blank;
    }

    // One cell at a time, since a sheet's XML is many times the size of its table. A row or cell with no address follows the last.
    private static IEnumerable<((int Line, int Column) Place, XElement Cell)> Cells(Stream sheet)
    {
        using var xml = XmlReader.Create(sheet);
        int line = 0;
        int column = -1;
        while (!xml.EOF)
        {
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "c" })
            {
                var letters = (xml.GetAttribute("r") ?? "").TakeWhile(char.IsAsciiLetterUpper);
                int stated = letters.Aggregate(0, (number, letter) => (26 * number) + letter - 'A' + 1);
                column = stated > 0 ? stated - 1 : column + 1;
                yield return ((line, column), (XElement)XNode.ReadFrom(xml));
                continue;
            }

            if (xml is { NodeType: XmlNodeType.Element, LocalName: "row" })
            {
                line = int.TryParse(xml.GetAttribute("r"), out int stated) ? stated : line + 1;
                column = -1;
            }

            xml.Read();
        }
    }

    private static string? Attribute(XElement element, string name) =>
        element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;
}
