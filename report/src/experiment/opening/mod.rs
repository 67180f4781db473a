//! The report's first paragraph. Each kind of run adds its sentences, the weightiest first.

mod best;
mod changes;
mod mixtures;

pub(super) use changes::Outcome;

use camstand_analysis::{BrakingFigures, Figures, SweepFigures};
use camstand_samples::{Finding, Severity};

use super::naming::{brief_name, listed, listed_speeds};
use super::{Report, ReportPoint};
use crate::{Table, number, vibration};

/// About ten printed lines, which leave the summary's table and plot their room.
const MOST_LEAD_CHARACTERS: usize = 900;

/// The result in words.
pub(super) struct Opening {
    /// The sentences of the summary.
    pub lead: Vec<String>,
    /// Those that it has no room for.
    pub rest: Vec<String>,
}

impl Opening {
    /// What casts doubt on the figures is always in the lead, however much else there is to say.
    pub fn of(report: &Report) -> Opening {
        let mut lead = Vec::from_iter(on_dead_sensors(report));
        lead.extend(mixtures::sentence(report));
        let mut cautions = Vec::from_iter(on_warnings(report));
        cautions.extend(on_skipped(report));
        let length = |sentence: &String| sentence.chars().count() + 1;
        let mut taken: usize = lead.iter().chain(&cautions).map(length).sum();
        let mut rest = Vec::new();
        for sentence in results(report) {
            taken += length(&sentence);
            if taken <= MOST_LEAD_CHARACTERS {
                lead.push(sentence);
            } else {
                rest.push(sentence);
            }
        }
        lead.extend(cautions);
        if !rest.is_empty() {
            lead.push("The full report has more, under “Further results”.".into());
        }
        Opening { lead, rest }
    }
}

fn results(report: &Report) -> Vec<String> {
    let mut sentences = changes::passages(&report.campaign);
    if report.concerns_balancing() {
        sentences.extend(on_k_y(report));
    } else {
        sentences.extend(on_speeds(report));
    }
    sentences.extend(on_k_d(report));
    sentences.extend(on_the_model(report));
    sentences.extend(report.points.iter().filter_map(on_ramp));
    for (name, sweep) in &report.sweeps {
        sentences.push(on_sweep(&brief_name(name), sweep));
    }
    for (name, braking) in &report.brakings {
        sentences.push(on_braking(&brief_name(name), braking));
    }
    sentences.extend(on_missing_angles(report));
    sentences.extend(on_vibration(report));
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
        listed(&runs)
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
        [slowest, .., fastest] if slowest.value.round() == fastest.value.round() => Some(format!(
            "There are {} steady runs at {:.0} rpm.",
            speeds.len(),
            slowest.value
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

fn on_k_y(report: &Report) -> Vec<String> {
    let sentences = best::sentences(&report.campaign);
    if sentences.is_empty() && !report.steady().all(is_invalid) {
        return vec!["No steady run gives K_y, which needs a balanced run and a baseline.".into()];
    }
    sentences
}

fn on_skipped(report: &Report) -> Option<String> {
    let runs: Vec<&str> = report.skipped.iter().map(|(run, _)| run.as_str()).collect();
    if runs.is_empty() {
        return None;
    }
    Some(format!("The report could not use {}.", listed(&runs)))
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

fn on_ramp(point: &ReportPoint) -> Option<String> {
    let zones = &point.figures.ramp.as_ref()?.beat_zones_rpm;
    let [low, high] = point.figures.run.rpm_range?;
    let run = brief_name(&point.run);
    if Table::of_bands(&point.figures).is_none() {
        return Some(format!(
            "The speed in {run} spans {low:.0} to {high:.0} rpm."
        ));
    }
    let shown = if zones.is_empty() {
        "no beat zone".into()
    } else {
        format!("beat zones at {}", listed_speeds(zones))
    };
    Some(format!(
        "The ramp from {low:.0} to {high:.0} rpm in {run} shows {shown}."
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
