//! Where a linkage's output dwells.
//!
//! It never quite stands still, so a dwell is a range in which it is slow. But every output is slow where it
//! reverses. A slow range therefore counts only if the output goes on the same way, or lingers there much longer
//! than harmonic motion would.

use crate::{Curve, Sector};

/// The output is slow below this share of its peak speed.
const SLOW_SHARE: f64 = 0.3;
/// A reversal is a dwell if it lasts this many times as long as harmonic motion's.
const LINGERING_RATIO: f64 = 2.0;

/// The dwells of an output whose speed by the shaft angle is `speed`.
pub(super) fn dwells(speed: &Curve) -> Vec<Sector> {
    let limit = SLOW_SHARE * speed.peak();
    let is_slow: Vec<bool> = speed.iter().map(|value| value.abs() < limit).collect();
    let mut sectors = Sector::all_where(&is_slow);
    let reversals = sectors
        .iter()
        .filter(|sector| reverses(speed, sector))
        .count();
    // Harmonic motion is slow for 2·asin(share) at each reversal, if it makes two strokes a turn.
    let strokes = reversals.max(2) as f64;
    let harmonic_deg = 2.0 * SLOW_SHARE.asin().to_degrees() * speed.turns() as f64 * 2.0 / strokes;
    sectors.retain(|sector| {
        !reverses(speed, sector) || sector.length_deg() > LINGERING_RATIO * harmonic_deg
    });
    sectors
}

fn reverses(speed: &Curve, sector: &Sector) -> bool {
    speed.at(sector.from_deg.to_radians()) * speed.at(sector.to_deg.to_radians()) < 0.0
}
