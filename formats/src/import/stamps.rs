//! What the first stamps of a time column show: their step, their unit, and whether they can be trusted singly.

use camstand_samples::{Code, Content, FileError, Finding, Scans, Spacing, Unit};

use super::bunching::Bunching;
use super::file::ImportedFile;
use super::picked::add_fractions;
use super::time_column::{JUDGED_ROWS, TimeColumn};

/// The units in which time is counted, with the seconds in each.
pub(super) const TIME_UNITS: [(&str, f64); 4] =
    [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)];
/// Those that a time channel cannot have, so that it is scaled to seconds. They are never guessed.
const LONG_UNITS: [(&str, f64); 3] = [("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];
/// A coarse clock is watched until it has ticked this often.
const FEWEST_TICKS: usize = 12;
/// Or for this many rows: twelve seconds at 80 000 a second, in 8 MB.
const MOST_JUDGED_ROWS: usize = 1_000_000;
/// Steps that stray by less than this share of one are regular.
const REGULAR_STRAY: f64 = 0.01;
/// A step fits a unit if it gives the rate to within this share. The units lie far further apart.
const UNIT_TOLERANCE: f64 = 0.3;
/// Seconds from 1970 to the years 2001 and 2096.
const UNIX_TIMES_S: std::ops::Range<f64> = 1e9..4e9;
/// Days from 1900 to the years 2000 and 2064.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 36_500.0..60_000.0;
/// About ten seconds. Few clocks count seconds from midnight in steps as fine as this number.
const LONGEST_STEP_DAYS: f64 = 1.2e-4;
/// With no unit, a longer step than this could as well be in milliseconds as in seconds.
const LONGEST_GUESSED_STEP_S: f64 = 0.05;

/// The top of a time column.
pub(super) struct FirstStamps {
    pub time: TimeColumn,
    /// With any fraction added.
    pub values: Vec<f64>,
    /// The usual step, in the column's unit. NaN if the stamps do not advance.
    pub step: f64,
    /// Every step is the same, holes aside.
    pub is_regular: bool,
    /// How the rows share stamps, if they do.
    pub bunching: Option<Bunching>,
}

impl FirstStamps {
    /// Reads them, and leaves the file at its first row.
    pub fn read(file: &mut ImportedFile, time: TimeColumn) -> Result<FirstStamps, FileError> {
        let mut values = read_values(file, time, JUDGED_ROWS)?;
        // A peek stops at a fault in silence. One this early would pass for a time that never advances.
        if values.len() < 2 {
            file.read_into(&[time.column], 2, &mut Scans::new(1))?;
            file.rewind()?;
        }
        let ticks = values.windows(2).filter(|pair| pair[1] > pair[0]).count();
        if ticks < FEWEST_TICKS && values.len() >= JUDGED_ROWS {
            values = read_values(file, time, MOST_JUDGED_ROWS)?;
        }
        let spacing = Spacing::of(&values);
        let is_regular =
            spacing.is_some_and(|spacing| spacing.stray < REGULAR_STRAY * spacing.step);
        let mut step = spacing.map_or(f64::NAN, |spacing| spacing.step);
        let mut bunching = None;
        if !is_regular
            && let Some(found) = Bunching::of(&values)
            && found.is_marked
        {
            step = found.step;
            bunching = Some(found);
        }
        Ok(FirstStamps {
            time,
            values,
            step,
            is_regular,
            bunching,
        })
    }

    /// Whether the column holds times of day or Unix times, which never wrap.
    pub fn is_wall_clock(&self, file: &ImportedFile) -> bool {
        file.contents[self.time.column] == Content::Clock || self.unix_unit_s().is_some()
    }

    /// Seconds in the column's unit. `None` if it only numbers the rows.
    ///
    /// `stated` is the user's `time_unit`, and `rate_hz` the rate that the user or the file gives.
    pub fn unit_s(
        &self,
        file: &ImportedFile,
        stated: Option<&str>,
        rate_hz: Option<f64>,
        findings: &mut Vec<Finding>,
    ) -> Result<Option<f64>, FileError> {
        if let Some(unit_s) = self.named_unit_s(file, stated)? {
            return Ok(Some(unit_s));
        }
        let number = self.time.column + 1;
        let are_whole = self.values.iter().all(|stamp| stamp.fract() == 0.0);
        if let Some(rate_hz) = rate_hz {
            let counts_rows = !self.time.is_declared && self.step == 1.0 && self.is_regular;
            if !counts_rows && let Some(unit_s) = unit_that_fits(self.step, rate_hz) {
                return Ok(Some(unit_s));
            }
            let has_other_title =
                !self.time.is_declared && !file.headings[self.time.column].text.is_empty();
            if are_whole || self.step.is_nan() || has_other_title {
                return Ok(None);
            }
        }
        if are_whole || self.step > LONGEST_GUESSED_STEP_S {
            return Err(file.error(self.ambiguity(rate_hz)));
        }
        let first = self.values.first().copied().unwrap_or(f64::NAN);
        if SPREADSHEET_DAYS.contains(&first) && self.step < LONGEST_STEP_DAYS {
            return Err(file.error(format!(
                "column {number} may count days, as a spreadsheet's dates do. Set `time_unit = \"d\"` or \"s\" under [device.import]"
            )));
        }
        let text = format!("column {number} is taken as time in seconds, since it names no unit");
        findings.push(Finding::new(Code::TimeGuessed, text));
        Ok(Some(1.0))
    }

    /// Why the unit is not known, and the cures that are left.
    fn ambiguity(&self, rate_hz: Option<f64>) -> String {
        let number = self.time.column + 1;
        let problem = format!("column {number} looks like time, but its unit is ambiguous");
        let Some(rate_hz) = rate_hz else {
            return format!(
                "{problem}. Title it `time (s)`, `time (ms)` or `time (us)`, \
                 set `time_unit` under [device.import], or set `rate_hz`"
            );
        };
        format!(
            "{problem}: its step of {} gives {rate_hz} scans a second in none of s, ms, us and ns. \
             Under [device.import], set `time_unit` to use its times, or `time = \"rate\"` to use the rate",
            self.step as f32
        )
    }

    /// The unit that the user, the title or the form of the stamps gives.
    fn named_unit_s(
        &self,
        file: &ImportedFile,
        stated: Option<&str>,
    ) -> Result<Option<f64>, FileError> {
        let heading = &file.headings[self.time.column];
        if file.contents[self.time.column] == Content::Clock || self.time.fraction.is_some() {
            return Ok(Some(1.0));
        }
        let is_meant = |unit: &str| match stated {
            Some(stated) => stated == unit,
            None if heading.unit.as_deref() == Some(unit) => true,
            None => [format!("({unit})"), format!("[{unit}]")]
                .iter()
                .any(|ending| heading.text.ends_with(ending)),
        };
        if let Some((_, unit_s)) = LONG_UNITS.iter().find(|(unit, _)| is_meant(unit)) {
            return Ok(Some(*unit_s));
        }
        if let Some(stated) = stated {
            return match Unit::parse(stated).and_then(Unit::seconds) {
                Some(unit_s) => Ok(Some(unit_s)),
                None => Err(FileError::content(
                    &file.path,
                    "`time_unit` must be s, ms, us, ns, min, h or d",
                )),
            };
        }
        if heading.is_named("X_Value") {
            return Ok(Some(heading.seconds().unwrap_or(1.0)));
        }
        Ok(heading.seconds().or(self.unix_unit_s()))
    }

    fn unix_unit_s(&self) -> Option<f64> {
        let first = *self.values.first()?;
        // A board's count of microseconds reaches the same size, but in far longer steps.
        let could_be_count = first.fract() == 0.0 && first < f64::from(u32::MAX) && self.step > 1.0;
        if could_be_count || (!self.time.is_declared && self.step == 1.0) {
            return None;
        }
        let mut units_s = TIME_UNITS.iter().map(|&(_, unit_s)| unit_s);
        units_s.find(|unit_s| UNIX_TIMES_S.contains(&(first * unit_s)))
    }
}

/// Seconds in the unit in which `step` gives about `rate_hz`.
pub(super) fn unit_that_fits(step: f64, rate_hz: f64) -> Option<f64> {
    let mut units_s = TIME_UNITS.iter().map(|&(_, unit_s)| unit_s);
    units_s.find(|unit_s| (rate_hz * step * unit_s - 1.0).abs() < UNIT_TOLERANCE)
}

fn read_values(
    file: &mut ImportedFile,
    time: TimeColumn,
    rows: usize,
) -> Result<Vec<f64>, FileError> {
    let mut picks = vec![time.column];
    picks.extend(time.fraction.map(|fraction| fraction.column));
    let mut columns = file.peek(&picks, rows)?.columns;
    let mut values = columns.remove(0);
    if let Some(fraction) = time.fraction {
        add_fractions(&mut values, &columns[0], fraction);
    }
    Ok(values)
}
