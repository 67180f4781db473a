//! The first page: the result in a paragraph, the verdict, a table and a plot.
//!
//! Each part has a bound, so that together they fit one sheet of A4 whatever the runs. [`write_rest`] has what was cut.

use super::naming::{MOST_NAMED, brief_name};
use super::opening::Opening;
use super::speeds::AcrossSpeeds;
use super::{Report, groups, settings};
use crate::text::{elided, verdict_text};
use crate::{Page, PlotError, Table};

const MOST_ROWS: usize = 10;
/// The verdict names this many broken limits, in at most so many characters.
const MOST_FAILURES: usize = 2;
const MOST_FAILURE_CHARACTERS: usize = 90;

const K_Y: &str = "K_y is the peak torque without the balancer over that with it. \
    Repeats are pooled, and each speed is shown at the best setting that was tried.";

pub(super) fn write(
    page: &mut Page,
    report: &Report,
    opening: &Opening,
    across: Option<&AcrossSpeeds>,
) -> Result<(), PlotError> {
    page.text("p", "lead", &opening.lead.join(" "));
    write_verdict(page, report);
    let (caption, whole) = table(report);
    if whole.rows.len() > MOST_ROWS {
        let caption = format!("{caption}: {MOST_ROWS} of {} rows", whole.rows.len());
        page.abridged_table("summary", &caption, &thinned(&whole), &whole);
    } else {
        page.table("summary", &caption, &whole);
    }
    let campaign = &report.campaign;
    if campaign.settings.iter().any(|pooled| pooled.k_y.is_some()) {
        page.text("p", "small", K_Y);
    }
    if let Some(differences) = groups::differences_in_brief(campaign) {
        page.text("p", "small", &differences);
    }
    page.plots("speeds", across.and_then(AcrossSpeeds::headline))
}

/// What the summary had no room for, if anything.
pub(super) fn write_rest(page: &mut Page, report: &Report, opening: &Opening) {
    let mut failures = failures(report);
    if failures.len() <= MOST_FAILURES {
        failures.clear();
    }
    if !opening.rest.is_empty() || !failures.is_empty() {
        page.section("Further results");
        page.list("", &opening.rest);
        if !failures.is_empty() {
            page.text("h3", "", "Limits that are broken");
            page.list("warnings", &failures);
        }
    }
    if !report.skipped.is_empty() {
        let reasons: Vec<_> = report.skipped.iter().map(|(_, reason)| reason).collect();
        page.section("Runs that could not be used");
        page.list("warnings", &reasons);
    }
}

fn write_verdict(page: &mut Page, report: &Report) {
    match report.pass() {
        Some(true) => {
            let text = "PASS: every point keeps the stand file's limits.";
            page.text("p", "pass", text);
        }
        Some(false) => {
            let failures = failures(report);
            let first = failures.iter().take(MOST_FAILURES);
            let mut named: Vec<String> = first
                .map(|failure| elided(failure, MOST_FAILURE_CHARACTERS))
                .collect();
            if failures.len() > MOST_FAILURES {
                named.push(format!("and {} more", failures.len() - MOST_FAILURES));
            }
            page.text("p", "fail", &format!("FAIL: {}.", named.join("; ")));
        }
        None => {}
    }
}

/// Each limit that a point breaks. Among more than a few points, a speed does not tell which is meant.
fn failures(report: &Report) -> Vec<String> {
    let is_speed_enough = report.points.len() <= MOST_NAMED && !report.has_groups();
    let mut failures = Vec::new();
    for (run, figures) in report.named_figures() {
        let place = if is_speed_enough && figures.rpm().is_finite() {
            format!("at {:.0} rpm", figures.rpm())
        } else {
            format!("in {run}")
        };
        for verdict in figures.limits.iter().filter(|verdict| !verdict.pass) {
            failures.push(format!("{place}, {}", verdict_text(verdict)));
        }
    }
    failures
}

/// The table that says most, under its caption. It may have no rows.
fn table(report: &Report) -> (String, Table) {
    let campaign = &report.campaign;
    if !campaign.comparison.is_empty() {
        return (
            groups::caption(campaign),
            groups::changes_in_brief(campaign),
        );
    }
    if report.concerns_balancing() {
        return (
            "The best at each speed".into(),
            settings::best_table(campaign),
        );
    }
    let mut runs = Table::default();
    if report.steady().count() > 1 {
        runs = Table::of_runs(report.named_steady());
        for row in &mut runs.rows {
            row[0] = brief_name(&row[0]);
        }
    }
    ("The steady runs".into(), runs)
}

/// Rows at even steps from the first to the last, of a table that has too many.
fn thinned(whole: &Table) -> Table {
    let last = whole.rows.len() - 1;
    whole.excerpt((0..MOST_ROWS).map(|step| step * last / (MOST_ROWS - 1)))
}
