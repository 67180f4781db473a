//! Finds the time records of a UFF file, and how many points each truly has.

use std::fs::File;
use std::sync::Arc;

use camstand_samples::{Code, Finding, SampleType};

use super::header::{FunctionHeader, HEADER_LINES, dataset_number};
use super::lines::UffLines;
use super::values::{BinaryPoint, RecordPoints};
use crate::decode_text;
use crate::format::FormatError;
use crate::format::signals::{MOST_SIGNALS, SignalList};

const FUNCTION_DATASET: u16 = 58;

/// A function of real values over time.
pub(super) struct TimeRecord {
    /// What it says of itself.
    pub header: FunctionHeader,
    /// Where its values are.
    pub points: RecordPoints,
}

/// The time records before any damage. Other functions, and the damage, are noted in `list`.
pub(super) fn time_records(
    file: &Arc<File>,
    list: &mut SignalList,
) -> Result<Vec<TimeRecord>, FormatError> {
    let mut scan = DatasetScan {
        file,
        file_bytes: file.metadata()?.len(),
        lines: UffLines::at(file, 0),
        records: Vec::new(),
        left_out: &mut list.left_out,
    };
    let how = match scan.read_all() {
        Ok(()) => return Ok(scan.records),
        Err(error) => error.into_damage()?,
    };
    if scan.records.is_empty() {
        return Err(FormatError::Damaged(how));
    }
    let text = format!("the UFF file is damaged: {how}. The whole functions before that are read");
    list.findings.push(Finding::new(Code::DamagedFile, text));
    Ok(scan.records)
}

struct DatasetScan<'a> {
    file: &'a Arc<File>,
    file_bytes: u64,
    lines: UffLines,
    records: Vec<TimeRecord>,
    left_out: &'a mut Vec<String>,
}

impl DatasetScan<'_> {
    fn read_all(&mut self) -> Result<(), FormatError> {
        // The first line may have a byte-order mark before its delimiter.
        while self.lines.advance()? {
            if !self.lines.line.trim_ascii().ends_with(super::DELIMITER) {
                continue;
            }
            self.next_line()?;
            match dataset_number(&self.lines.line) {
                Some(FUNCTION_DATASET) => self.read_function()?,
                Some(_) => self.skip_dataset()?,
                None => return Err(FormatError::damaged("a dataset has no number")),
            }
            if self.records.len() + self.left_out.len() > MOST_SIGNALS {
                return Err(FormatError::refused(format!(
                    "has over the limit of {MOST_SIGNALS} functions. Export fewer in one file"
                )));
            }
        }
        Ok(())
    }

    fn next_line(&mut self) -> Result<(), FormatError> {
        if !self.lines.advance()? {
            return Err(FormatError::ends_early());
        }
        Ok(())
    }

    fn skip_dataset(&mut self) -> Result<(), FormatError> {
        loop {
            self.next_line()?;
            // A lone -1 among a dataset's own numbers has a wider field.
            if self.lines.is_delimiter() && self.lines.line.trim_ascii_end().len() <= 6 {
                return Ok(());
            }
        }
    }

    fn read_function(&mut self) -> Result<(), FormatError> {
        let opening = String::from_utf8_lossy(&self.lines.line).to_lowercase();
        let mut lines = Vec::new();
        for _ in 0..HEADER_LINES {
            self.next_line()?;
            lines.push(decode_text(&self.lines.line));
        }
        let header = FunctionHeader::parse(&lines)?;
        let mut points = RecordPoints {
            start: self.lines.position,
            count: header.count,
            has_times: !header.is_even,
            binary: None,
        };
        match opening.trim_start().strip_prefix("58b") {
            Some(form) => points.binary = Some(self.pass_binary(&header, form)?),
            None if header.is_time_record => self.pass_text(&header)?,
            None => self.skip_dataset()?,
        }
        if !header.is_time_record {
            self.left_out
                .push(format!("`{}` (no time record)", header.name()));
        } else if header.count > 0 {
            self.records.push(TimeRecord { header, points });
        }
        Ok(())
    }

    /// Checks that all the numbers are there. The last line may be filled up with more.
    fn pass_text(&mut self, header: &FunctionHeader) -> Result<(), FormatError> {
        let stated = header.count.saturating_mul(1 + u64::from(!header.is_even));
        let mut found = 0;
        loop {
            self.next_line()?;
            if self.lines.is_delimiter() {
                break;
            }
            if found >= stated && !self.lines.line.trim_ascii().is_empty() {
                return Err(miscounted(header));
            }
            self.lines.numbers(|_| found += 1)?;
        }
        if found < stated {
            return Err(miscounted(header));
        }
        Ok(())
    }

    /// `form` is what follows `58b`: the byte order, the kind of float, and two counts.
    ///
    /// Writers disagree on the count of bytes, and on the width of a double's time. So the layout is
    /// the one after which the dataset ends.
    fn pass_binary(
        &mut self,
        header: &FunctionHeader,
        form: &str,
    ) -> Result<BinaryPoint, FormatError> {
        let mut words = form.split_whitespace();
        let big_endian = words.next() == Some("2");
        if words.next() != Some("2") {
            let problem = "is a UFF file with VAX or IBM floats. Export it as text";
            return Err(FormatError::refused(problem));
        }
        let value = match header.is_double {
            true => SampleType::F64,
            false => SampleType::F32,
        };
        let start = self.lines.position;
        for time in [SampleType::F32, value] {
            let mut point_bytes = value.size() * (1 + usize::from(header.is_complex));
            if !header.is_even {
                point_bytes += time.size();
            }
            let end = start.saturating_add(header.count.saturating_mul(point_bytes as u64));
            if end <= self.file_bytes && self.ends_at(end)? {
                return Ok(BinaryPoint {
                    time,
                    value,
                    big_endian,
                });
            }
        }
        Err(miscounted(header))
    }

    /// Goes past the delimiter at `end`, if there is one. A line end may come before it.
    fn ends_at(&mut self, end: u64) -> Result<bool, FormatError> {
        self.lines = UffLines::at(self.file, end);
        self.lines.advance()?;
        if self.lines.line.trim_ascii().is_empty() {
            self.lines.advance()?;
        }
        Ok(self.lines.is_delimiter() || end == self.file_bytes)
    }
}

fn miscounted(header: &FunctionHeader) -> FormatError {
    FormatError::damaged(format!(
        "the function `{}` does not have the {} points that it states",
        header.name(),
        header.count
    ))
}
