//! A file of any format, as columns of numbers. All that follows is the same for every format.

use std::path::{Path, PathBuf};

use camstand_samples::{Content, FileError, Finding, Heading, SampleType, Scans};

use crate::table::{StatedRate, numeric_columns};
use crate::{ColumnElsewhere, ColumnFile, ImportSettings, TableReader};

enum FileReader {
    Text(Box<TableReader>),
    Columns(Box<ColumnFile>),
}

/// An open file, at its first row unless it is being read.
pub(super) struct ImportedFile {
    pub path: PathBuf,
    /// One for each column, blank where it has no title.
    pub headings: Vec<Heading>,
    /// One for each column.
    pub contents: Vec<Content>,
    reader: FileReader,
}

impl ImportedFile {
    /// Finds the format from the file's first bytes.
    pub fn open(path: &Path, settings: &ImportSettings) -> Result<ImportedFile, FileError> {
        if let Some(file) = ColumnFile::open(path, settings.import.group.as_deref())? {
            let columns = &file.contents().columns;
            return Ok(ImportedFile {
                path: path.into(),
                headings: columns
                    .iter()
                    .map(|column| column.heading.clone())
                    .collect(),
                contents: vec![Content::Numbers; columns.len()],
                reader: FileReader::Columns(Box::new(file)),
            });
        }
        let table = TableReader::open_with(path, settings)?;
        Ok(ImportedFile {
            path: path.into(),
            headings: table.headings().to_vec(),
            contents: table.contents().to_vec(),
            reader: FileReader::Text(Box::new(table)),
        })
    }

    /// Its reader, if it is text.
    pub fn text(&self) -> Option<&TableReader> {
        match &self.reader {
            FileReader::Text(table) => Some(table),
            FileReader::Columns(_) => None,
        }
    }

    /// The time of day from which a column counts, if it holds such times.
    pub fn first_time_of_day_s(&mut self, column: usize) -> Result<Option<f64>, FileError> {
        match &mut self.reader {
            FileReader::Text(table) if self.contents[column] == Content::Clock => {
                table.first_time_of_day_s(column)
            }
            _ => Ok(None),
        }
    }

    /// Its reader, if it is of one of the other formats.
    pub fn binary(&self) -> Option<&ColumnFile> {
        match &self.reader {
            FileReader::Text(_) => None,
            FileReader::Columns(file) => Some(file),
        }
    }

    /// What kind of file it is, for the user.
    pub fn describe(&self) -> String {
        match &self.reader {
            FileReader::Text(table) => table.describe(),
            FileReader::Columns(file) => format!("{} format", file.format_name()),
        }
    }

    /// The positions of the columns that hold numbers or times of day.
    pub fn numeric_columns(&self) -> Vec<usize> {
        numeric_columns(&self.contents)
    }

    /// The columns of the groups that are not read.
    pub fn elsewhere(&self) -> &[ColumnElsewhere] {
        match &self.reader {
            FileReader::Text(table) => table.elsewhere(),
            FileReader::Columns(file) => &file.contents().elsewhere,
        }
    }

    /// The rate that it states for all its columns.
    pub fn stated_rate(&self) -> Option<StatedRate> {
        match &self.reader {
            FileReader::Text(table) => table.preamble_rate(),
            FileReader::Columns(file) => Some(StatedRate {
                hz: file
                    .contents()
                    .rate_hz
                    .or(file.contents().preamble_rate_hz)?,
                rounding: 0.0,
                line: None,
            }),
        }
    }

    /// The smallest type that holds a column's values exactly.
    pub fn sample_type(&self, column: usize) -> SampleType {
        match &self.reader {
            FileReader::Text(_) => SampleType::F64,
            FileReader::Columns(file) => file.contents().columns[column].sample_type,
        }
    }

    /// An error about the columns.
    pub fn error(&self, problem: String) -> FileError {
        match &self.reader {
            FileReader::Text(table) => table.header_error(problem),
            FileReader::Columns(_) => FileError::content(&self.path, problem),
        }
    }

    /// Fills an empty `out` with the columns `picks` of about `rows` rows. False if none were left.
    pub fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
    ) -> Result<bool, FileError> {
        match &mut self.reader {
            FileReader::Text(table) => table.read_into(picks, rows, out),
            FileReader::Columns(file) => file.read_into(picks, rows, out),
        }
    }

    /// The columns `picks` of about the first `rows` rows, or of those above a fault.
    ///
    /// The fault may lie in a column that no channel reads. If not, reading the rows will report it.
    pub fn peek(&mut self, picks: &[usize], rows: usize) -> Result<Scans, FileError> {
        let mut first = Scans::new(picks.len());
        let mut block = Scans::new(picks.len());
        let mut has_more = !picks.is_empty();
        while has_more && first.rows() < rows {
            has_more = self
                .read_into(picks, rows - first.rows(), &mut block)
                .unwrap_or(false);
            if block
                .columns
                .iter()
                .all(|column| column.len() == block.rows())
            {
                first.append(&block);
            }
            block = Scans::new(picks.len());
        }
        self.rewind()?;
        Ok(first)
    }

    /// Goes back to the first row.
    pub fn rewind(&mut self) -> Result<(), FileError> {
        match &mut self.reader {
            FileReader::Text(table) => table.rewind(),
            FileReader::Columns(file) => file.rewind(),
        }
    }

    /// The share of the file that has been read.
    pub fn progress(&self) -> f64 {
        match &self.reader {
            FileReader::Text(table) => table.progress(),
            FileReader::Columns(file) => file.progress(),
        }
    }

    /// Whole once every row is read.
    pub fn findings(&self) -> Vec<Finding> {
        match &self.reader {
            FileReader::Text(table) => table.findings.clone(),
            FileReader::Columns(file) => file.findings(),
        }
    }
}
