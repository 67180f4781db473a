//! The rate of a file that states one, against that of the stand file.

use std::path::Path;

use camstand_samples::{Code, FileError, Finding, MAX_RATE_HZ};

use crate::TableReader;
use crate::table::Content;

/// A scan in twelve days. A file that states less is damaged.
const LOWEST_RATE_HZ: f64 = 1e-6;

/// Rates this close are the same one, rounded: a WAV file can state only whole hertz.
const SAME_RATE_TOLERANCE: f64 = 1e-3;

/// Intervals this close differ only in the last digits that LabVIEW prints.
const SAME_INTERVAL_TOLERANCE: f64 = 1e-6;

/// The run's rate: the stand file's, unless it gives none or the file's own disagrees with it.
pub(super) fn choose(
    path: &Path,
    own_hz: Option<f64>,
    stated_hz: Option<f64>,
    findings: &mut Vec<Finding>,
) -> Result<Option<f64>, FileError> {
    let Some(own_hz) = own_hz else {
        return Ok(stated_hz);
    };
    if !(LOWEST_RATE_HZ..=MAX_RATE_HZ).contains(&own_hz) {
        let problem = format!(
            "its rate of {own_hz} is not above 0 and within the limit of 10 million scans a second"
        );
        return Err(FileError::content(path, problem));
    }
    let Some(stated_hz) = stated_hz else {
        return Ok(Some(own_hz));
    };
    if (own_hz / stated_hz - 1.0).abs() > SAME_RATE_TOLERANCE {
        let text = format!(
            "the file gives {own_hz} scans a second, but `rate_hz` is {stated_hz}. \
             The file's rate is used"
        );
        findings.push(Finding::new(Code::ClockRate, text));
        return Ok(Some(own_hz));
    }
    Ok(Some(stated_hz))
}

/// The one rate that a LabVIEW table states for the columns `picks`. `None` for any other table.
pub(super) fn of_labview(table: &TableReader, picks: &[usize]) -> Result<Option<f64>, FileError> {
    let mut intervals_s = Vec::new();
    for column in 0..table.headings().len() {
        if picks.contains(&column) && table.content(column) == Content::Numbers {
            intervals_s.extend(table.labview_interval_s(column));
        }
    }
    let Some(&first_s) = intervals_s.first() else {
        return Ok(None);
    };
    let differs = |interval_s: f64| (interval_s / first_s - 1.0).abs() > SAME_INTERVAL_TOLERANCE;
    if intervals_s.into_iter().any(differs) {
        let problem = "the channels differ in `Delta_X`, and a run has one rate. \
                       List those of one rate in a stand file";
        return Err(table.header_error(problem.into()));
    }
    Ok(Some(1.0 / first_s))
}
