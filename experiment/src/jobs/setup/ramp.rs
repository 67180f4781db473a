//! Finds a count or an angle that climbs as the shaft turns.

use super::pulses::Train;
use super::{extent, median};

/// A ramp spends half its time in the middle half of its swing, and pulses next to none.
const LEAST_MIDDLE_SHARE: f64 = 0.3;
/// Where it never wraps, this share of its movement must go one way.
const LEAST_ONE_WAY_SHARE: f64 = 0.9;
/// Fewer changes may be a drift.
const LEAST_STEPS: usize = 20;

/// A number that goes one way, and may wrap.
#[derive(Debug, Clone)]
pub(super) struct Ramp {
    /// The mean change in a scan, with its sign.
    pub per_scan: f64,
    /// How far it jumps back, if it was seen to.
    pub wrap: Option<f64>,
}

impl Ramp {
    /// `None` unless the readings are such a number.
    pub fn find(readings: &[f64]) -> Option<Ramp> {
        let [low, high] = extent(readings);
        let swing = high - low;
        let middle = (low + swing / 4.0)..(high - swing / 4.0);
        let in_middle = readings
            .iter()
            .filter(|&&reading| middle.contains(&reading))
            .count();
        if (in_middle as f64) < LEAST_MIDDLE_SHARE * readings.len() as f64 {
            return None;
        }
        let changes = readings.windows(2).map(|pair| pair[1] - pair[0]);
        let (jumps, steps): (Vec<f64>, Vec<f64>) = changes
            .filter(|change| change.is_finite())
            .partition(|change| change.abs() > swing / 2.0);
        let net: f64 = steps.iter().sum();
        let path: f64 = steps.iter().map(|step| step.abs()).sum();
        let goes_one_way = net.abs() >= LEAST_ONE_WAY_SHARE * path;
        // A noisy angle does not go one way from scan to scan, but it always wraps the same way.
        let wraps_one_way = jumps.len() > 2 && jumps.iter().all(|jump| jump * net < 0.0);
        let moves = steps.iter().filter(|step| **step != 0.0).count();
        if moves < LEAST_STEPS || !(goes_one_way || wraps_one_way) {
            return None;
        }
        let per_scan = net / steps.len() as f64;
        let wraps = jumps.iter().map(|jump| (jump - per_scan).abs()).collect();
        Some(Ramp {
            per_scan,
            wrap: median(wraps).map(|wrap| usual_count_near(wrap, 1.0 + per_scan.abs() / 2.0)),
        })
    }

    /// Its counts to each pulse of `index`. The index is timed to a scan at each end.
    pub fn counts_between(&self, readings: &[f64], index: &Train) -> Option<f64> {
        let rows = *index.edges.first()?..=*index.edges.last()?;
        let pairs = readings[rows].windows(2);
        let counts: f64 = pairs
            .map(|pair| unwrapped(pair[1] - pair[0], self.wrap))
            .sum();
        let turns = (index.edges.len() - 1) as f64;
        let each = usual_count_near(counts.abs() / turns, (1.0 + self.per_scan.abs()) / turns);
        if each > 1.0 { Some(each) } else { None }
    }
}

/// A change from one scan to the next, without any wrap that fell between them.
pub(super) fn unwrapped(change: f64, wrap: Option<f64>) -> f64 {
    match wrap {
        Some(wrap) => change - wrap * (change / wrap).round(),
        None => change,
    }
}

/// Encoders and counters have a power of two or a round number. Takes the roundest within `tolerance`.
fn usual_count_near(count: f64, tolerance: f64) -> f64 {
    let usual = [
        count.log2().round().exp2(),
        (count / 100.0).round() * 100.0,
        (count / 10.0).round() * 10.0,
    ];
    let near = usual
        .into_iter()
        .find(|usual| *usual > 0.0 && (usual - count).abs() <= tolerance);
    near.unwrap_or(count.round().max(1.0))
}
