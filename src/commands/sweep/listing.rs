//! A plan's steps, as text and as JSON.

use camstand_experiment::jobs::plan::{ForeseenStep, Preview};
use camstand_experiment::{PlannedSetting, PlannedStep};
use camstand_report::{Table, number};
use serde_json::{Value, json};

use crate::console;

pub fn preview_text(preview: &Preview) -> String {
    let mut table = Table::new(&["step", "", "about, s", "model p0, kPa", "model peak, N·m"]);
    for (place, foreseen) in preview.steps.iter().enumerate() {
        let prediction = foreseen.prediction.as_ref();
        // Where an empty loader is best, the model's search ends a hair above 0.
        let p0_kpa = prediction.and_then(|prediction| prediction.p0_kpa);
        let rounded_kpa = p0_kpa.map(|kpa| (100.0 * kpa).round() / 100.0);
        table.rows.push(vec![
            (place + 1).to_string(),
            foreseen.step.to_string(),
            format!("{:.0}", foreseen.seconds),
            number(rounded_kpa),
            number(prediction.map(|prediction| prediction.torque().peak())),
        ]);
    }
    format!(
        "{}about {:.1} minutes in all",
        table.text(),
        preview.seconds() / 60.0
    )
}

pub fn preview_json(preview: &Preview) -> Value {
    let steps: Vec<Value> = preview.steps.iter().map(step_json).collect();
    console::with_findings(
        json!({ "steps": steps, "seconds": preview.seconds() }),
        &preview.findings,
    )
}

fn step_json(foreseen: &ForeseenStep) -> Value {
    let kind = match &foreseen.step {
        PlannedStep::Hands { connects: true } => "connect",
        PlannedStep::Hands { connects: false } => "disconnect",
        PlannedStep::Run(run) if run.setting == PlannedSetting::Off => "baseline",
        PlannedStep::Run(_) => "point",
    };
    let run = match &foreseen.step {
        PlannedStep::Run(run) => Some(run),
        PlannedStep::Hands { .. } => None,
    };
    let prediction = foreseen.prediction.as_ref();
    let p0_kpa = match run.map(|run| run.setting) {
        Some(PlannedSetting::Kpa(kpa)) => Some(kpa),
        _ => prediction.and_then(|prediction| prediction.p0_kpa),
    };
    json!({
        "kind": kind,
        "run": run.map(|run| run.file_name()),
        "rpm": run.map(|run| run.rpm),
        "p0_kpa": p0_kpa,
        "seconds": foreseen.seconds,
        "peak_torque_n_m": prediction.map(|prediction| prediction.torque().peak()),
    })
}
