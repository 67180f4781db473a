//! The appendix of points: a row for each, and then each one's plots and figures, as briefly as their number asks.

use super::Report;
use super::point::{self, Extent};
use crate::{Page, PlotError, Table};

/// Up to this many points are all shown in full.
const FEW_POINTS: usize = 4;
/// Of more, at most this many print with two plots each, which fill three or four pages.
const MOST_IN_SHORT: usize = 12;

const DEFINITIONS: &str = "K_y is the peak torque without the balancer over that with it, \
    and K_d the peak without it over the ideal peak. \
    p0 is the cycle's lowest pressure, and ε its highest over its lowest. \
    The model is at each run's own speed and setting, and Δ is how far the measured figure lies above it.";
const FOLDED: &str =
    "On screen, every point opens to show all its plots and figures. What is open is printed.";

pub(super) fn write(page: &mut Page, report: &Report) -> Result<(), PlotError> {
    if report.points.is_empty() {
        return Ok(());
    }
    page.appendix("The points");
    if report.concerns_balancing() {
        let table = Table::of_named_points(report.named_steady());
        page.table("points", "Every steady point", &table);
        if !table.rows.is_empty() {
            page.text("p", "small", DEFINITIONS);
        }
    } else if report.steady().count() > 1 {
        let table = Table::of_runs(report.named_steady());
        page.table("points", "Every steady point", &table);
    }
    let all: Vec<usize> = (0..report.points.len()).collect();
    if all.len() <= FEW_POINTS {
        return write_points(page, report, &all, Extent::Full);
    }
    page.text("p", "small", FOLDED);
    let notable = notable_points(report);
    let (shown, folded): (Vec<usize>, Vec<usize>) =
        all.into_iter().partition(|index| notable.contains(index));
    write_points(page, report, &shown, Extent::Short)?;
    write_warnings(page, report, &folded);
    if !folded.is_empty() {
        page.text("h3", "on-screen", "The other points");
    }
    write_points(page, report, &folded, Extent::Folded)
}

fn write_points(
    page: &mut Page,
    report: &Report,
    positions: &[usize],
    extent: Extent,
) -> Result<(), PlotError> {
    for &index in positions {
        point::write(page, report, &report.points[index], extent)?;
    }
    Ok(())
}

/// Those of the folded points, in one list that is always printed.
fn write_warnings(page: &mut Page, report: &Report, folded: &[usize]) {
    let mut warnings = Vec::new();
    for &index in folded {
        let point = &report.points[index];
        let prefix = format!("{}: ", point.run);
        let own = point.figures.findings.iter().filter(|own| own.is_warning());
        warnings.extend(own.map(|finding| finding.prefixed(&prefix)));
    }
    if !warnings.is_empty() {
        page.text("h3", "", "Warnings at the other points");
        page.list("warnings", &warnings);
    }
}

/// The ramps, and a run of each group's best setting at each speed. With no torque there is no best, and any will do.
fn notable_points(report: &Report) -> Vec<usize> {
    let campaign = &report.campaign;
    let mut notable: Vec<usize> = (0..report.points.len()).collect();
    if !campaign.best.is_empty() {
        notable.retain(|&index| report.points[index].figures.ramp.is_some());
        for best in &campaign.best {
            notable.extend(campaign.settings[best.measured].points.first());
        }
    }
    let step = notable.len().div_ceil(MOST_IN_SHORT).max(1);
    notable.into_iter().step_by(step).collect()
}
