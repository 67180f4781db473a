//! The files that are not text tables: one module a format, and one list of them.
//!
//! [`ColumnFile::open`] finds the format from a file's first bytes, whatever its name. Every format
//! then looks the same: columns of numbers that share one rate, read in pieces.
//!
//! Most formats keep each signal by itself. They list their signals, and `signals` and `groups`
//! make columns of them. No size that a file states is trusted: each is held against the file's
//! length, or against a limit, before memory is taken for it.

mod archive;
mod bytes;
mod error;
mod foreign;
mod groups;
mod mat;
mod packing;
mod part;
mod signals;
mod sigrok;
mod tdms;
mod uff;
mod wav;
mod xlsx;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_samples::{FileError, Finding, Heading, SampleType, Scans};

use error::FormatError;

/// Every format. The first that recognises a file reads it.
const FORMATS: [&dyn Format; 11] = [
    &wav::Wav,
    &tdms::Tdms,
    &mat::Mat,
    &uff::Uff,
    &sigrok::Sigrok,
    &xlsx::Xlsx,
    &foreign::CATMAN,
    &foreign::WINDAQ,
    &foreign::DEWESOFT,
    &foreign::MDF,
    &foreign::OLD_EXCEL,
];

/// How much of a file's start a format is shown: the longest signature lies well within it.
const START_BYTES: u64 = 4096;

/// One kind of file. To add another, implement this and put it in [`FORMATS`].
trait Format {
    /// What its users call it, as in "a TDMS file".
    fn name(&self) -> &'static str;

    /// Whether a file that begins so is of this kind. It must never claim a text table.
    fn recognises(&self, start: &[u8]) -> bool;

    /// Opens the group of columns that the user asks for, or else the fullest.
    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError>;
}

/// The samples of an open file, from its first row to its last.
trait ColumnReader: Send {
    /// Fills an empty `out` with the columns `picks` of about `rows` rows, or none at the end.
    fn read(&mut self, picks: &[usize], rows: usize, out: &mut Scans) -> Result<(), FormatError>;

    /// Goes back to the first row.
    fn rewind(&mut self) -> Result<(), FormatError>;

    /// The share of the rows that have been read.
    fn progress(&self) -> f64;

    /// What only reading the rows has shown.
    fn findings(&self) -> Vec<Finding> {
        Vec::new()
    }
}

/// What a format makes of a file.
struct Opened {
    contents: FileContents,
    /// What opening it showed, such as which group was taken.
    findings: Vec<Finding>,
    reader: Box<dyn ColumnReader>,
}

/// What a file says of its columns, before any row is read.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct FileContents {
    /// In the file's order. There is at least one.
    pub columns: Vec<FileColumn>,
    /// Rows a second, which all the columns share. `None` if the file states no steady rate.
    pub rate_hz: Option<f64>,
    /// A rate that a note above the titles gives. Unlike `rate_hz`, it yields to a column of times.
    pub preamble_rate_hz: Option<f64>,
    /// Why a rate that the file does state cannot be used.
    pub rate_doubt: Option<String>,
    /// A column that the format knows to hold the rows' times, and so no measurement.
    ///
    /// With `rate_hz` it says no more than the rate does. Its heading has its unit, if that is
    /// known. Where this is `None`, a column's title may still show it to be time.
    pub time_column: Option<usize>,
    /// When the first row was taken, if the file says, in the form of `Header::started_utc`.
    pub started_utc: Option<String>,
    /// The columns of the groups that are not read.
    pub elsewhere: Vec<ColumnElsewhere>,
}

/// A column in another group of a file than the one that is read.
#[derive(Debug, Clone, PartialEq)]
pub struct ColumnElsewhere {
    /// Its name and unit.
    pub heading: Heading,
    /// What `--group` takes to read it: the group's name, or its number.
    pub group: String,
}

/// One column of numbers in a file.
#[derive(Debug, Clone, PartialEq)]
pub struct FileColumn {
    /// Its name and unit. It is blank where the format has no names, as in WAV.
    pub heading: Heading,
    /// The smallest type that holds its values exactly.
    pub sample_type: SampleType,
}

impl FileColumn {
    /// For a format that keeps the unit apart. If that is blank, the name may end in one.
    fn named(name: &str, unit: &str, sample_type: SampleType) -> FileColumn {
        let mut heading = Heading::parse(name);
        if !unit.trim().is_empty() {
            heading.unit = Some(unit.trim().into());
        }
        FileColumn {
            heading,
            sample_type,
        }
    }
}

/// An open file of one of the formats, at its first row.
pub struct ColumnFile {
    path: PathBuf,
    format_name: &'static str,
    opened: Opened,
}

impl ColumnFile {
    /// `None` if the file is of none of the formats, and so may be a text table.
    ///
    /// `group` is the name or the number of a group of columns, as the finding about the groups
    /// lists them. Without it the fullest is taken.
    pub fn open(path: &Path, group: Option<&str>) -> Result<Option<ColumnFile>, FileError> {
        let file = File::open(path).map_err(FileError::io(path))?;
        let mut start = Vec::new();
        file.take(START_BYTES)
            .read_to_end(&mut start)
            .map_err(FileError::io(path))?;
        let Some(format) = FORMATS.iter().find(|format| format.recognises(&start)) else {
            return Ok(None);
        };
        let opened = format
            .open(path, group)
            .map_err(|error| error.in_file(path, format.name()))?;
        Ok(Some(ColumnFile {
            path: path.into(),
            format_name: format.name(),
            opened,
        }))
    }

    /// What its users call the format, such as `TDMS` or `WAV`.
    pub fn format_name(&self) -> &'static str {
        self.format_name
    }

    /// Its columns, and what it says of their time.
    pub fn contents(&self) -> &FileContents {
        &self.opened.contents
    }

    /// Fills an empty `out` with the columns `picks` of about `rows` rows. False if none were left.
    ///
    /// Each pick is a position in [`FileContents::columns`], and may come twice. The picks must
    /// stay the same until [`ColumnFile::rewind`].
    pub fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
    ) -> Result<bool, FileError> {
        self.opened
            .reader
            .read(picks, rows.max(1), out)
            .map_err(|error| error.in_file(&self.path, self.format_name))?;
        Ok(out.rows() > 0)
    }

    /// Goes back to the first row, as after a look at the first values. It is cheap.
    pub fn rewind(&mut self) -> Result<(), FileError> {
        self.opened
            .reader
            .rewind()
            .map_err(|error| error.in_file(&self.path, self.format_name))
    }

    /// The share of the rows that have been read.
    pub fn progress(&self) -> f64 {
        self.opened.reader.progress()
    }

    /// Which group was taken, what was left out, and any damage. Whole once every row is read.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = self.opened.findings.clone();
        findings.extend(self.opened.reader.findings());
        findings
    }
}
