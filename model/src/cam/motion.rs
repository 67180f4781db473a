//! How a cam moves its follower, whatever describes it.

use crate::{Curve, MotionPhase, STEPS};

/// Far enough from a grid angle to be on one side of a jump there, and too near to change anything else.
const BESIDE_RAD: f64 = 1e-9;

/// A follower's position against the cam's angle, over one turn.
pub(super) trait Motion {
    /// The position in radians or metres, and its first three derivatives by the angle.
    fn at(&self, angle: f64) -> [f64; 4];

    /// The rises, dwells and returns.
    fn phases(&self) -> Vec<MotionPhase>;
}

/// A motion on the grid of shaft angles, in radians or metres.
#[derive(Debug, Clone)]
pub struct Travel {
    /// y(φ).
    pub position: Curve,
    /// y′(φ).
    pub slope: Curve,
    /// y″(φ).
    pub bend: Curve,
    /// y‴(φ).
    pub jerk: Curve,
    /// Named parts of the turn.
    pub phases: Vec<MotionPhase>,
}

impl Travel {
    /// The motion of a cam that is keyed late. At a jump in acceleration, the mean of its sides keeps the spectrum right.
    pub(super) fn of(motion: &dyn Motion, late_deg: f64) -> Travel {
        let mut table = Vec::new();
        for i in 0..STEPS {
            let angle = Curve::angle(i) - late_deg.rem_euclid(360.0).to_radians();
            let before = motion.at(angle - BESIDE_RAD);
            let after = motion.at(angle + BESIDE_RAD);
            table.push([0, 1, 2, 3].map(|n| (before[n] + after[n]) / 2.0));
        }
        let column = |n: usize| -> Curve { table.iter().map(|row| row[n]).collect() };
        let mut phases = motion.phases();
        for phase in &mut phases {
            phase.sector = phase.sector.later(late_deg);
        }
        Travel {
            position: column(0),
            slope: column(1),
            bend: column(2),
            jerk: column(3),
            phases,
        }
    }
}
