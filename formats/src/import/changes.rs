//! A logic analyser's list of changes: one row each time a level changes, and none between.
//!
//! It becomes steady scans, in which each level holds until the next row. The rate is high enough to
//! place an edge within a hundredth of the short pulses, unless that would make the run too large.
//! A pulse that falls between two scans is missed, and counted.

use camstand_samples::{Code, FileError, Finding, MAX_RATE_HZ, Scans};

use super::bunching::lower_quantile;
use super::picked::PickedRows;

/// Fewer rows than this may all differ by chance.
const FEWEST_ROWS: usize = 8;
/// An analyser repeats the levels at the end and at a trigger, but hardly ever else.
const ROWS_PER_REPEAT: usize = 20;
/// Steps that differ by less than this share are those of a steady rate, rounded.
const STEADY_TOLERANCE: f64 = 0.01;
/// The short pulses are those that this share of all are shorter than, which leaves glitches out.
const SHORT_PULSE_SHARE: f64 = 0.05;
const SCANS_TO_A_SHORT_PULSE: f64 = 100.0;
/// A rate is chosen to give no more samples than this: 256 MB.
const MOST_CHOSEN_SAMPLES: f64 = 32e6;
/// A rate that the user gives may make this many scans. More is a mistake in a unit.
const MOST_SCANS: f64 = 2e9;
/// A change this close before a scan, in scans, is at that scan but for rounding.
const ROUNDING_SCANS: f64 = 1e-6;

/// Whether rows at these `stamps`, whose other columns are `levels`, are a list of changes.
pub(super) fn is_list(stamps: &[f64], levels: &Scans) -> bool {
    let rows = levels.rows().min(stamps.len());
    let are_logic = levels
        .columns
        .iter()
        .flatten()
        .all(|&level| level == 0.0 || level == 1.0);
    if rows < FEWEST_ROWS || !are_logic {
        return false;
    }
    let is_repeat = |row: &usize| {
        levels
            .columns
            .iter()
            .all(|column| column[*row] == column[row - 1])
    };
    let repeats = (1..rows - 1).filter(is_repeat).count();
    let first_step = stamps[1] - stamps[0];
    let is_other_step =
        |pair: &[f64]| (pair[1] - pair[0] - first_step).abs() > STEADY_TOLERANCE * first_step;
    repeats * ROWS_PER_REPEAT < rows && stamps.windows(2).any(is_other_step)
}

/// Turns the rows into steady scans.
pub(super) struct LevelHolder {
    /// Scans a second.
    pub rate_hz: f64,
    /// Where the stamps are among the columns.
    place: usize,
    /// The first stamp, and the step between scans, in the stamps' unit.
    origin: f64,
    step: f64,
    /// The rows at hand, and the next of them to take effect.
    changes: Scans,
    row: usize,
    /// One for each column; empty before the first row.
    levels: Vec<f64>,
    /// For each column, the scan before which it last changed.
    changed_at: Vec<Option<u64>>,
    /// The next scan.
    scan: u64,
    missed_pulses: u64,
    has_ended: bool,
}

impl LevelHolder {
    /// Reads the file once, to find how long it lasts. `first_stamps` are those at its top.
    ///
    /// `unit_s` is the seconds in the stamps' unit, and `rate_hz` the user's rate.
    pub fn new(
        rows: &mut PickedRows,
        place: usize,
        first_stamps: &[f64],
        unit_s: f64,
        rate_hz: Option<f64>,
    ) -> Result<LevelHolder, FileError> {
        let span = stamp_span(rows, place)?;
        let length_s = (span.end - span.start) * unit_s;
        let mut steps_s: Vec<f64> = first_stamps
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) * unit_s)
            .collect();
        steps_s.retain(|step_s| *step_s > 0.0);
        let short_pulse_s = lower_quantile(steps_s, SHORT_PULSE_SHARE).unwrap_or(1.0);
        let affordable_hz = MOST_CHOSEN_SAMPLES / (length_s * rows.picks.len() as f64);
        let rate_hz = rate_hz.unwrap_or(round_rate(
            SCANS_TO_A_SHORT_PULSE / short_pulse_s,
            affordable_hz,
        ));
        if length_s * rate_hz > MOST_SCANS {
            return Err(rows.file.error(format!(
                "the changes last {length_s:.3e} s, which is over 2 billion scans at {rate_hz} a second. \
                 Lower `rate_hz`, or correct the time's unit"
            )));
        }
        Ok(LevelHolder {
            rate_hz,
            place,
            origin: span.start,
            step: 1.0 / (rate_hz * unit_s),
            changes: Scans::default(),
            row: 0,
            levels: Vec::new(),
            changed_at: vec![None; rows.picks.len()],
            scan: 0,
            missed_pulses: 0,
            has_ended: false,
        })
    }

    /// The next scans, with the times of the scans in place of the stamps. `None` at the end.
    pub fn read(&mut self, rows: &mut PickedRows) -> Result<Option<Scans>, FileError> {
        let mut out = Scans::new(rows.picks.len());
        while out.rows() < rows.block_rows() && !self.has_ended {
            if self.row < self.changes.rows() {
                self.advance(rows.block_rows(), &mut out);
            } else if let Some(changes) = rows.read()? {
                self.changes = changes;
                self.row = 0;
            } else {
                self.has_ended = true;
                self.hold(1, &mut out);
            }
        }
        Ok(if out.is_empty() { None } else { Some(out) })
    }

    /// Holds the levels for at most `room` scans towards the next row, or takes that row if it is due.
    fn advance(&mut self, room: usize, out: &mut Scans) {
        let stamp = self.changes.columns[self.place][self.row];
        let due = ((stamp - self.origin) / self.step - ROUNDING_SCANS).ceil() as u64;
        if self.scan < due {
            self.hold((due - self.scan).min(room as u64), out);
            return;
        }
        // A change that was in a damaged line is unknown.
        let gaps = &self.changes.gaps;
        if !stamp.is_finite() || gaps.binary_search_by_key(&self.row, |gap| gap.row).is_ok() {
            out.lose(None);
        }
        let levels: Vec<f64> = self
            .changes
            .columns
            .iter()
            .map(|column| column[self.row])
            .collect();
        for (column, (old, new)) in self.levels.iter().zip(&levels).enumerate() {
            if column != self.place && old.total_cmp(new).is_ne() {
                let last_change = self.changed_at[column].replace(self.scan);
                self.missed_pulses += u64::from(last_change == Some(self.scan));
            }
        }
        self.levels = levels;
        self.row += 1;
    }

    fn hold(&mut self, scans: u64, out: &mut Scans) {
        for (column, (samples, &level)) in out.columns.iter_mut().zip(&self.levels).enumerate() {
            if column == self.place {
                let numbers = self.scan..self.scan + scans;
                samples.extend(numbers.map(|scan| self.origin + scan as f64 * self.step));
            } else {
                samples.resize(samples.len() + scans as usize, level);
            }
        }
        self.scan += scans;
    }

    /// The warning about pulses that were too short, once every scan is read.
    pub fn finding(&self) -> Option<Finding> {
        if self.missed_pulses == 0 {
            return None;
        }
        let text = format!(
            "{} pulses in the list of changes are shorter than a scan at {} a second, and are missed. \
             Raise `rate_hz` unless they are glitches",
            self.missed_pulses, self.rate_hz
        );
        Some(Finding::new(Code::RowsLeftOut, text))
    }
}

/// From the first stamp to the last. They must never fall.
fn stamp_span(rows: &mut PickedRows, place: usize) -> Result<std::ops::Range<f64>, FileError> {
    let mut span = f64::NAN..f64::NAN;
    let mut falls = false;
    rows.survey(|scans| {
        for &stamp in scans.columns[place]
            .iter()
            .filter(|stamp| stamp.is_finite())
        {
            falls |= stamp < span.end;
            span = span.start.min(stamp)..stamp;
        }
    })?;
    if falls || !(span.end - span.start).is_finite() {
        let problem = "the rows are taken for a list of changes, but their times do not rise. \
                       Sort them, or set `time = \"stamps\"` under [device.import]";
        return Err(rows.file.error(problem.into()));
    }
    Ok(span)
}

/// The first of 1, 2, 5, 10… that reaches `wanted_hz`, or the last that does not pass `most_hz`.
fn round_rate(wanted_hz: f64, most_hz: f64) -> f64 {
    let mut rate_hz = 1.0;
    for factor in [2.0, 2.5, 2.0].into_iter().cycle() {
        if rate_hz >= wanted_hz * (1.0 - ROUNDING_SCANS)
            || rate_hz * factor > most_hz.min(MAX_RATE_HZ)
        {
            break;
        }
        rate_hz *= factor;
    }
    rate_hz
}
