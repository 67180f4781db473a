//! Text and JSON that several commands give in the same form.

use camstand_analysis::StandFit;
use camstand_experiment::DeviceClock;
use camstand_report::Table;
use camstand_samples::{Header, Tally};
use serde_json::{Map, Value, json};

use crate::console::{merged, with_findings};

/// The keys that `info`, `record` and the other writers of runs share.
pub fn summary(tally: Tally, rate_hz: Option<f64>, complete: bool) -> Value {
    merged(
        json!(tally),
        json!({ "rate_hz": rate_hz, "complete": complete }),
    )
}

/// A run's scans and losses, in words.
pub fn describe(tally: Tally) -> String {
    let Tally {
        scans,
        scans_lost,
        gaps,
        gaps_of_unknown_size,
        ..
    } = tally;
    if gaps == 0 {
        return format!("{scans} scans, none lost");
    }
    let mut text = format!("{scans} scans, {scans_lost} lost in {gaps} gaps");
    if gaps_of_unknown_size > 0 {
        text += &format!(", {gaps_of_unknown_size} of them of unknown size");
    }
    text
}

/// The key `devices`, with each one's facts under its name. A run of one device has no such key.
pub fn devices_json(devices: &[DeviceClock]) -> Value {
    if devices.is_empty() {
        return json!({});
    }
    let each: Map<String, Value> = devices
        .iter()
        .map(|device| (device.name.clone(), json!(device)))
        .collect();
    json!({ "devices": each })
}

/// The same as a table, after an empty line.
pub fn devices_text(devices: &[DeviceClock]) -> String {
    if devices.is_empty() {
        return String::new();
    }
    let mut table = Table::new(&[
        "device",
        "rate, Hz",
        "scans",
        "gaps",
        "placed by",
        "offset, ms",
        "±, ms",
        "drift, ppm",
    ]);
    let rounded = |value: Option<f64>, decimals: usize| {
        value.map_or("–".into(), |value| format!("{value:.decimals$}"))
    };
    for device in devices {
        table.rows.push(vec![
            device.name.clone(),
            camstand_report::number(device.rate_hz),
            device.tally.scans.to_string(),
            device.tally.gaps.to_string(),
            device
                .aligned_by
                .map_or("nothing", |by| by.describe())
                .into(),
            rounded(device.offset_ms, 2),
            rounded(device.uncertainty_ms, 2),
            rounded(device.drift_ppm, 0),
        ]);
    }
    format!("\n{}", table.text())
}

/// Each estimate under its own key, with its standard error, or null and the reason.
pub fn fit_json(fit: &StandFit) -> Value {
    let mut object = json!({ "std_errors": {}, "reasons": {} });
    for estimate in &fit.estimates {
        let key = estimate.key;
        match estimate.value {
            Ok((value, std_error)) => {
                object[key] = json!(value);
                object["std_errors"][key] = json!(std_error);
            }
            Err(reason) => {
                object[key] = Value::Null;
                object["std_errors"][key] = Value::Null;
                object["reasons"][key] = json!(reason);
            }
        }
    }
    let [before, after] = fit.rms_error_pct;
    object["rms_error_before_pct"] = json!(before);
    object["rms_error_after_pct"] = json!(after);
    with_findings(object, &fit.findings)
}

/// The date in UTC.
pub fn today() -> String {
    Header::now()[.."YYYY-MM-DD".len()].into()
}
