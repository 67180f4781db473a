//! Makes columns of signals that a file keeps one by one.
//!
//! Signals belong together if the file puts them in one group, and they have one rate and about
//! one length. Nothing is resampled: signals that differ make groups of their own.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::Range;

use camstand_samples::{Code, Finding, Scans};

use super::groups::{self, ColumnGroup};
use super::{ColumnElsewhere, ColumnReader, FileColumn, FileContents, FormatError, Opened};

/// More than any logger writes, and few enough to list in a few megabytes.
pub(super) const MOST_SIGNALS: usize = 32_768;

/// A step printed to six digits, or kept in single precision, is this near the true one.
const SAME_RATE_TOLERANCE: f64 = 5e-6;

/// A signal is tried against this many groups, those nearest its length. It bounds the work.
const GROUPS_TRIED: usize = 16;

/// One signal, as its file describes it.
pub(super) struct FileSignal {
    /// The file's own name for the set that it is in. It may be empty.
    pub group: String,
    /// Its name, its unit and its type.
    pub column: FileColumn,
    /// How many it has.
    pub values: u64,
    /// It joins a longer signal only if it has this share of that one's values.
    pub least_share: f64,
    /// If the file states it.
    pub rate_hz: Option<f64>,
    /// When its first value was taken, from any moment that the file's signals share.
    pub start_s: Option<f64>,
    /// Whether it was measured, or is what the others run over.
    pub kind: SignalKind,
}

/// What a signal's values are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SignalKind {
    /// Anything but an axis.
    Measured,
    /// The times of the others.
    Time,
    /// The frequencies of a spectrum.
    Frequency,
}

impl FileSignal {
    /// A measurement with no stated rate, which joins only signals of its own length.
    pub fn new(group: &str, column: FileColumn, values: u64) -> FileSignal {
        FileSignal {
            group: group.into(),
            column,
            values,
            least_share: 1.0,
            rate_hz: None,
            start_s: None,
            kind: SignalKind::Measured,
        }
    }

    fn runs_beside(&self, longer: &FileSignal) -> bool {
        let is_long_enough = self.values as f64 >= self.least_share * longer.values as f64;
        match (self.rate_hz, longer.rate_hz) {
            (Some(own), Some(other)) => is_long_enough && is_same_rate(own, other),
            (None, None) => is_long_enough,
            _ => self.values == longer.values,
        }
    }
}

fn is_same_rate(one_hz: f64, other_hz: f64) -> bool {
    (one_hz / other_hz - 1.0).abs() <= SAME_RATE_TOLERANCE
}

/// The rate of a step that may have been rounded. `None` if it is no step.
pub(super) fn rate_of_step(step_s: f64) -> Option<f64> {
    if !step_s.is_normal() || step_s < 0.0 {
        return None;
    }
    let rate_hz = 1.0 / step_s;
    if is_same_rate(rate_hz.round(), rate_hz) {
        return Some(rate_hz.round());
    }
    Some(rate_hz)
}

/// The values of a file's signals.
pub(super) trait SignalSource: Send {
    /// Appends the values `rows` of each of `signals` to its place in `out`.
    ///
    /// The rows begin at 0, or else follow those of the last call, which had the same signals.
    fn read(
        &mut self,
        signals: &[usize],
        rows: Range<u64>,
        out: &mut [Vec<f64>],
    ) -> Result<(), FormatError>;
}

/// All the signals of a file. Elsewhere, each goes by its position here.
#[derive(Default)]
pub(super) struct SignalList {
    /// Those that have values, in the file's order.
    pub signals: Vec<FileSignal>,
    /// What the file holds that cannot be read: each one's name, and the reason in brackets.
    pub left_out: Vec<String>,
    /// What listing them has shown.
    pub findings: Vec<Finding>,
    /// Why a rate that the file states for the chosen signals cannot be used.
    pub rate_doubt: Option<String>,
}

impl SignalList {
    /// The signals of the group that is wanted, or of several with commas between them.
    pub fn choose(&mut self, wanted: Option<&str>) -> Result<Vec<usize>, FormatError> {
        self.report_left_out()?;
        let members = self.sort_into_groups();
        let groups: Vec<ColumnGroup> = members.iter().map(|set| self.summarise(set)).collect();
        if let Some(wanted) = wanted
            && groups::find(&groups, wanted).is_none()
            && wanted.contains(',')
        {
            let mut joined = Vec::new();
            for name in wanted.split(',') {
                let group = groups::choose(&groups, Some(name), &mut self.findings)?;
                joined.extend(&members[group]);
            }
            return self.join(joined);
        }
        let group = groups::choose(&groups, wanted, &mut self.findings)?;
        Ok(members[group].clone())
    }

    /// Opens the signals that were chosen, as columns.
    pub fn open(mut self, members: Vec<usize>, source: Box<dyn SignalSource>) -> Opened {
        let group = self.summarise(&members);
        self.warn_of_lengths(&members, group.rows);
        self.warn_of_starts(&members, group.rate_hz);
        let chosen = || members.iter().map(|&member| &self.signals[member]);
        let mut contents = FileContents {
            columns: chosen().map(|signal| signal.column.clone()).collect(),
            time_column: chosen().position(|signal| signal.kind == SignalKind::Time),
            rate_doubt: self.rate_doubt.clone(),
            elsewhere: self.columns_beside(&members),
            ..Default::default()
        };
        // The times themselves show holes, which a rate does not.
        if contents.time_column.is_none() {
            contents.rate_hz = group.rate_hz;
        }
        let reader = SignalReader {
            source,
            members,
            rows: group.rows,
            rows_read: 0,
        };
        Opened {
            contents,
            findings: self.findings,
            reader: Box::new(reader),
        }
    }

    /// The signals of every group but those that were chosen.
    fn columns_beside(&self, chosen: &[usize]) -> Vec<ColumnElsewhere> {
        let chosen: HashSet<usize> = chosen.iter().copied().collect();
        let members = self.sort_into_groups();
        let groups: Vec<ColumnGroup> = members.iter().map(|set| self.summarise(set)).collect();
        let mut elsewhere = Vec::new();
        for (position, set) in members.iter().enumerate() {
            let group = groups::key(&groups, position);
            for &member in set {
                if !chosen.contains(&member) {
                    elsewhere.push(ColumnElsewhere {
                        heading: self.signals[member].column.heading.clone(),
                        group: group.clone(),
                    });
                }
            }
        }
        elsewhere
    }

    fn report_left_out(&mut self) -> Result<(), FormatError> {
        if self.left_out.is_empty() {
            return Ok(());
        }
        let left_out = groups::list(std::mem::take(&mut self.left_out));
        if self.signals.is_empty() {
            return Err(FormatError::refused(format!(
                "holds no signal that can be read, only {left_out}. \
                 Save the signals as plain numbers over time"
            )));
        }
        let text = format!("these cannot be read, and are left out: {left_out}");
        self.findings.push(Finding::new(Code::FileNote, text));
        Ok(())
    }

    /// The members of each group. Groups and members come in the file's order.
    fn sort_into_groups(&self) -> Vec<Vec<usize>> {
        let signals = &self.signals;
        let mut longest_first: Vec<usize> = (0..signals.len()).collect();
        longest_first.sort_by_key(|&position| {
            let signal = &signals[position];
            let has_no_rate = signal.rate_hz.is_none();
            (&signal.group, Reverse(signal.values), has_no_rate)
        });
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for position in longest_first {
            let signal = &signals[position];
            let mut nearest = groups.iter_mut().rev().take(GROUPS_TRIED);
            let home = nearest.find(|members| {
                let longest = &signals[members[0]];
                longest.group == signal.group && signal.runs_beside(longest)
            });
            match home {
                Some(members) => members.push(position),
                None => groups.push(vec![position]),
            }
        }
        for members in &mut groups {
            members.sort_unstable();
        }
        groups.sort_unstable();
        groups
    }

    fn summarise(&self, members: &[usize]) -> ColumnGroup {
        let signals = || members.iter().map(|&member| &self.signals[member]);
        let first = &self.signals[members[0]];
        let mut name = first.group.clone();
        if name.is_empty() {
            name.clone_from(&first.column.heading.text);
        }
        ColumnGroup {
            name,
            columns: members.len(),
            rows: signals().map(|signal| signal.values).min().unwrap_or(0),
            rate_hz: signals().find_map(|signal| signal.rate_hz),
            is_spectrum: signals().any(|signal| signal.kind == SignalKind::Frequency),
        }
    }

    /// Checks that the members of several groups can stand side by side.
    fn join(&self, mut members: Vec<usize>) -> Result<Vec<usize>, FormatError> {
        members.sort_unstable();
        members.dedup();
        let signals = || members.iter().map(|&member| &self.signals[member]);
        let longest = signals().max_by_key(|signal| (signal.values, signal.rate_hz.is_some()));
        if longest.is_some_and(|longest| signals().all(|signal| signal.runs_beside(longest))) {
            return Ok(members);
        }
        Err(FormatError::refused(
            "its groups that --group names differ in rate or in length, and a run has one of \
             each. Import them one at a time",
        ))
    }

    fn warn_of_lengths(&mut self, members: &[usize], rows: u64) {
        let signals = members.iter().map(|&member| &self.signals[member]);
        let most = signals.map(|signal| signal.values).max().unwrap_or(rows);
        if most > rows {
            let text = format!(
                "the channels have from {rows} to {most} values, and are read as far as the shortest"
            );
            self.findings.push(Finding::new(Code::RowsLeftOut, text));
        }
    }

    fn warn_of_starts(&mut self, members: &[usize], rate_hz: Option<f64>) {
        let starts_s = || {
            members
                .iter()
                .flat_map(|&member| self.signals[member].start_s)
        };
        let earliest_s = starts_s().fold(f64::INFINITY, f64::min);
        let spread_s = starts_s().fold(f64::NEG_INFINITY, f64::max) - earliest_s;
        if rate_hz.is_some_and(|rate_hz| spread_s * rate_hz > 1.0) {
            let text = format!(
                "by the file, the channels began up to {spread_s:.6} s apart. Their values are \
                 paired as they are stored, so phases between them may be off"
            );
            self.findings.push(Finding::new(Code::TimeGuessed, text));
        }
    }
}

struct SignalReader {
    source: Box<dyn SignalSource>,
    /// The signal of each column.
    members: Vec<usize>,
    rows: u64,
    rows_read: u64,
}

impl ColumnReader for SignalReader {
    fn read(&mut self, picks: &[usize], rows: usize, out: &mut Scans) -> Result<(), FormatError> {
        let end = self.rows.min(self.rows_read.saturating_add(rows as u64));
        if end == self.rows_read || picks.is_empty() {
            return Ok(());
        }
        let signals: Vec<usize> = picks.iter().map(|&pick| self.members[pick]).collect();
        for column in &mut out.columns {
            column.reserve((end - self.rows_read) as usize);
        }
        self.source
            .read(&signals, self.rows_read..end, &mut out.columns)?;
        self.rows_read = end;
        for column in &mut out.columns {
            for value in column {
                *value = if value.is_finite() { *value } else { f64::NAN };
            }
        }
        Ok(())
    }

    fn rewind(&mut self) -> Result<(), FormatError> {
        self.rows_read = 0;
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.rows_read as f64 / self.rows.max(1) as f64
    }
}
