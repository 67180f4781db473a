//! The rows of one sheet, as they come.

use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};

use super::value::{SECONDS_A_DAY, SheetValue};
use super::workbook::{Sheet, Workbook};
use super::xml::{XmlPart, broken};
use crate::format::FormatError;

/// Cells further right are passed over. A run has far fewer channels.
const MOST_COLUMNS: usize = 512;

/// A row that the sheet stores. Empty ones are mostly left out.
pub(super) struct SheetRow {
    /// As the sheet shows it, from 1.
    pub number: u64,
    /// From column A up to the last that is stored.
    pub cells: Vec<SheetValue>,
}

impl SheetRow {
    /// By its column's position.
    pub fn cell(&self, column: usize) -> &SheetValue {
        self.cells.get(column).unwrap_or(&SheetValue::Empty)
    }
}

/// Reads a sheet from its top.
pub(super) struct SheetRows {
    workbook: Arc<Workbook>,
    xml: XmlPart,
    last_number: u64,
    text: String,
    /// Whether numbers that are stored as text have shown decimal commas.
    pub has_decimal_commas: bool,
}

/// What the start of a row or a cell says. Any of it may be left out.
#[derive(Default)]
struct CellTag {
    column: Option<usize>,
    row: Option<u64>,
    kind: CellKind,
    style: usize,
}

#[derive(Default)]
enum CellKind {
    #[default]
    Number,
    SharedString,
    Error,
    Text,
}

impl SheetRows {
    /// `has_decimal_commas` is what an earlier look at the sheet has shown.
    pub fn new(
        workbook: &Arc<Workbook>,
        sheet: &Sheet,
        has_decimal_commas: bool,
    ) -> Result<SheetRows, FormatError> {
        Ok(SheetRows {
            workbook: workbook.clone(),
            xml: XmlPart::open(&sheet.part)?,
            last_number: 0,
            text: String::new(),
            has_decimal_commas,
        })
    }

    /// How many bytes of the sheet's XML have been read.
    pub fn position(&self) -> u64 {
        self.xml.position()
    }

    /// `None` at the end.
    pub fn next_row(&mut self) -> Result<Option<SheetRow>, FormatError> {
        let mut cells = Vec::new();
        let mut next_column = 0;
        loop {
            match self.xml.next_event()? {
                Event::Start(start) if start.local_name().as_ref() == b"row" => {
                    let number = CellTag::of(&start).row;
                    self.last_number = number.unwrap_or(self.last_number + 1);
                }
                Event::Start(start) if start.local_name().as_ref() == b"c" => {
                    let tag = CellTag::of(&start);
                    let column = tag.column.unwrap_or(next_column);
                    next_column = column + 1;
                    let value = self.read_value(&tag)?;
                    if column < MOST_COLUMNS && value != SheetValue::Empty {
                        cells.resize(cells.len().max(next_column), SheetValue::Empty);
                        cells[column] = value;
                    }
                }
                Event::End(end) if end.local_name().as_ref() == b"row" => {
                    let number = self.last_number;
                    return Ok(Some(SheetRow { number, cells }));
                }
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    fn read_value(&mut self, tag: &CellTag) -> Result<SheetValue, FormatError> {
        let has_formula = self.xml.content(&mut self.text)?;
        let mut text = self.text.trim();
        if text.is_empty() {
            // A formula that gave an empty text is saved as text.
            if has_formula && matches!(tag.kind, CellKind::Number) {
                return Ok(SheetValue::Unsaved);
            }
            return Ok(SheetValue::Empty);
        }
        match tag.kind {
            CellKind::Number => {
                let number: f64 = fast_float2::parse(text).unwrap_or(f64::NAN);
                if self.workbook.is_clock_style(tag.style) {
                    return Ok(SheetValue::Clock(number * SECONDS_A_DAY));
                }
                return Ok(SheetValue::number(number));
            }
            CellKind::Error => return Ok(SheetValue::Number(f64::NAN)),
            CellKind::SharedString => {
                let position = text.parse().map_err(|_| broken())?;
                text = self.workbook.string(position).ok_or_else(broken)?;
            }
            CellKind::Text => {}
        }
        Ok(SheetValue::of_text(text, &mut self.has_decimal_commas))
    }
}

impl CellTag {
    fn of(start: &BytesStart) -> CellTag {
        let mut tag = CellTag::default();
        for attribute in start.attributes().with_checks(false).map_while(Result::ok) {
            let value = std::str::from_utf8(&attribute.value).unwrap_or_default();
            match (attribute.key.as_ref(), value) {
                (b"r", _) => {
                    let digits = value.trim_start_matches(|c: char| c.is_ascii_uppercase());
                    tag.column = column_position(&value[..value.len() - digits.len()]);
                    tag.row = digits.parse::<u32>().ok().map(u64::from);
                }
                (b"s", _) => tag.style = value.parse().unwrap_or(0),
                (b"t", "n" | "b") => tag.kind = CellKind::Number,
                (b"t", "s") => tag.kind = CellKind::SharedString,
                (b"t", "e") => tag.kind = CellKind::Error,
                (b"t", _) => tag.kind = CellKind::Text,
                _ => {}
            }
        }
        tag
    }
}

/// 0 for `A`, and 26 for `AA`. A sheet's last is `XFD`.
fn column_position(letters: &str) -> Option<usize> {
    let mut number: usize = 0;
    for letter in letters.bytes().take(4) {
        number = 26 * number + usize::from(letter - b'A') + 1;
    }
    number.checked_sub(1)
}
