//! The first section: the result in a few sentences, the verdict, and a row for each point.

use camstand_analysis::{BrakingFigures, Figures, SweepFigures};
use camstand_samples::{Finding, Severity};

use super::{Report, ReportPoint};
use crate::text::verdict_text;
use crate::{Page, Table, number, vibration};

/// Another pressure is mentioned only if it would raise K_y by more than this factor, which is worth a new run.
const LEAST_ADVICE_GAIN: f64 = 1.05;

/// A sentence names at most this many runs.
const MOST_RUNS_NAMED: usize = 4;

const DEFINITIONS: &str = "K_y is the peak torque without the balancer over that with it, \
    and K_d the peak without it over the ideal peak. \
    p0 is the cycle's lowest pressure, and ε its highest over its lowest. \
    The model is at each run's own speed and setting.";

pub(super) fn write(page: &mut Page, report: &Report) {
    page.text("p", "lead", &sentences(report).join(" "));
    match report.pass() {
        Some(true) => {
            let text = "PASS: every point keeps the stand file's limits.";
            page.text("p", "pass", text);
        }
        Some(false) => {
            let text = format!("FAIL: {}.", failures(report).join("; "));
            page.text("p", "fail", &text);
        }
        None => {}
    }
    write_table(page, report);
    if !report.skipped.is_empty() {
        let reasons: Vec<_> = report.skipped.iter().map(|(_, reason)| reason).collect();
        page.text("h3", "", "Runs that could not be used");
        page.list("warnings", &reasons);
    }
}

/// The points' coefficients, or where they have none, their speeds and cycles.
fn write_table(page: &mut Page, report: &Report) {
    let coefficients = Table::of_points(report.steady());
    if report.concerns_balancing() && !coefficients.rows.is_empty() {
        page.table("summary", &coefficients);
        page.text("p", "small", DEFINITIONS);
    } else if report.steady().count() > 1 {
        let steady = report
            .points
            .iter()
            .filter(|point| point.figures.ramp.is_none());
        let runs = steady.map(|point| (point.run.as_str(), &point.figures));
        page.table("summary", &Table::of_runs(runs));
    }
}

/// Each limit that a point breaks.
fn failures(report: &Report) -> Vec<String> {
    let mut failures = Vec::new();
    for (run, figures) in report.named_figures() {
        let place = if figures.rpm().is_finite() {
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

fn sentences(report: &Report) -> Vec<String> {
    let mut sentences = Vec::from_iter(on_dead_sensors(report));
    if report.concerns_balancing() {
        sentences.extend(on_k_y(report));
    } else {
        sentences.extend(on_speeds(report));
    }
    sentences.extend(on_k_d(report));
    sentences.extend(on_the_model(report));
    sentences.extend(on_advice(report));
    sentences.extend(report.points.iter().filter_map(on_ramp));
    for (name, sweep) in &report.sweeps {
        sentences.push(on_sweep(name, sweep));
    }
    for (name, braking) in &report.brakings {
        sentences.push(on_braking(name, braking));
    }
    sentences.extend(on_missing_angles(report));
    sentences.extend(on_vibration(report));
    sentences.extend(on_warnings(report));
    sentences
}

/// One figure of a steady point.
struct Ranked<'a> {
    value: f64,
    point: &'a Figures,
}

/// The steady points that have a figure and no dead sensor, from its lowest value to its highest.
fn ranked(report: &Report, figure: fn(&Figures) -> Option<f64>) -> Vec<Ranked<'_>> {
    let mut ranked = Vec::new();
    for point in report.steady() {
        if !is_invalid(point)
            && let Some(value) = figure(point)
        {
            ranked.push(Ranked { value, point });
        }
    }
    ranked.sort_by(|a, b| a.value.total_cmp(&b.value));
    ranked
}

fn highest(report: &Report, figure: fn(&Figures) -> Option<f64>) -> Option<Ranked<'_>> {
    ranked(report, figure).pop()
}

fn is_invalid(figures: &Figures) -> bool {
    figures
        .findings
        .iter()
        .any(|finding| finding.severity == Severity::Invalid)
}

fn on_dead_sensors(report: &Report) -> Option<String> {
    let invalid = report
        .named_figures()
        .filter(|(_, figures)| is_invalid(figures));
    let runs: Vec<&str> = invalid.map(|(run, _)| run).collect();
    if runs.is_empty() {
        return None;
    }
    Some(format!(
        "A sensor is dead or stuck in {}, which this summary leaves out.",
        runs.join(", ")
    ))
}

/// What there is to say of steady runs with no mechanism.
fn on_speeds(report: &Report) -> Option<String> {
    let speeds = ranked(report, |figures| Some(figures.rpm()));
    match speeds.as_slice() {
        [] => None,
        [only] => Some(format!(
            "The shaft turned at {:.0} rpm, and {} cycles were averaged.",
            only.value,
            only.point.cycles()
        )),
        [slowest, .., fastest] => Some(format!(
            "There are {} steady runs, from {:.0} to {:.0} rpm.",
            speeds.len(),
            slowest.value,
            fastest.value
        )),
    }
}

fn on_missing_angles(report: &Report) -> Option<String> {
    let runs: Vec<&str> = report
        .overalls
        .iter()
        .map(|(run, _)| run.as_str())
        .collect();
    if runs.is_empty() {
        return None;
    }
    Some(format!(
        "With no shaft angle in {}, there are levels and spectra in Hz, but no cycles or orders.",
        listed(&runs)
    ))
}

/// All of a lone run's vibration if that is the report's subject, and otherwise only where there are knocks.
fn on_vibration(report: &Report) -> Vec<String> {
    if !report.concerns_balancing()
        && let [only] = report.vibrations.as_slice()
        && let Ok(studies) = &only.studies
    {
        return vibration::sentences(studies);
    }
    let mut knocked = Vec::new();
    for run in &report.vibrations {
        if let Ok(studies) = &run.studies
            && studies.channels.iter().any(|own| own.event_count > 0)
        {
            knocked.push(run.run.as_str());
        }
    }
    if knocked.is_empty() {
        return Vec::new();
    }
    vec![format!("There are knocks in {}.", listed(&knocked))]
}

/// The runs' names, or their number if they are many.
fn listed(runs: &[&str]) -> String {
    if runs.len() > MOST_RUNS_NAMED {
        return format!("{} runs", runs.len());
    }
    runs.join(", ")
}

fn on_k_y(report: &Report) -> Vec<String> {
    if report.steady().all(is_invalid) {
        return Vec::new();
    }
    let k_y = ranked(report, Figures::k_y);
    let (Some(worst), Some(best)) = (k_y.first(), k_y.last()) else {
        return vec!["No run gives K_y, which needs a balanced run and a baseline.".into()];
    };
    let mut sentences = Vec::new();
    if best.value >= 1.0 {
        let setting = match (best.point.setting(), best.point.setting_kind()) {
            (Some(value), Some(kind)) => format!(" and {value:.0} {}", kind.unit()),
            _ => String::new(),
        };
        sentences.push(format!(
            "The balancer cuts the peak torque by a factor of {:.2} at best, at {:.0} rpm{setting}.",
            best.value,
            best.point.rpm()
        ));
    }
    let lowest = worst.value;
    let rpm = worst.point.rpm();
    if lowest < 1.0 {
        sentences.push(format!(
            "At {rpm:.0} rpm the balancer does harm: K_y is {lowest:.2}."
        ));
    } else if lowest < best.value {
        sentences.push(format!("K_y is lowest, {lowest:.2}, at {rpm:.0} rpm."));
    }
    sentences
}

fn on_k_d(report: &Report) -> Option<String> {
    let k_d = highest(report, Figures::k_d)?;
    Some(format!(
        "Without the balancer the peak is up to {:.2} times the ideal one, at {:.0} rpm.",
        k_d.value,
        k_d.point.rpm()
    ))
}

fn on_the_model(report: &Report) -> Option<String> {
    let error = highest(report, Figures::rms_error_pct)?;
    Some(format!(
        "The model's torque is within {:.1} % RMS of the measured.",
        rounded_up(error.value)
    ))
}

fn on_advice(report: &Report) -> Option<String> {
    let gain = highest(report, |figures| figures.balance()?.advice_gain())?;
    let worthwhile = gain.value > LEAST_ADVICE_GAIN;
    if !worthwhile {
        return None;
    }
    let advice = gain.point.advice()?;
    Some(format!(
        "At {:.0} rpm, {:.0} {} would raise K_y by {:.0} %.",
        gain.point.rpm(),
        advice.value,
        advice.kind.unit(),
        100.0 * (gain.value - 1.0)
    ))
}

fn on_ramp(point: &ReportPoint) -> Option<String> {
    let zones = &point.figures.ramp.as_ref()?.beat_zones_rpm;
    let [low, high] = point.figures.run.rpm_range?;
    if Table::of_bands(&point.figures).is_none() {
        let run = &point.run;
        return Some(format!(
            "The speed in {run} spans {low:.0} to {high:.0} rpm."
        ));
    }
    let speeds: Vec<_> = zones.iter().map(|rpm| format!("{rpm:.0} rpm")).collect();
    let shown = if speeds.is_empty() {
        "no beat zone".into()
    } else {
        format!("beat zones at {}", speeds.join(" and "))
    };
    Some(format!(
        "The ramp from {low:.0} to {high:.0} rpm in {} shows {shown}.",
        point.run
    ))
}

fn on_sweep(name: &str, sweep: &SweepFigures) -> String {
    format!(
        "The sweep in {name} is within {:.1} % RMS of the model, whose peak is {} N·m.",
        rounded_up(sweep.model.rms_error_pct),
        number(sweep.peak_ideal_n_m)
    )
}

fn on_braking(name: &str, braking: &BrakingFigures) -> String {
    format!(
        "In {name}, braking loads the {} shaft to {:.1} N·m, against {:.1} in steady running.",
        braking.between.join("–"),
        braking.peak_to_rest_n_m,
        braking.steady_n_m
    )
}

fn on_warnings(report: &Report) -> Option<String> {
    let warned = report
        .named_figures()
        .filter(|(_, figures)| figures.findings.iter().any(Finding::is_warning))
        .count();
    if warned == 0 {
        return None;
    }
    let points = report.named_figures().count();
    if points == 1 {
        return Some("There are warnings; read them before using the figures.".into());
    }
    Some(format!(
        "There are warnings at {warned} of the {points} points; read them before using those figures."
    ))
}

/// Up to the next tenth, so that "within" is true of the number as printed.
fn rounded_up(error_pct: f64) -> f64 {
    (error_pct * 10.0).ceil() / 10.0
}
