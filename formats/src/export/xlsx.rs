//! Excel workbooks. Each sheet's XML goes straight into the zip archive, and the parts that list
//! the sheets come last. Text is stored in its cell as a string, so it is never a formula.

use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;

use camstand_samples::{FileError, Finding, Heading};
use zip::ZipWriter;
use zip::write::{SimpleFileOptions, StreamWriter};

use super::{RowWriter, rounded, unique_name};

/// Excel's limit, which counts the row of titles.
const MOST_ROWS: u32 = 1 << 20;
/// Excel's limit is 31 units of UTF-16, and a sheet's name here has one for each character.
const LONGEST_SHEET_NAME: usize = 31;
const NOT_IN_SHEET_NAMES: &str = "[]:*?/\\'";
/// In characters: enough to show a number's twelve digits, its sign and its point.
const NARROWEST_COLUMN: usize = 14;
const WIDEST_COLUMN: usize = 60;

/// XML waits until there is this much, since the packer is slow with small pieces.
const BUFFER_BYTES: usize = 1 << 16;
/// Higher levels take twice as long to save a few percent.
const COMPRESSION_LEVEL: i64 = 2;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const LINKS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const PART_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";

/// Style 1 is a title, and style 2 other text. Both stay text when they are edited.
const STYLES: &str = concat!(
    r#"<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>"#,
    r#"<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>"#,
    r#"<fills count="2"><fill><patternFill patternType="none"/></fill>"#,
    r#"<fill><patternFill patternType="gray125"/></fill></fills>"#,
    r#"<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>"#,
    r#"<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>"#,
    r#"<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>"#,
    r#"<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" quotePrefix="1"/>"#,
    r#"<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/></cellXfs>"#,
    r#"<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>"#,
);

/// Keeps the row of titles in view.
const FROZEN_TITLES: &str = concat!(
    r#"<sheetViews><sheetView workbookViewId="0">"#,
    r#"<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>"#,
    "</sheetView></sheetViews>"
);

/// What to put in one cell.
#[derive(Debug, Clone, Copy)]
pub enum SheetCell<'a> {
    /// NaN leaves the cell empty.
    Number(f64),
    /// It stays text, whatever it begins with.
    Text(&'a str),
}

/// Writes sheets one after another, each with one row of titles.
pub struct WorkbookWriter<'a> {
    zip: ZipWriter<StreamWriter<&'a mut dyn Write>>,
    path: &'a Path,
    sheet_names: Vec<String>,
    /// Of each column of the present sheet.
    letters: Vec<String>,
    rows: u32,
    xml: String,
}

impl<'a> WorkbookWriter<'a> {
    /// `path` is for errors.
    pub fn new(out: &'a mut dyn Write, path: &'a Path) -> WorkbookWriter<'a> {
        WorkbookWriter {
            zip: ZipWriter::new_stream(out),
            path,
            sheet_names: Vec::new(),
            letters: Vec::new(),
            rows: 0,
            xml: String::new(),
        }
    }

    /// Adds a row of numbers and texts, with no more cells than there are titles.
    pub fn write_cells<'c>(
        &mut self,
        cells: impl IntoIterator<Item = SheetCell<'c>>,
    ) -> Result<(), FileError> {
        self.check_room(1)?;
        self.rows += 1;
        let row = self.rows;
        let style = if row == 1 { 1 } else { 2 };
        // Writing to a string cannot fail.
        let _ = write!(self.xml, r#"<row r="{row}">"#);
        for (cell, column) in cells.into_iter().zip(&self.letters) {
            let _ = match cell {
                SheetCell::Number(value) if !value.is_finite() => Ok(()),
                SheetCell::Number(value) => {
                    write!(
                        self.xml,
                        r#"<c r="{column}{row}"><v>{}</v></c>"#,
                        rounded(value)
                    )
                }
                SheetCell::Text(text) => write!(
                    self.xml,
                    r#"<c r="{column}{row}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>"#,
                    escaped(text)
                ),
            };
        }
        self.xml.push_str("</row>");
        if self.xml.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), FileError> {
        let written = self.zip.write_all(self.xml.as_bytes());
        self.xml.clear();
        written.map_err(FileError::io(self.path))
    }

    /// Ends the part that is being written, and begins another with this text.
    fn begin_part(&mut self, name: &str, text: &str) -> Result<(), FileError> {
        if self.rows > 0 {
            self.xml.push_str("</sheetData></worksheet>");
            self.rows = 0;
        }
        if !self.xml.is_empty() {
            self.flush()?;
        }
        let options = SimpleFileOptions::default().compression_level(Some(COMPRESSION_LEVEL));
        let begun = self.zip.start_file(name, options);
        begun.map_err(|error| FileError::io(self.path)(error.into()))?;
        self.xml = format!("{DECLARATION}{text}");
        Ok(())
    }
}

impl RowWriter for WorkbookWriter<'_> {
    fn check_room(&self, rows: u64) -> Result<(), FileError> {
        if rows > u64::from(MOST_ROWS - self.rows) {
            let problem = format!(
                "a sheet has only {MOST_ROWS} rows, and this needs more. \
                 Export to .csv or .mat, or export the mean cycle with --cycle"
            );
            return Err(FileError::content(self.path, problem));
        }
        Ok(())
    }

    fn begin(&mut self, name: &str, headings: &[Heading]) -> Result<(), FileError> {
        let name = unique_name(&sheet_name(name), LONGEST_SHEET_NAME, &self.sheet_names);
        self.sheet_names.push(name);
        self.letters = (0..headings.len()).map(column_letters).collect();
        let mut widths = String::new();
        for (number, heading) in (1..).zip(headings) {
            let width = (heading.text.chars().count() + 2).clamp(NARROWEST_COLUMN, WIDEST_COLUMN);
            widths +=
                &format!(r#"<col min="{number}" max="{number}" width="{width}" customWidth="1"/>"#);
        }
        self.begin_part(
            &format!("xl/worksheets/sheet{}.xml", self.sheet_names.len()),
            &format!(
                r#"<worksheet xmlns="{MAIN}">{FROZEN_TITLES}<cols>{widths}</cols><sheetData>"#
            ),
        )?;
        self.write_cells(headings.iter().map(|title| SheetCell::Text(&title.text)))
    }

    fn write_row(&mut self, values: &[f64]) -> Result<(), FileError> {
        self.write_cells(values.iter().copied().map(SheetCell::Number))
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<Finding>, FileError> {
        let styles = format!(r#"<styleSheet xmlns="{MAIN}">{STYLES}</styleSheet>"#);
        let sheets = self.sheet_names.len();
        let workbook = workbook_part(&self.sheet_names);
        self.begin_part("xl/styles.xml", &styles)?;
        self.begin_part("xl/workbook.xml", &workbook)?;
        self.begin_part("xl/_rels/workbook.xml.rels", &workbook_links(sheets))?;
        let root_link = link("book", "officeDocument", "xl/workbook.xml");
        self.begin_part("_rels/.rels", &links_part(&root_link))?;
        self.begin_part("[Content_Types].xml", &types_part(sheets))?;
        self.flush()?;
        let path = self.path;
        let finished = self.zip.finish();
        finished.map_err(|error| FileError::io(path)(error.into()))?;
        Ok(Vec::new())
    }
}

fn workbook_part(sheet_names: &[String]) -> String {
    let mut sheets = String::new();
    for (number, name) in (1..).zip(sheet_names) {
        let name = escaped(name);
        sheets += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="sheet{number}"/>"#);
    }
    format!(
        r#"<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"#
    )
}

fn workbook_links(sheets: usize) -> String {
    let mut links = link("styles", "styles", "styles.xml");
    for number in 1..=sheets {
        let id = format!("sheet{number}");
        links += &link(&id, "worksheet", &format!("worksheets/{id}.xml"));
    }
    links_part(&links)
}

fn link(id: &str, kind: &str, target: &str) -> String {
    format!(r#"<Relationship Id="{id}" Type="{LINKS}/{kind}" Target="{target}"/>"#)
}

fn links_part(links: &str) -> String {
    format!(r#"<Relationships xmlns="{PACKAGE}/relationships">{links}</Relationships>"#)
}

fn types_part(sheets: usize) -> String {
    let part = |name: &str, kind: &str| {
        format!(r#"<Override PartName="/xl/{name}.xml" ContentType="{PART_TYPE}.{kind}+xml"/>"#)
    };
    let mut types = String::from(concat!(
        r#"<Default Extension="xml" ContentType="application/xml"/>"#,
        r#"<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>"#
    ));
    types += &part("workbook", "sheet.main");
    types += &part("styles", "styles");
    for number in 1..=sheets {
        types += &part(&format!("worksheets/sheet{number}"), "worksheet");
    }
    format!(r#"<Types xmlns="{PACKAGE}/content-types">{types}</Types>"#)
}

/// `A` for 0, and `AA` for 26.
pub(crate) fn column_letters(position: usize) -> String {
    let last = char::from(b'A' + (position % 26) as u8);
    match position / 26 {
        0 => last.into(),
        before => format!("{}{last}", column_letters(before - 1)),
    }
}

/// A name that Excel accepts for a sheet, but for its length. It keeps `History` for itself.
fn sheet_name(name: &str) -> String {
    let is_refused = |c: char| NOT_IN_SHEET_NAMES.contains(c) || c.is_control() || c > '\u{fffd}';
    let mut name = name.replace(is_refused, "_");
    if name.is_empty() || name.eq_ignore_ascii_case("history") {
        name.push('_');
    }
    name
}

/// Text as XML. A sheet writes a character that XML cannot hold as `_x0007_`.
fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for (position, character) in text.char_indices() {
        let rest = &text.as_bytes()[position..];
        let begins_code = rest.starts_with(b"_x") && rest.get(6) == Some(&b'_');
        let is_illegal =
            matches!(character, '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}');
        match character {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '"' => xml.push_str("&quot;"),
            _ if begins_code || is_illegal => xml += &format!("_x{:04X}_", u32::from(character)),
            _ => xml.push(character),
        }
    }
    xml
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_in_a_spreadsheet() {
        let letters = [0, 25, 26, 701, 702, 16_383].map(column_letters);
        assert_eq!(letters, ["A", "Z", "AA", "ZZ", "AAA", "XFD"]);
    }

    #[test]
    fn a_sheet_takes_its_last_row_and_refuses_the_next() {
        let mut out = std::io::sink();
        let mut writer = WorkbookWriter::new(&mut out, Path::new("long.xlsx"));
        writer.begin("long", &[Heading::parse("a")]).unwrap();
        writer.rows = MOST_ROWS - 1;
        assert!(writer.check_room(1).is_ok() && writer.check_room(2).is_err());
        writer.write_row(&[1.0]).unwrap();
        let error = writer.write_row(&[1.0]).unwrap_err();
        assert!(error.to_string().contains(".csv or .mat"));
    }
}
