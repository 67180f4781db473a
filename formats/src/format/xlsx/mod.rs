//! Excel's workbooks, `.xlsx` and `.xlsm`: a zip archive of XML parts.
//!
//! `workbook` lists the sheets and holds what they share, `rows` streams one sheet, and `layout`
//! finds its titles and its numbers. Each sheet that has numbers is a group.

mod layout;
mod reader;
mod rows;
mod value;
mod workbook;
mod xml;

use std::path::Path;
use std::sync::Arc;

use super::archive::{Archive, ZIP_SIGNATURE};
use super::groups::{self, ColumnGroup};
use super::{ColumnElsewhere, FileContents, Format, FormatError, Opened, foreign};
use layout::SheetLayout;
use reader::SheetReader;
use workbook::{Sheet, Workbook};

/// Up to this size, XML may have swollen by any factor. A real sheet packs to about a tenth.
const ALLOWED_BYTES: u64 = 32 << 20;

/// The format of workbooks. It takes every zip archive, so as to say what any other is.
pub(super) struct Xlsx;

impl Format for Xlsx {
    fn name(&self) -> &'static str {
        "xlsx"
    }

    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(ZIP_SIGNATURE)
    }

    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError> {
        let archive = Archive::open(path, ALLOWED_BYTES)?;
        if archive.find(workbook::MAIN_PART).is_none() {
            return Err(other_archive(&archive));
        }
        let workbook = Arc::new(Workbook::read(&archive)?);
        let mut tables = Vec::new();
        for sheet in &workbook.sheets {
            if let Some(layout) = SheetLayout::find(&workbook, sheet)? {
                tables.push((sheet, layout));
            }
        }
        let mut groups = Vec::new();
        for (sheet, layout) in &tables {
            let has_rivals = tables.len() > 1 || group.is_some();
            groups.push(summarise(&workbook, sheet, layout, has_rivals)?);
        }
        let mut findings = Vec::new();
        let chosen = groups::choose(&groups, group, &mut findings)?;
        let elsewhere = columns_beside(&tables, &groups, chosen);
        let (sheet, layout) = tables.swap_remove(chosen);
        findings.extend(layout.findings.iter().cloned());
        Ok(Opened {
            contents: FileContents {
                elsewhere,
                ..layout.contents()
            },
            findings,
            reader: Box::new(SheetReader::new(&workbook, sheet, layout)?),
        })
    }
}

/// The columns of every table but the one that was chosen.
fn columns_beside(
    tables: &[(&Sheet, SheetLayout)],
    groups: &[ColumnGroup],
    chosen: usize,
) -> Vec<ColumnElsewhere> {
    let mut elsewhere = Vec::new();
    for (position, (_, layout)) in tables.iter().enumerate() {
        if position == chosen {
            continue;
        }
        let group = groups::key(groups, position);
        for column in &layout.columns {
            elsewhere.push(ColumnElsewhere {
                heading: column.described.heading.clone(),
                group: group.clone(),
            });
        }
    }
    elsewhere
}

/// Counting the rows takes a pass through the sheet, so it is done only where there is a choice.
fn summarise(
    workbook: &Arc<Workbook>,
    sheet: &Sheet,
    layout: &SheetLayout,
    counts_rows: bool,
) -> Result<ColumnGroup, FormatError> {
    let mut rows = 0;
    if counts_rows {
        let mut source = rows::SheetRows::new(workbook, sheet, layout.has_decimal_commas)?;
        while let Some(row) = source.next_row()? {
            rows += u64::from(layout.is_scan(&row));
        }
    }
    Ok(ColumnGroup {
        name: sheet.name.clone(),
        columns: layout.columns.len(),
        rows,
        rate_hz: None,
        is_spectrum: false,
    })
}

fn other_archive(archive: &Archive) -> FormatError {
    if archive.find("DBDATA").is_some() || archive.find("SETUP").is_some() {
        return foreign::DEWESOFT.refusal();
    }
    if archive.find("content.xml").is_some() || archive.find("xl/workbook.bin").is_some() {
        return FormatError::refused("is an .ods or .xlsb file. Save it as .xlsx or as CSV");
    }
    FormatError::refused("is a zip archive. Unpack it, and name the file in it")
}
