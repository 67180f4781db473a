//! Text and JSON that several commands give in the same form.

use std::path::Path;

use camstand_analysis::{AngleOrder, Figures, StandFit};
use camstand_experiment::DeviceClock;
use camstand_report::{Table, number};
use camstand_samples::{Header, Tally};
use serde_json::{Map, Value, json};

use crate::console::{merged, with_findings};

/// So many of a torsion's orders are shown, the largest first. The JSON has all.
const ANGLE_ORDERS_SHOWN: usize = 3;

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

/// The same for each of several devices, or else for the run.
pub fn describe_each(devices: &[(String, Tally)], of_run: Tally) -> String {
    if devices.is_empty() {
        return describe(of_run);
    }
    let each: Vec<String> = devices
        .iter()
        .map(|(name, tally)| format!("{name}, {}", describe(*tally)))
        .collect();
    each.join("; ")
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
    format!("\n{}", devices_table(devices).text())
}

/// Each device, its scans and its clock.
pub fn devices_table(devices: &[DeviceClock]) -> Table {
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
            number(device.rate_hz),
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
    table
}

/// Each channel's lowest and highest sample, after an empty line.
pub fn extremes_text(figures: &Figures) -> String {
    let mut table = Table::new(&["every sample", "unit", "overall min", "overall max"]);
    for (name, channel) in &figures.channels {
        table.rows.push(vec![
            name.clone(),
            channel.unit.clone(),
            number(channel.overall_min),
            number(channel.overall_max),
        ]);
    }
    if table.rows.is_empty() {
        return String::new();
    }
    format!("\n{}", table.text())
}

/// The torsion and each twist with their largest orders, after an empty line.
pub fn torsion_text(figures: &Figures) -> String {
    let mut table = Table::new(&["", "swing, °", "up to order", "largest orders"]);
    let mut add = |label: String, swing_deg: f64, max_order: f64, orders: &[AngleOrder]| {
        table.rows.push(vec![
            label,
            number(swing_deg),
            order_text(max_order),
            largest_orders(orders),
        ]);
    };
    if let Some(own) = &figures.torsion {
        let label = "torsion, with the sensor's errors".into();
        add(label, own.peak_to_peak_deg, own.max_order, &own.orders);
    }
    for twist in &figures.twists {
        let label = format!("twist of {}", twist.channel);
        add(
            label,
            twist.peak_to_peak_deg,
            twist.max_order,
            &twist.orders,
        );
    }
    if table.rows.is_empty() {
        return String::new();
    }
    format!("\n{}", table.text())
}

fn largest_orders(orders: &[AngleOrder]) -> String {
    let mut orders = orders.to_vec();
    orders.sort_by(|a, b| b.amplitude_deg.total_cmp(&a.amplitude_deg));
    let mut cells = Vec::new();
    for order in orders.iter().take(ANGLE_ORDERS_SHOWN) {
        cells.push(format!(
            "{}: {}°",
            order_text(order.order),
            number(order.amplitude_deg)
        ));
    }
    cells.join("  ")
}

/// To a thousandth, since a cycle of three turns has an order of a third.
fn order_text(order: f64) -> String {
    ((order * 1e3).round() / 1e3).to_string()
}

/// What `analyze` prints of a run with no angle.
pub fn overall_text(path: &Path, tally: Tally, figures: &Figures) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut text = format!(
        "{name}: {}. With no [angle], it has no cycles\n\n",
        describe(tally)
    );
    for verdict in &figures.limits {
        let outcome = if verdict.pass { "pass" } else { "FAIL" };
        let owner = match &verdict.channel {
            Some(channel) => format!("`{channel}` "),
            None => String::new(),
        };
        let value = number(verdict.value);
        text += &format!(
            "{outcome}: {value} against {owner}{} = {}\n",
            verdict.limit, verdict.bound
        );
    }
    let mut table = Table::new(&[
        "channel",
        "unit",
        "mean",
        "overall min",
        "overall max",
        "RMS",
    ]);
    for (name, level) in &figures.levels {
        let mut row = vec![name.clone(), level.unit.clone()];
        row.extend([level.mean, level.min, level.max, level.rms].map(number));
        table.rows.push(row);
    }
    text += &table.text();
    text += &format!(
        "\nFor its frequencies and knocks: camstand spectrum {}\n",
        path.display()
    );
    text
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
