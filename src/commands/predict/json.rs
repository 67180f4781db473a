//! A forecast as JSON.

use std::path::Path;

use camstand_experiment::jobs::predict::{
    CyclicForecast, Forecast, ForecastRequest, channel_figures, harm, single_stroke,
};
use camstand_model::{Machine, Prediction};
use camstand_samples::in_parallel;
use camstand_stand::Stand;
use serde_json::{Value, json};

use crate::console::{merged, with_findings};

/// One stand's object as it is, or several under `stands`.
pub fn of_all(mut objects: Vec<Value>) -> Value {
    if objects.len() == 1 {
        objects.remove(0)
    } else {
        json!({ "stands": objects })
    }
}

/// One stand's figures, with its file's path and its findings.
pub fn of_stand(
    path: &Path,
    stand: &Stand,
    request: &ForecastRequest,
    forecast: &Forecast,
) -> Value {
    let mut object = match forecast {
        Forecast::Cyclic(cyclic) => of_cyclic(stand, request, cyclic),
        Forecast::Lever { lever, twist } => {
            let twist_deg = twist.map(|twist| twist.twist_deg);
            merged(
                json!(lever.study()),
                json!({ "twist_for_travel_deg": twist_deg }),
            )
        }
        Forecast::Driveline(braking) => json!(braking),
    };
    object["stand"] = json!(path.to_string_lossy());
    with_findings(object, &forecast.findings())
}

/// A range has its speeds under `points`. A single speed has its keys at the top, before the mechanism's.
fn of_cyclic(stand: &Stand, request: &ForecastRequest, cyclic: &CyclicForecast) -> Value {
    let mut object = match &cyclic.linkage {
        Some(studied) => merged(json!({ "peak_ideal_n_m": null }), json!(studied.study)),
        None => json!({}),
    };
    if let Some(zones) = &cyclic.beat_zones_rpm {
        object["beat_zones_rpm"] = json!(zones);
    }
    if let Some(ratings) = &cyclic.law_ratings {
        object["laws"] = json!(ratings);
    } else if request.is_over_range() {
        let points = in_parallel(&cyclic.points, |point| {
            of_point(stand, &cyclic.machine, point)
        });
        object["points"] = Value::Array(points);
    } else if let [point] = &cyclic.points[..] {
        object = merged(of_point(stand, &cyclic.machine, point), object);
        // A linkage's null has just replaced the point's value.
        object["peak_ideal_n_m"] = json!(point.peak_ideal_n_m);
    }
    object["jump_rpm"] = json!(cyclic.machine.jump_rpm());
    object["start"] = json!(cyclic.start);
    object
}

fn of_point(stand: &Stand, machine: &Machine, point: &Prediction) -> Value {
    let mut findings = Vec::from_iter(machine.jump_finding(point.rpm));
    findings.extend(harm(point));
    let mut object = with_findings(json!(point), &findings);
    if !machine.followers.is_empty() {
        object["single_stroke"] = json!(single_stroke(machine, point));
    }
    object["channels"] = json!(channel_figures(stand, point));
    object
}
