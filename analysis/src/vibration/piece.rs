//! The parts into which a run is split for the channels' studies.

use std::sync::Arc;

use crate::AngleSpec;
use crate::clock::SampleGrid;

/// A cycle is resampled at this many angles to a turn...
pub(super) const POINTS_PER_TURN: usize = 512;
/// ...and is then free of aliases up to this order.
pub const HIGHEST_ORDER: f64 = POINTS_PER_TURN as f64 / 4.0;

/// Some consecutive samples of every studied channel: one whole cycle, or a while in which the angle is not known.
pub struct Piece {
    /// Of its stretch.
    pub(super) grid: SampleGrid,
    /// The number in the stretch of its first sample.
    pub(super) start: usize,
    /// No gap parts it from the piece before.
    pub(super) continues: bool,
    /// For each channel, in its unit and less its level.
    pub(super) samples: Vec<Vec<f32>>,
    /// For each channel, what was taken off.
    pub(super) levels: Vec<f64>,
    /// `None` if the angle is not known.
    pub(super) cycle: Option<PieceCycle>,
}

/// A piece against shaft angle.
pub(super) struct PieceCycle {
    /// It begins where the cycle before it ended.
    pub continues: bool,
    /// The sample position of each even angle from the sensor's reference, the cycle's end included.
    pub positions: Arc<Vec<f64>>,
    /// For each channel, its values at those angles.
    pub waves: Vec<Vec<f32>>,
    pub start_s: f64,
    pub end_s: f64,
}

/// What a share of the cycle, from the sensor's reference, is in the stand's degrees.
#[derive(Debug, Clone, Copy)]
pub(super) struct AngleScale {
    pub start_deg: f64,
    /// Negative if the shaft turns backwards.
    pub travel_deg: f64,
}

impl AngleScale {
    /// A sensor that cannot tell the direction is told it.
    pub fn new(spec: &AngleSpec) -> AngleScale {
        let mut travel_deg = 360.0 * spec.revs_per_cycle as f64;
        if spec.is_mirrored() {
            travel_deg = -travel_deg;
        }
        AngleScale {
            start_deg: spec.offset_deg,
            travel_deg,
        }
    }
}
