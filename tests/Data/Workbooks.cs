using System.IO.Compression;

namespace Salmon.Tests.Data;

/// <summary>
/// Writes the least that is an xlsx file. A cell is a number, a number with %, an error, text, =FORMULA or
/// =FORMULA&gt;VALUE.
/// </summary>
internal static class Workbooks
{
    private const string Main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    public static byte[] From(params (string Name, string Rows)[] sheets) => From("", sheets);

    /// <param name="settings">XML for the end of the workbook's own part.</param>
    public static byte[] From(string settings, params (string Name, string Rows)[] sheets)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                using var writer = new StreamWriter(zip.CreateEntry(name, CompressionLevel.NoCompression).Open());
                writer.Write(xml);
            }

            string Relation(string id, string type, string target) =>
                $"<Relationship Id=\"{id}\" Type=\"{Relations}/{type}\" Target=\"{target}\"/>";
            string Related(string items) =>
                $"<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">{items}</Relationships>";
            string listed = string.Concat(
                sheets.Select((sheet, i) => $"<sheet name=\"{sheet.Name}\" sheetId=\"{i + 1}\" r:id=\"s{i}\"/>")
            );
            Add("_rels/.rels", Related(Relation("w", "officeDocument", "xl/workbook.xml")));
            Add(
                "xl/workbook.xml",
                $"<workbook {Main} xmlns:r=\"{Relations}\"><sheets>{listed}</sheets>{settings}</workbook>"
            );
            Add(
                "xl/styles.xml",
                $"<styleSheet {Main}><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"10\" applyNumberFormat=\"1\"/></cellXfs></styleSheet>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                Related(
                    Relation("t", "styles", "styles.xml")
                        + string.Concat(
                            sheets.Select((_, i) => Relation($"s{i}", "worksheet", $"worksheets/sheet{i}.xml"))
                        )
                )
            );
            foreach ((int i, var sheet) in sheets.Index())
            {
                string CellsOf(string row, int number) =>
                    string.Concat(row.Split(';').Select((cell, c) => Cell($"{(char)('A' + c)}{number}", cell)));
                var rows = sheet.Rows.Split('\n').Select((row, r) => $"<row r=\"{r + 1}\">{CellsOf(row, r + 1)}</row>");
                Add(
                    $"xl/worksheets/sheet{i}.xml",
                    $"<worksheet {Main}><sheetData>{string.Concat(rows)}</sheetData></worksheet>"
                );
            }
        }

        return bytes.ToArray();
    }

    private static string Cell(string at, string text) =>
        text switch
        {
            "" => "",
            ['=', .. var formula] when formula.Split('>') is [var written, var value] =>
                $"<c r=\"{at}\"{(value == "" ? " t=\"str\"" : "")}><f>{written}</f><v>{value}</v></c>",
            ['=', .. var formula] => $"<c r=\"{at}\"><f>{formula}</f><v/></c>",
            ['#', ..] => $"<c r=\"{at}\" t=\"e\"><v>{text}</v></c>",
            [.. var share, '%'] => $"<c r=\"{at}\" s=\"1\"><v>{decimal.Parse(share) / 100}</v></c>",
            _ when double.TryParse(text, out _) => $"<c r=\"{at}\"><v>{text}</v></c>",
            _ => $"<c r=\"{at}\" t=\"inlineStr\"><is><t>{text}</t></is></c>",
        };
}
