//! Chooses the run without the balancer that a balanced run is set against.

use camstand_model::Model;
use camstand_samples::Role;

use crate::AnalysedRun;

/// A baseline's speed may differ by this share. Its torque is scaled to the run's speed.
const SPEED_TOLERANCE: f64 = 0.1;
/// Speeds within this share of each other count as equally near.
const SAME_SPEED: f64 = 1e-3;

/// The position in `runs` of the baseline nearest in speed, within the 10 % allowed. Of equals, the latest.
pub fn nearest_baseline(runs: &[AnalysedRun], rpm: f64, model: Option<&Model>) -> Option<usize> {
    let latest_first = (0..runs.len()).rev();
    latest_first
        .filter(|&i| can_serve(&runs[i], model) && is_near_in_speed(&runs[i], rpm))
        .min_by_key(|&i| (distance(&runs[i], rpm) / SAME_SPEED).round() as u32)
}

pub(crate) fn is_near_in_speed(baseline: &AnalysedRun, rpm: f64) -> bool {
    distance(baseline, rpm) <= SPEED_TOLERANCE
}

fn distance(run: &AnalysedRun, rpm: f64) -> f64 {
    (run.rpm() / rpm - 1.0).abs()
}

/// Whether a run could be a baseline for one of this model: steady, unbalanced, and of the same mechanism.
fn can_serve(run: &AnalysedRun, model: Option<&Model>) -> bool {
    let has_torque = run.statistics.mean_cycle.signal(Role::Torque).is_some();
    if !has_torque || run.is_balanced() || !run.statistics.bands.is_empty() {
        return false;
    }
    let (Some(own), Some(other)) = (&run.model, model) else {
        return true;
    };
    own.machine.travel == other.machine.travel
        && own.machine.is_elastic() == other.machine.is_elastic()
}
