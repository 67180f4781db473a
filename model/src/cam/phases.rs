//! Finds the rises, dwells and returns of a motion whose description does not name them.

use crate::{Curve, MotionPhase, PhaseKind, Sector};

/// In a dwell, the speed and the acceleration are under these shares of their peaks.
const DWELL_SLOPE_SHARE: f64 = 0.005;
const DWELL_BEND_SHARE: f64 = 0.02;
/// A shorter rest is only the turning point of a smooth law.
const SHORTEST_DWELL_DEG: f64 = 5.0;

/// The phases in the order of their starts, from the position's first two derivatives by the angle.
pub(super) fn find(slope: &Curve, bend: &Curve) -> Vec<MotionPhase> {
    let slow = DWELL_SLOPE_SHARE * slope.peak();
    let gentle = DWELL_BEND_SHARE * bend.peak();
    let motion = slope.iter().zip(bend.iter());
    let rests = motion.map(|(slope, bend)| slope.abs() < slow && bend.abs() < gentle);
    let rising = slope.iter().map(|&slope| slope >= slow);
    let returning = slope.iter().map(|&slope| slope <= -slow);
    let parts: [(PhaseKind, Vec<bool>); 3] = [
        (PhaseKind::Rise, rising.collect()),
        (PhaseKind::Dwell, rests.collect()),
        (PhaseKind::Return, returning.collect()),
    ];
    let mut phases = Vec::new();
    for (kind, holds) in parts {
        for sector in Sector::all_where(&holds) {
            if sector.length_deg() >= SHORTEST_DWELL_DEG {
                phases.push(MotionPhase { kind, sector });
            }
        }
    }
    phases.sort_by(|a, b| a.sector.from_deg.total_cmp(&b.sector.from_deg));
    phases
}
