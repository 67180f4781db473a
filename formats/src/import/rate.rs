//! The rate of a file that states one, against that of the stand file.

use std::path::Path;

use camstand_samples::{Code, Content, FileError, Finding, MAX_RATE_HZ, TimeForm};

use super::file::ImportedFile;
use super::picked::PickedRows;
use crate::table::StatedRate;
use crate::{ImportSettings, TableReader};

/// A scan in twelve days. A file that states less is damaged.
const LOWEST_RATE_HZ: f64 = 1e-6;

/// Rates this close are the same one, rounded: a WAV file can state only whole hertz.
const SAME_RATE_TOLERANCE: f64 = 1e-3;

/// Rates this close differ only in the last digits that LabVIEW prints.
const LAST_DIGITS: f64 = 1e-6;

/// Channels that begin this share of a step apart are nearer to another row than to their own.
const SAME_START_STEPS: f64 = 0.5;

/// A run's rate.
pub(super) struct ChosenRate {
    pub hz: f64,
    /// Where it comes from, for the user.
    pub source: String,
}

/// The stand file's rate, unless it gives none or the file's own disagrees with it.
pub(super) fn choose(
    rows: &PickedRows,
    settings: &ImportSettings,
    findings: &mut Vec<Finding>,
) -> Result<Option<ChosenRate>, FileError> {
    let of_stand = settings.rate_hz.map(|hz| ChosenRate {
        hz,
        source: "`rate_hz`".into(),
    });
    if of_stand.is_some() && settings.import.time == Some(TimeForm::Rate) {
        return Ok(of_stand);
    }
    let mut own = rows.file.stated_rate();
    if let Some(table) = rows.file.text() {
        own = of_labview(table, &rows.picks)?.or(own);
    }
    let Some(own) = own else {
        return Ok(of_stand);
    };
    check_range(&rows.file.path, own.hz)?;
    let own_hz = rounded(own.hz);
    match settings.rate_hz {
        Some(stated_hz)
            if (stated_hz / own.hz - 1.0).abs()
                <= SAME_RATE_TOLERANCE.max(own.rounding * stated_hz / own.hz) =>
        {
            return Ok(of_stand);
        }
        Some(stated_hz) => {
            let text = format!(
                "the file gives {own_hz} scans a second, but `rate_hz` is {stated_hz}. \
                 The file's rate is used, unless `time = \"rate\"` is set under [device.import]"
            );
            findings.push(Finding::new(Code::ClockRate, text));
        }
        None => findings.extend(warn_of_rounding(own)),
    }
    let source = match own.line {
        Some(line) => format!("line {line}"),
        None => "the file's header".into(),
    };
    // Taking the inverse of an interval leaves an error in the last bit.
    let is_whole = (own.hz.round() / own.hz - 1.0).abs() <= 4.0 * f64::EPSILON;
    let hz = if is_whole { own.hz.round() } else { own.hz };
    Ok(Some(ChosenRate { hz, source }))
}

/// Whether the file's format gives its rate, which then says all that any column of times does.
pub(super) fn is_in_format(file: &ImportedFile) -> bool {
    file.binary()
        .is_some_and(|binary| binary.contents().rate_hz.is_some())
}

/// The error for a file that has neither times nor a rate, where the stand file gives none.
pub(super) fn missing(file: &ImportedFile) -> FileError {
    let mut problem = String::from("has no time column");
    if let Some(binary) = file.binary()
        && let Some(doubt) = &binary.contents().rate_doubt
    {
        problem += &format!(", and its rate is in doubt: {doubt}");
    }
    problem += ". Set `rate_hz` under [device] in the stand file";
    FileError::content(&file.path, problem)
}

/// Refuses a rate that a run cannot have.
pub(super) fn check_range(path: &Path, rate_hz: f64) -> Result<(), FileError> {
    if (LOWEST_RATE_HZ..=MAX_RATE_HZ).contains(&rate_hz) {
        return Ok(());
    }
    let problem = format!(
        "its rate of {rate_hz} is not above 0 and within the limit of 10 million scans a second"
    );
    Err(FileError::content(path, problem))
}

/// To six significant digits, for showing.
pub(super) fn rounded(rate_hz: f64) -> f64 {
    format!("{rate_hz:.5e}").parse().unwrap_or(rate_hz)
}

/// An interval that gives whole hertz is surely exact. Any other may have lost digits.
fn warn_of_rounding(own: StatedRate) -> Option<Finding> {
    let is_whole = (own.hz.round() / own.hz - 1.0).abs() < LAST_DIGITS;
    if is_whole || own.rounding < SAME_RATE_TOLERANCE {
        return None;
    }
    let text = format!(
        "`Delta_X` is rounded, so the rate of {} scans a second may be {:.2} % off. Set `rate_hz` to the true one",
        rounded(own.hz),
        100.0 * own.rounding
    );
    Some(Finding::new(Code::ClockRate, text))
}

/// The one rate that a LabVIEW table states for the columns `picks`. `None` for any other table.
fn of_labview(table: &TableReader, picks: &[usize]) -> Result<Option<StatedRate>, FileError> {
    let mut rates = Vec::new();
    for &column in picks {
        if table.contents()[column] == Content::Numbers {
            rates.extend(table.labview_rate(column));
        }
    }
    let Some(&first) = rates.first() else {
        return Ok(None);
    };
    if rates
        .iter()
        .any(|rate| (rate.hz / first.hz - 1.0).abs() > LAST_DIGITS)
    {
        let problem = "the channels differ in `Delta_X`, and a run has one rate. \
                       List those of one rate in a stand file";
        return Err(table.header_error(problem.into()));
    }
    Ok(Some(first))
}

/// Warns if the columns `picks` of a LabVIEW table share their rows, but not their times.
pub(super) fn warn_of_pairing(table: &TableReader, picks: &[usize]) -> Option<Finding> {
    let Ok(rate) = of_labview(table, picks) else {
        let text = "the channels differ in `Delta_X`, but are paired row by row, so the times of some are wrong. \
                    List those of one rate in a stand file";
        return Some(Finding::new(Code::TimeGuessed, text));
    };
    let starts_s = || {
        picks
            .iter()
            .filter_map(|&column| table.labview_start_s(column))
    };
    let spread_s = starts_s().reduce(f64::max)? - starts_s().reduce(f64::min)?;
    let allowed_s = rate.map_or(0.0, |rate| SAME_START_STEPS / rate.hz);
    if spread_s <= allowed_s {
        return None;
    }
    let text = format!(
        "by `X0`, the channels began up to {spread_s:.6} s apart. Their values are paired row by row, \
         so phases between them are off by as much. List those of one `X0` in a stand file"
    );
    Some(Finding::new(Code::TimeGuessed, text))
}
