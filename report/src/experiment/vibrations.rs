//! The vibration of a report's runs: a row for each channel of each, and a section for each run that is shown in full.

use camstand_analysis::vibration::Vibration;
use camstand_analysis::{CycleTrend, Torsion, Twist};

use crate::vibration::{self, write_torsion, write_trend, write_twist};
use crate::{Page, PlotError};

const WHERE_THE_REST_IS: &str = "Among many runs, only a few are shown in full: those with a changing speed, knocks, \
    no shaft angle, or a strong peak that is no order. For any other, run camstand report on it alone, \
    or camstand spectrum RUN --out FILE.html.";

/// One run's vibration.
pub struct ReportVibration {
    /// The name of the run's file.
    pub run: String,
    /// Its spectra and knocks, or why there are none.
    pub studies: Result<Vibration, String>,
    /// Whether it gets a section of its own.
    pub is_in_full: bool,
    /// `None` if the angle sensor does not resolve it.
    pub torsion: Option<Torsion>,
    /// One for each further angle sensor.
    pub twists: Vec<Twist>,
    /// The trend of its cycles or why there is none, if it has cycles.
    pub trend: Option<Result<CycleTrend, String>>,
}

/// Starts a section or an appendix under a title.
type Start = fn(&mut Page, &str);

pub(super) fn write(
    page: &mut Page,
    runs: &[ReportVibration],
    start: Start,
) -> Result<(), PlotError> {
    if runs.len() > 1 || runs.iter().any(|run| !run.is_in_full) {
        start(page, "Vibration");
        write_overview(page, runs);
    }
    for run in runs.iter().filter(|run| run.is_in_full) {
        start(page, &format!("Vibration: {}", run.run));
        write_in_full(page, run)?;
    }
    Ok(())
}

fn write_overview(page: &mut Page, runs: &[ReportVibration]) {
    let mut studied = Vec::new();
    let mut failures = Vec::new();
    let mut warnings = Vec::new();
    for run in runs {
        match &run.studies {
            Ok(vibration) => {
                studied.push((run.run.as_str(), vibration));
                // A run in full has its findings in its own section.
                if !run.is_in_full {
                    let prefix = format!("{}: ", run.run);
                    let own = vibration.findings.iter().filter(|own| own.is_warning());
                    warnings.extend(own.map(|own| own.prefixed(&prefix)));
                }
            }
            Err(reason) => failures.push(format!("{} has no spectrum: {reason}", run.run)),
        }
    }
    if runs.iter().any(|run| !run.is_in_full) {
        page.text("p", "small", WHERE_THE_REST_IS);
    }
    page.list("warnings", &warnings);
    if !studied.is_empty() {
        page.table(
            "vibration",
            "The vibration of each channel",
            &vibration::overview(studied),
        );
    }
    page.list("small", &failures);
}

fn write_in_full(page: &mut Page, run: &ReportVibration) -> Result<(), PlotError> {
    let name = &run.run;
    match &run.studies {
        Ok(studies) => {
            page.text("p", "", &vibration::sentences(studies).join(" "));
            page.findings(&studies.findings);
            vibration::write(page, "h3", name, studies)?;
        }
        Err(reason) => page.text("p", "small", &format!("There is no spectrum: {reason}")),
    }
    if let Some(torsion) = &run.torsion {
        write_torsion(page, name, torsion)?;
    }
    for twist in &run.twists {
        write_twist(page, name, twist)?;
    }
    match &run.trend {
        Some(Ok(trend)) => write_trend(page, name, trend)?,
        Some(Err(reason)) => page.text("p", "small", &format!("There is no trend: {reason}")),
        None => {}
    }
    Ok(())
}
