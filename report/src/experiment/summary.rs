//! The first section: the result in a few sentences, the verdict, and a row for each point.

use camstand_analysis::{BrakingFigures, Figures, SweepFigures};
use camstand_samples::{Finding, Severity};

use super::{Report, ReportPoint};
use crate::{Page, Table, number};

/// Another pressure is mentioned only if it would raise K_y by more than this factor, which is worth a new run.
const LEAST_ADVICE_GAIN: f64 = 1.05;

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
    if report.steady().next().is_some() {
        page.table("summary", &Table::of_points(report.steady()));
        page.text("p", "small", DEFINITIONS);
    }
    if !report.skipped.is_empty() {
        let reasons: Vec<_> = report.skipped.iter().map(|(_, reason)| reason).collect();
        page.text("h3", "", "Runs that could not be used");
        page.list("warnings", &reasons);
    }
}

/// Each limit that a point breaks.
fn failures(report: &Report) -> Vec<String> {
    let mut failures = Vec::new();
    for point in &report.points {
        for verdict in point.figures.limits.iter().filter(|verdict| !verdict.pass) {
            failures.push(format!(
                "{} at {:.0} rpm against {} = {}",
                number(verdict.value),
                point.figures.rpm(),
                verdict.limit,
                verdict.bound
            ));
        }
    }
    failures
}

fn sentences(report: &Report) -> Vec<String> {
    let mut sentences = Vec::from_iter(on_dead_sensors(report));
    sentences.extend(on_k_y(report));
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
        .points
        .iter()
        .filter(|point| is_invalid(&point.figures));
    let runs: Vec<&str> = invalid.map(|point| point.run.as_str()).collect();
    if runs.is_empty() {
        return None;
    }
    Some(format!(
        "A sensor is dead or stuck in {}, which this summary leaves out.",
        runs.join(", ")
    ))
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
        .points
        .iter()
        .filter(|point| point.figures.findings.iter().any(Finding::is_warning))
        .count();
    if warned == 0 {
        return None;
    }
    Some(format!(
        "There are warnings at {warned} of the {} points; read them before using those figures.",
        report.points.len()
    ))
}

/// Up to the next tenth, so that "within" is true of the number as printed.
fn rounded_up(error_pct: f64) -> f64 {
    (error_pct * 10.0).ceil() / 10.0
}
