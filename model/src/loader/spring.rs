//! The spring loader, whose setting is its preload.

use super::{Loader, LoaderKind, MovingParts, lifting_cam};
use crate::error::invalid;
use crate::{BalancingCam, Curve, ModelError};

/// A spring of rate c with the preload P0: U = P0·s + c·s²/2.
#[derive(Debug, Clone, Copy)]
pub(super) struct SpringLoader {
    /// c, in N/m.
    pub stiffness: f64,
    /// The full stroke, in metres.
    pub stroke: f64,
    /// The plunger's mass, and its friction.
    pub moving_parts: MovingParts,
}

impl Loader for SpringLoader {
    fn kind(&self) -> LoaderKind {
        LoaderKind::Spring
    }

    fn stroke(&self) -> Option<f64> {
        Some(self.stroke)
    }

    fn moving_parts(&self) -> MovingParts {
        self.moving_parts
    }

    fn force(&self, preload: f64, lift: f64) -> f64 {
        preload + self.stiffness * lift
    }

    fn energy(&self, preload: f64, lift: f64) -> f64 {
        self.force(preload, lift / 2.0) * lift
    }

    fn cam_storing(
        &self,
        energy: &Curve,
        torque: &Curve,
        _omega: f64,
    ) -> Result<BalancingCam, ModelError> {
        if let Some(cam) = lifting_cam(self, self.stroke, energy, torque) {
            return Ok(cam);
        }
        let energy_j = energy.max();
        let stiffest = 2.0 * energy_j / self.stroke.powi(2);
        let longest_mm = 1e3 * (2.0 * energy_j / self.stiffness).sqrt();
        let problem = format!(
            "is too stiff for its stroke: with no preload, the spring stores more than the mechanism's {energy_j:.3} J. \
             Bring it well below {stiffest:.0}, or `stroke_mm` below {longest_mm:.1}, or design for a higher speed"
        );
        Err(invalid("stiffness_n_per_m", problem))
    }
}
