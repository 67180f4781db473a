//! Opens a text file: decides between a table and a log, and finds its columns and its first row.

use camstand_samples::{Content, DamagedLines, FileError, Finding, Heading, LogSample, TextForm};

use super::cell::Dialect;
use super::dialect::LineProblem;
use super::labview;
use super::layout::{StatedLayout, TableLayout};
use super::lines::Lines;
use super::log::{self, LogRows};
use super::oddities::{cut_first_line, rows_in_preamble, rows_take_turns};
use super::preamble::{self, StatedRate};
use super::rows::TableRows;
use super::sample::TextSample;
use super::segment_groups;
use super::segments::SegmentTracker;
use crate::{ColumnElsewhere, ImportSettings};

/// The reader of a file's rows.
#[derive(Clone)]
pub(super) enum RowReader {
    Table(Box<TableRows>),
    Log(Box<LogRows>),
}

/// All that is known of a text file before its rows are read.
pub(super) struct OpenedText {
    /// One for each column, blank where it has no title.
    pub headings: Vec<Heading>,
    /// One for each column.
    pub contents: Vec<Content>,
    /// Cut off at the first row, so that it is the preamble.
    pub preamble: TextSample,
    /// The position of the titles in the preamble.
    pub title_line: Option<usize>,
    /// How many lines to pass over before reading rows.
    pub skipped_lines: u64,
    /// As it is before the first row.
    pub rows: RowReader,
    /// What the preamble says.
    pub rate: Option<StatedRate>,
    /// The columns of the groups that are not read.
    pub elsewhere: Vec<ColumnElsewhere>,
    /// What opening it showed.
    pub findings: Vec<Finding>,
}

/// Judges the file that `lines` reads from its top, and leaves `lines` anywhere.
pub(super) fn open(lines: &mut Lines, settings: &ImportSettings) -> Result<OpenedText, FileError> {
    let spec = &settings.import;
    let first_stated = spec
        .title_line
        .filter(|&line| line > 0)
        .or(spec.data_line.map(usize::from));
    let sample = TextSample::read(lines, first_stated.unwrap_or(0))?;
    if let Some(problem) = sample.problem() {
        return Err(FileError::content(&lines.path, problem));
    }
    if labview::is_labview(&sample.lines) {
        lines.rewind()?;
        if let Some(group) = segment_groups::choose_group(lines, spec.group.as_deref())? {
            let mut opened = open_labview(lines, group.sample, group.tracker, settings)?;
            opened.findings.extend(group.finding);
            opened.elsewhere = group.elsewhere;
            return Ok(opened);
        }
    }
    if spec.group.is_some() {
        let problem =
            "is text with one set of columns, so it has no group to pick. Leave the group out";
        return Err(FileError::content(&lines.path, problem));
    }
    let stated = stated_layout(&sample, settings)
        .map_err(|problem| FileError::content(&lines.path, problem))?;
    match judge(&sample, &stated, settings) {
        Ok(TextLayout::Table(layout)) => Ok(of_table(layout, sample, None, settings)),
        Ok(TextLayout::Log(log)) => Ok(of_log(*log, sample, settings)),
        Err(problem) => Err(sample.error(lines, problem)),
    }
}

fn open_labview(
    lines: &Lines,
    sample: TextSample,
    tracker: SegmentTracker,
    settings: &ImportSettings,
) -> Result<OpenedText, FileError> {
    let stated = StatedLayout {
        decimal: settings.decimal,
        ..Default::default()
    };
    let layout = TableLayout::detect(&sample.lines, &stated)
        .map_err(|problem| sample.error(lines, problem))?;
    Ok(OpenedText {
        skipped_lines: 0,
        ..of_table(layout, sample, Some(tracker), settings)
    })
}

/// The user's keys, with their lines as positions in the sample.
fn stated_layout(sample: &TextSample, settings: &ImportSettings) -> Result<StatedLayout, String> {
    let spec = &settings.import;
    let mut stated = StatedLayout {
        decimal: settings.decimal,
        has_no_titles: spec.title_line == Some(0),
        ..Default::default()
    };
    if let Some(separator) = spec.separator {
        if !separator.is_ascii() || separator.is_ascii_alphanumeric() {
            return Err("`separator` must be a mark such as \";\", \"\\t\" or \" \"".into());
        }
        stated.separator = Some(separator as u8);
    }
    if let Some(number @ 1..) = spec.title_line {
        stated.title_line = Some(sample.position_of(number));
    }
    stated.data_line = spec
        .data_line
        .map(|number| sample.position_of(number.get()));
    if stated.data_line.is_some() && stated.data_line <= stated.title_line {
        return Err("`data_line` must come after `title_line`".into());
    }
    if stated.first_possible_row() >= sample.lines.len() {
        return Err(
            "has no rows at `data_line`, or within 300 lines of `title_line`. Correct those keys"
                .into(),
        );
    }
    Ok(stated)
}

enum TextLayout {
    Table(TableLayout),
    Log(Box<LogSample>),
}

fn judge(
    sample: &TextSample,
    stated: &StatedLayout,
    settings: &ImportSettings,
) -> Result<TextLayout, LineProblem> {
    let form = settings.import.form;
    let table = TableLayout::detect(&sample.lines, stated);
    if form == Some(TextForm::Table) || (form.is_none() && stated.separator.is_some()) {
        return table.map(TextLayout::Table);
    }
    let Some(log) = learn_log(&sample.lines, stated) else {
        return table.map(TextLayout::Table);
    };
    if form == Some(TextForm::Log)
        || log::is_better(&log, table.as_ref().ok(), &sample.lines, stated.decimal)?
    {
        return Ok(TextLayout::Log(Box::new(log)));
    }
    table.map(TextLayout::Table)
}

fn learn_log(lines: &[Vec<u8>], stated: &StatedLayout) -> Option<LogSample> {
    let mut seen: Vec<&[u8]> = lines.iter().map(Vec::as_slice).collect();
    seen[..stated.first_possible_row()].fill(&[]);
    let mut log = LogSample::learn(&seen, stated.decimal)?;
    let example = log.reader.example();
    if stated.has_no_titles || stated.title_line.is_some() {
        log.title_line = stated.title_line;
    } else if stated.data_line.is_some() {
        let above: Vec<&[u8]> = lines[..log.first_line].iter().map(Vec::as_slice).collect();
        log.title_line = example.title_line(&above, |_| example.could_have_spaced_titles());
    }
    log.headings = example.headings(log.title_line.map(|line| lines[line].as_slice()));
    Some(log)
}

fn of_table(
    layout: TableLayout,
    mut sample: TextSample,
    tracker: Option<SegmentTracker>,
    settings: &ImportSettings,
) -> OpenedText {
    let mut findings = Vec::new();
    findings.extend(cut_first_line(&layout, &sample));
    findings.extend(rows_take_turns(&layout, &sample));
    let mut settings_end = layout.data_line;
    if layout.has_side_settings {
        settings_end = sample.lines.len();
    }
    let rate = stated_rate(&sample, settings_end, layout.dialect);
    sample.lines.truncate(layout.data_line);
    findings.extend(rows_in_preamble(&sample));
    let skips_damage = settings.import.damaged_lines == Some(DamagedLines::Skip);
    OpenedText {
        headings: layout.headings.clone(),
        contents: layout.contents.clone(),
        title_line: layout.title_line,
        skipped_lines: sample.offset + layout.data_line as u64,
        rows: RowReader::Table(Box::new(TableRows::new(
            layout,
            sample.lines.clone(),
            tracker,
            skips_damage,
        ))),
        preamble: sample,
        rate,
        elsewhere: Vec::new(),
        findings,
    }
}

fn of_log(log: LogSample, mut sample: TextSample, settings: &ImportSettings) -> OpenedText {
    let dialect = Dialect {
        separator: b' ',
        decimal: log.reader.decimal().mark(),
    };
    sample.lines.truncate(log.first_line);
    let stops_at_damage = settings.import.damaged_lines == Some(DamagedLines::Stop);
    OpenedText {
        headings: log.headings,
        contents: log.reader.example().contents(),
        title_line: log.title_line,
        skipped_lines: sample.offset + log.first_line as u64,
        rows: RowReader::Log(Box::new(LogRows::new(log.reader, stops_at_damage))),
        rate: stated_rate(&sample, log.first_line, dialect),
        elsewhere: Vec::new(),
        findings: Vec::from_iter(rows_in_preamble(&sample)),
        preamble: sample,
    }
}

/// The rate that the sample states above the line at `end`.
fn stated_rate(sample: &TextSample, end: usize, dialect: Dialect) -> Option<StatedRate> {
    let (hz, line) = preamble::find_rate(&sample.lines[..end], dialect)?;
    Some(StatedRate {
        hz,
        rounding: 0.0,
        line: Some(sample.number_of(line)),
    })
}
