//! A terminal's log of a device: lines in the grammar that `record` reads, and not a table's cells.
//!
//! Most files read the same both ways, and are taken as tables, which is faster and knows quotes,
//! empty cells and thousands marks. A file is a log if its lines have marks that no table has, or
//! numbers that a table's cells would lose.

use camstand_samples::{
    Content, Decimal, FileError, LogLine, LogReader, LogSample, Scans, Stopwatch, excerpt,
};

use super::dialect::LineProblem;
use super::layout::TableLayout;
use super::lines::Lines;
use super::number::mark_by_digits;
use super::omissions::Omissions;

/// The scans must be at least one in this many lines. The rest may be messages.
const LINES_PER_SCAN_LINE: usize = 2;

/// Whether the sample `lines` read better as `log` than as `table`, which is `None` if they are none.
pub(super) fn is_better(
    log: &LogSample,
    table: Option<&TableLayout>,
    lines: &[Vec<u8>],
    decimal: Option<Decimal>,
) -> Result<bool, LineProblem> {
    let example = log.reader.example();
    if log.scan_lines * LINES_PER_SCAN_LINE < log.filled_lines {
        return Ok(false);
    }
    // A line above a table, or its footer, may have any marks.
    if let Some(table) = table
        && log.scan_lines * LINES_PER_SCAN_LINE < table.sample_rows
    {
        return Ok(false);
    }
    if example.is_dressed() || log.reader.lines_per_scan() > 1 {
        return Ok(true);
    }
    // A balance prints its minus apart from the digits, which shifts a table's cells.
    if let Some(table) = table
        && example.has_units()
        && log.first_line < table.data_line
        && log.scan_lines > table.sample_rows
        && log.filled_lines.saturating_sub(log.scan_lines) < table.sample_rows / 2
    {
        return Ok(true);
    }
    let has_labels = example.has_labels() && example.spaced_labels() == 0;
    let Some(table) = table else {
        let has_stamp = example.stamp_s().is_some() && decimal.is_some();
        return Ok(has_labels || example.has_units() || has_stamp);
    };
    if example.stamp_s().is_some()
        && !has_labels
        && table.contents == [Content::Clock, Content::Numbers]
    {
        return commas_separate(log, table, lines, decimal);
    }
    // Spreadsheets turn to semicolons just where the comma marks decimals.
    let splits_decimals =
        table.dialect.separator == b';' && table.dialect.decimal != log.reader.decimal().mark();
    if splits_decimals && table.dialect.decimal == b',' {
        return Ok(false);
    }
    let in_log = example
        .contents()
        .iter()
        .filter(|content| content.is_numeric())
        .count();
    let in_table = table
        .contents
        .iter()
        .filter(|content| content.is_numeric())
        .count();
    let reads_more = in_log > in_table + example.spaced_labels()
        && loses_digits(table, lines)
        && (has_labels || table.title_line.is_none() || log.title_line.is_some());
    let names_more =
        in_log == in_table && table.title_line.is_none() && (has_labels || example.has_units());
    // A column of notes may have a number or a unit in some of its cells.
    let reads_every_row = log.scan_lines >= table.sample_rows;
    let is_marked = has_labels || example.stamp_s().is_some() || table.title_line.is_none();
    Ok((reads_more || names_more) && (is_marked || reads_every_row))
}

/// Whether most lines have a cell that the table takes for words, though it has digits and is no date.
///
/// If not, all that the log reads more are the halves of numbers that it has split at their commas.
fn loses_digits(table: &TableLayout, lines: &[Vec<u8>]) -> bool {
    let dialect = table.dialect;
    let is_lost = |cell: &[u8]| {
        let is_date = cell.iter().filter(|byte| b"-/.".contains(byte)).count() == 2
            && !cell.contains(&b' ')
            && !cell.contains(&b',');
        dialect.read(cell).is_text() && cell.iter().any(u8::is_ascii_digit) && !is_date
    };
    let rows = &lines[table.data_line..];
    let losing = rows
        .iter()
        .filter(|row| dialect.split(row).iter().any(|cell| is_lost(cell)));
    losing.count() * 2 > table.sample_rows
}

/// Whether `09:41:07.700 100,5` is a stamp and two numbers, or a time and one with a decimal comma.
fn commas_separate(
    log: &LogSample,
    table: &TableLayout,
    lines: &[Vec<u8>],
    decimal: Option<Decimal>,
) -> Result<bool, LineProblem> {
    let has_title_each = log
        .title_line
        .is_some_and(|line| lines[line].contains(&b','));
    if table.title_line.is_some() {
        return Ok(has_title_each);
    }
    if decimal.is_some() || has_title_each {
        return Ok(true);
    }
    let mut fractions: Vec<&[u8]> = Vec::new();
    for line in &lines[log.first_line..] {
        let parts: Vec<&[u8]> = line.trim_ascii().split(|&byte| byte == b',').collect();
        match parts[..] {
            [_, fraction] if fraction.iter().all(u8::is_ascii_digit) => fractions.push(fraction),
            // The clock has a decimal comma too.
            [_, _, _] => return Ok(false),
            _ => {}
        }
    }
    if let Some(mark) = mark_by_digits(&fractions) {
        return Ok(mark == Decimal::Point);
    }
    let text = format!(
        "{} is ambiguous: the comma may mark decimals or separate two numbers. \
         Set `decimal = \",\"` or \".\" under [device], or save the file with decimal points",
        excerpt(&lines[log.first_line])
    );
    Err(LineProblem {
        line: log.first_line,
        text,
    })
}

/// The unread scans of a log.
#[derive(Clone)]
pub(super) struct LogRows {
    reader: LogReader,
    contents: Vec<Content>,
    /// A damaged line is an error, and not a lost scan.
    stops_at_damage: bool,
    /// Started by the first time of day that is read.
    pub stopwatch: Option<Stopwatch>,
}

impl LogRows {
    /// `reader` must stand before the first scan.
    pub fn new(reader: LogReader, stops_at_damage: bool) -> LogRows {
        LogRows {
            contents: reader.example().contents(),
            reader,
            stops_at_damage,
            stopwatch: None,
        }
    }

    /// Whether a terminal's stamp is the last column.
    pub fn has_stamps(&self) -> bool {
        self.reader.example().stamp_s().is_some()
    }

    /// How the lines are written, for the user.
    pub fn describe(&self) -> String {
        let mut text = String::from("a device's log");
        if self.reader.lines_per_scan() > 1 {
            text += &format!(" with {} lines to a scan", self.reader.lines_per_scan());
        }
        if self.reader.decimal() == Decimal::Comma {
            text += ", with decimal commas";
        }
        text
    }

    /// Appends the columns `picks` until `out` has `rows`. False if the file ended first.
    pub fn read_into(
        &mut self,
        lines: &mut Lines,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
        omissions: &mut Omissions,
    ) -> Result<bool, FileError> {
        while out.rows() < rows {
            let Some(line) = lines.next_line()? else {
                return Ok(false);
            };
            let verdict = self.reader.read(line);
            if verdict == LogLine::Scan {
                omissions.add_row();
                self.push_scan(picks, out);
            } else if verdict != LogLine::Nothing {
                let line = line.to_vec();
                omissions.check_is_text(&line, lines)?;
                // The file's end may cut a line short, and no scan follows to leave a gap before.
                if verdict == LogLine::Message || lines.unterminated {
                    omissions.add_message(&line, lines);
                } else if self.stops_at_damage {
                    let problem = format!(
                        "{} is no scan. Correct the line or remove it",
                        excerpt(&line)
                    );
                    return Err(lines.error(problem));
                } else {
                    omissions.add_damaged(&line, lines);
                    out.lose(Some(1));
                }
            }
        }
        Ok(true)
    }

    fn push_scan(&mut self, picks: &[usize], out: &mut Scans) {
        for (samples, &column) in out.columns.iter_mut().zip(picks) {
            let mut value = self.reader.values()[column];
            if self.contents[column] == Content::Clock {
                let stopwatch = self.stopwatch.get_or_insert(Stopwatch::starting_at(value));
                value = stopwatch.elapsed_s(value);
            }
            samples.push(value);
        }
    }
}
