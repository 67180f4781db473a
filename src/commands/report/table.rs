//! `--table`: the report's JSON as rows, with one quantity to a column.

use std::io::Write;
use std::path::Path;

use camstand_formats::export::{RowWriter, SheetCell, WorkbookWriter};
use camstand_report::csv_cell;
use camstand_samples::Heading;
use camstand_store::Destination;
use serde_json::{Map, Value};

use crate::args::Common;
use crate::error::{Error, Result};

/// The lists that become sheets. A CSV file has only the first.
const SHEETS: [&str; 4] = ["points", "settings", "comparison", "best"];
/// The objects whose keys become columns, as in `model.k_y`.
const OPENED: [&str; 4] = ["model", "against", "motion", "dwell_vibration"];
/// These hold curves or lists where they are not null.
const LEFT_OUT: [&str; 2] = ["torsion", "warnings"];
/// A key with one of these in it has two ends, and each gets a column.
const WITH_ENDS: [&str; 2] = ["_interval", "_range"];
const ENDS: [&str; 2] = ["low", "high"];
/// Makes a spreadsheet read UTF-8. Some scripts trip on it, so plain ASCII goes without.
const BYTE_ORDER_MARK: char = '\u{feff}';

/// Where the table goes.
pub struct TableFile {
    destination: Destination,
    is_workbook: bool,
}

impl TableFile {
    /// Refuses a name that cannot be written, before any run is read.
    pub fn claim(path: &Path, page: &Destination, common: &Common) -> Result<TableFile> {
        let extension = path.extension().unwrap_or_default();
        let is_workbook = extension.eq_ignore_ascii_case("xlsx");
        if !is_workbook && !extension.eq_ignore_ascii_case("csv") {
            return Err(Error::Usage(format!(
                "--table cannot write {}. End its name in .xlsx or .csv",
                path.display()
            )));
        }
        let destination = common.claim(path, &[])?;
        if destination.path() == page.path() {
            return Err(Error::Usage(
                "--table and --out name the same file. Give each its own".into(),
            ));
        }
        Ok(TableFile {
            destination,
            is_workbook,
        })
    }

    /// `report` is the command's JSON.
    pub fn write(&self, report: &Value) -> Result {
        if self.is_workbook {
            let path = self.destination.path();
            self.destination
                .write_with(|out| write_workbook(out, path, report))
        } else {
            let csv = Sheet::of(&report[SHEETS[0]]).csv();
            Ok(self.destination.write(csv)?)
        }
    }
}

fn write_workbook(out: &mut dyn Write, path: &Path, report: &Value) -> Result {
    let mut writer = Box::new(WorkbookWriter::new(out, path));
    for name in SHEETS {
        let sheet = Sheet::of(&report[name]);
        if !sheet.rows.is_empty() {
            sheet.add_to(&mut writer, name)?;
        }
    }
    writer.finish()?;
    Ok(())
}

/// A list of JSON objects as rows. Each row has only numbers, texts and nulls.
struct Sheet {
    /// The keys of all the rows, in the order in which they first appear.
    titles: Vec<String>,
    rows: Vec<Map<String, Value>>,
}

impl Sheet {
    fn of(list: &Value) -> Sheet {
        let mut titles: Vec<String> = Vec::new();
        let mut rows = Vec::new();
        for object in list.as_array().into_iter().flatten() {
            let mut row = Map::new();
            add_cells(&mut row, "", object);
            for key in row.keys() {
                if !titles.contains(key) {
                    titles.push(key.clone());
                }
            }
            rows.push(row);
        }
        Sheet { titles, rows }
    }

    fn csv(&self) -> String {
        let mut csv = self.titles.join(",") + "\n";
        for row in &self.rows {
            let cell = |title: &String| match row.get(title) {
                Some(Value::Number(number)) => number.to_string(),
                Some(Value::String(text)) => csv_cell(text),
                _ => String::new(),
            };
            let cells: Vec<String> = self.titles.iter().map(cell).collect();
            csv += &cells.join(",");
            csv.push('\n');
        }
        if !csv.is_ascii() {
            csv.insert(0, BYTE_ORDER_MARK);
        }
        csv
    }

    fn add_to(&self, writer: &mut WorkbookWriter, name: &str) -> Result {
        let titles = self.titles.iter();
        let headings: Vec<Heading> = titles.map(|title| Heading::parse(title)).collect();
        writer.begin(name, &headings)?;
        for row in &self.rows {
            let cells = self.titles.iter().map(|title| match row.get(title) {
                Some(Value::String(text)) => SheetCell::Text(text),
                other => SheetCell::Number(other.and_then(Value::as_f64).unwrap_or(f64::NAN)),
            });
            writer.write_cells(cells)?;
        }
        Ok(())
    }
}

/// Adds the keys of an object, each after `prefix`.
fn add_cells(row: &mut Map<String, Value>, prefix: &str, object: &Value) {
    for (key, value) in object.as_object().into_iter().flatten() {
        let title = format!("{prefix}{key}");
        if LEFT_OUT.contains(&key.as_str()) {
            continue;
        }
        if OPENED.contains(&key.as_str()) {
            add_cells(row, &format!("{title}."), value);
        } else if WITH_ENDS.iter().any(|word| key.contains(*word)) {
            for (position, end) in ENDS.into_iter().enumerate() {
                row.insert(format!("{title}_{end}"), value[position].clone());
            }
        } else if let Some(cell) = cell(key, value) {
            row.insert(title, cell);
        }
    }
}

/// `None` for what does not fit one cell.
fn cell(key: &str, value: &Value) -> Option<Value> {
    match value {
        Value::Bool(flag) => Some(flag.to_string().into()),
        Value::Array(findings) if key == "findings" => {
            Some(joined(findings.iter().map(|finding| &finding["code"])))
        }
        Value::Array(paths) if key == "runs" => Some(joined(paths.iter())),
        Value::Array(_) | Value::Object(_) => None,
        other => Some(other.clone()),
    }
}

fn joined<'a>(texts: impl Iterator<Item = &'a Value>) -> Value {
    let texts: Vec<&str> = texts.filter_map(Value::as_str).collect();
    texts.join("; ").into()
}
