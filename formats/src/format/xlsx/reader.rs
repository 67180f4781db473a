//! The scans of a sheet's table.

use std::sync::Arc;

use camstand_samples::{Code, Finding, Scans};

use super::layout::{SheetColumn, SheetLayout};
use super::rows::{SheetRow, SheetRows};
use super::value::{SECONDS_A_DAY, SheetValue};
use super::workbook::{Sheet, Workbook};
use crate::export::column_letters;
use crate::format::{ColumnReader, FormatError};

/// A date in days is good to about a microsecond. Rounding to ten of those drops the noise.
const CLOCK_STEPS_A_SECOND: f64 = 1e5;

/// Reads the table of one sheet.
pub(super) struct SheetReader {
    workbook: Arc<Workbook>,
    sheet: Sheet,
    layout: SheetLayout,
    source: SheetRows,
    pass: SheetPass,
}

/// What the rows so far have shown.
#[derive(Default)]
struct SheetPass {
    /// The number of the last row that was a scan.
    last_scan: Option<u64>,
    /// Rows between scans that were empty, or had only words.
    rows_skipped: u64,
    first_skipped: Option<u64>,
    /// The clock's reading at which time is 0. Each midnight moves it a day back.
    clock_zero_s: Option<f64>,
    last_clock_s: f64,
}

impl SheetReader {
    /// At the first scan.
    pub fn new(
        workbook: &Arc<Workbook>,
        sheet: &Sheet,
        layout: SheetLayout,
    ) -> Result<SheetReader, FormatError> {
        Ok(SheetReader {
            workbook: workbook.clone(),
            source: SheetRows::new(workbook, sheet, layout.has_decimal_commas)?,
            sheet: sheet.clone(),
            layout,
            pass: SheetPass::default(),
        })
    }

    /// Refuses titles that come again among the scans in other columns, below which the channels would be swapped.
    fn check_titles(&self, row: &SheetRow) -> Result<(), FormatError> {
        let columns = &self.layout.columns;
        for column in columns {
            let title = row.cell(column.position).title();
            let has_it = |other: &SheetColumn| other.described.heading.is_named(&title);
            if !title.is_empty() && !has_it(column) && columns.iter().any(has_it) {
                return Err(FormatError::refused(format!(
                    "row {} of the sheet \"{}\" has the titles again, with \"{title}\" in another column. \
                 Put the columns in one order, or the parts on separate sheets",
                    row.number, self.sheet.name
                )));
            }
        }
        Ok(())
    }
}

impl SheetPass {
    fn note_scan(&mut self, number: u64) {
        if let Some(last) = self.last_scan
            && number > last + 1
        {
            self.rows_skipped += number - last - 1;
            self.first_skipped.get_or_insert(last + 1);
        }
        self.last_scan = Some(number);
    }

    /// `None` if the cell does not hold what its column does.
    fn value(&mut self, row: &SheetRow, column: &SheetColumn) -> Option<f64> {
        match *row.cell(column.position) {
            SheetValue::Empty => Some(f64::NAN),
            SheetValue::Number(number) if !column.is_clock || number.is_nan() => Some(number),
            SheetValue::Clock(clock_s) if column.is_clock => Some(self.elapsed_s(clock_s)),
            _ => None,
        }
    }

    fn elapsed_s(&mut self, clock_s: f64) -> f64 {
        if !clock_s.is_finite() {
            return f64::NAN;
        }
        let zero_s = self.clock_zero_s.get_or_insert(clock_s);
        let is_time_of_day = self.last_clock_s <= SECONDS_A_DAY;
        if is_time_of_day && self.last_clock_s - clock_s > SECONDS_A_DAY / 2.0 {
            *zero_s -= SECONDS_A_DAY;
        }
        self.last_clock_s = clock_s;
        ((clock_s - *zero_s) * CLOCK_STEPS_A_SECOND).round() / CLOCK_STEPS_A_SECOND
    }
}

impl ColumnReader for SheetReader {
    fn read(&mut self, picks: &[usize], rows: usize, out: &mut Scans) -> Result<(), FormatError> {
        while out.rows() < rows
            && let Some(row) = self.source.next_row()?
        {
            if !self.layout.is_scan(&row) {
                if self.pass.last_scan.is_some() {
                    self.check_titles(&row)?;
                }
                continue;
            }
            self.pass.note_scan(row.number);
            for (&pick, values) in picks.iter().zip(&mut out.columns) {
                let column = &self.layout.columns[pick];
                let Some(value) = self.pass.value(&row, column) else {
                    return Err(wrong_cell(&self.sheet, &row, column));
                };
                values.push(value);
            }
        }
        Ok(())
    }

    fn rewind(&mut self) -> Result<(), FormatError> {
        self.source = SheetRows::new(&self.workbook, &self.sheet, self.layout.has_decimal_commas)?;
        self.pass = SheetPass::default();
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.source.position() as f64 / self.sheet.part.bytes.max(1) as f64
    }

    fn findings(&self) -> Vec<Finding> {
        let Some(first) = self.pass.first_skipped else {
            return Vec::new();
        };
        let text = format!(
            "rows with no numbers lie among the scans: {} in all, the first at row {first}. \
             They are left out, and the rows after them are read as scans",
            self.pass.rows_skipped
        );
        vec![Finding::new(Code::RowsLeftOut, text)]
    }
}

fn wrong_cell(sheet: &Sheet, row: &SheetRow, column: &SheetColumn) -> FormatError {
    if *row.cell(column.position) == SheetValue::Unsaved {
        return FormatError::refused(format!(
            "cell {}{} of the sheet \"{}\" holds a formula with no saved value. \
             Open the workbook in a spreadsheet and save it, which works the formulas out",
            column_letters(column.position),
            row.number,
            sheet.name
        ));
    }
    let wanted = if column.is_clock { "time" } else { "number" };
    FormatError::refused(format!(
        "cell {}{} of the sheet \"{}\" holds \"{}\" where a {wanted} should be. \
         Empty the cell, or delete its row",
        column_letters(column.position),
        row.number,
        sheet.name,
        row.cell(column.position).title()
    ))
}
