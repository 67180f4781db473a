//! Files for other programs to read: text tables, workbooks and MAT files.
//!
//! Each is written in order, row after row, in flat memory.

mod decimal;
mod mat;
mod text;
mod xlsx;

use std::path::Path;

use camstand_samples::{FileError, Finding, Heading};

pub use mat::MatWriter;
pub use text::TextWriter;
pub(crate) use xlsx::column_letters;
pub use xlsx::{SheetCell, WorkbookWriter};

/// The significant digits of a value in text: more than any sensor has, and few enough to drop the
/// noise of the arithmetic.
const DIGITS: f64 = 12.0;
/// 10²² is the largest power of ten that an `f64` holds exactly.
const MOST_DECIMALS: f64 = 22.0;

/// A kind of file that rows of numbers can be written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExportFormat {
    /// Text with commas.
    Csv,
    /// Text with tabs.
    Tsv,
    /// An Excel workbook.
    Xlsx,
    /// A MAT file of version 5.
    Mat,
}

impl ExportFormat {
    /// The format that an extension means, in any letter case. Plain text is CSV.
    pub fn of_extension(extension: &str) -> Option<ExportFormat> {
        match extension.to_lowercase().as_str() {
            "csv" | "txt" | "text" | "dat" | "asc" | "log" => Some(ExportFormat::Csv),
            "tsv" | "tab" => Some(ExportFormat::Tsv),
            "xlsx" => Some(ExportFormat::Xlsx),
            "mat" => Some(ExportFormat::Mat),
            _ => None,
        }
    }

    /// The format that a file's name promises. A name with no extension is CSV.
    pub fn of_path(path: &Path) -> Result<ExportFormat, FileError> {
        let Some(extension) = path.extension() else {
            return Ok(ExportFormat::Csv);
        };
        let extension = extension.to_string_lossy();
        ExportFormat::of_extension(&extension).ok_or_else(|| {
            let problem = format!(
                "camstand cannot write .{extension} files. \
                 End the name in .csv, .tsv, .txt, .xlsx or .mat"
            );
            FileError::content(path, problem)
        })
    }

    /// Its usual extension.
    pub fn extension(self) -> &'static str {
        match self {
            ExportFormat::Csv => "csv",
            ExportFormat::Tsv => "tsv",
            ExportFormat::Xlsx => "xlsx",
            ExportFormat::Mat => "mat",
        }
    }
}

/// A file that takes rows of numbers.
pub trait RowWriter {
    /// Begins a table. A workbook gives each a sheet of this name; other files take only one.
    fn begin(&mut self, name: &str, headings: &[Heading]) -> Result<(), FileError>;

    /// Refuses at once if so many more rows would not fit in the table.
    fn check_room(&self, _rows: u64) -> Result<(), FileError> {
        Ok(())
    }

    /// Adds a row, with a value for each heading. One that is not known is NaN.
    fn write_row(&mut self, values: &[f64]) -> Result<(), FileError>;

    /// Completes the file, and says what had to be changed to fit it.
    fn finish(self: Box<Self>) -> Result<Vec<Finding>, FileError>;
}

fn rounded(value: f64) -> f64 {
    let exponent = value.abs().log10().floor();
    let decimals = (DIGITS - 1.0 - exponent).clamp(0.0, MOST_DECIMALS);
    let scale = 10f64.powi(decimals as i32);
    // Adding 0 turns -0 into 0.
    (value * scale).round() / scale + 0.0
}

/// `wanted`, or else that with the first number after it that makes it new in any letter case.
///
/// It is cut to have no more than `longest` characters.
fn unique_name(wanted: &str, longest: usize, taken: &[String]) -> String {
    let mut suffix = String::new();
    let mut number = 1;
    loop {
        let stem: String = wanted.chars().take(longest - suffix.len()).collect();
        let name = stem + &suffix;
        let plain = name.to_lowercase();
        if !taken.iter().any(|other| other.to_lowercase() == plain) {
            return name;
        }
        number += 1;
        suffix = format!("_{number}");
    }
}
