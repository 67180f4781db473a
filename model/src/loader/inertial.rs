//! The inertial loader: a second mass that speeds up as the mechanism slows down. It needs no setting.
//!
//! Its angle ψ keeps J·ω²·ψ′²/2 + E constant, which fixes ψ′ but for its sign and that constant. If the mass can
//! reverse wherever it comes to rest and so end where it began, it swings. Otherwise it must go round, as a flywheel
//! behind non-circular gears does, and the constant is raised until it makes whole turns.

use super::{Loader, LoaderKind, MovingParts};
use crate::search::bisect;
use crate::{BalancingCam, Curve, ModelError, STEPS};

/// Under this share of its greatest speed, the mass is as near to rest as the grid shows.
const REST_SHARE: f64 = 0.02;
/// A swing closes if its mean speed is under this share of its greatest, which the torque cannot show.
const CLOSING_SHARE: f64 = 1e-3;

/// A mass on its own shaft.
#[derive(Debug, Clone, Copy)]
pub(super) struct InertialLoader {
    /// Its `mass` is the inertia J.
    pub moving_parts: MovingParts,
}

impl Loader for InertialLoader {
    fn kind(&self) -> LoaderKind {
        LoaderKind::Inertial
    }

    fn stroke(&self) -> Option<f64> {
        None
    }

    fn moving_parts(&self) -> MovingParts {
        self.moving_parts
    }

    fn force(&self, _setting: f64, _lift: f64) -> f64 {
        0.0
    }

    fn energy(&self, _setting: f64, _lift: f64) -> f64 {
        0.0
    }

    fn cam_storing(
        &self,
        energy: &Curve,
        torque: &Curve,
        omega: f64,
    ) -> Result<BalancingCam, ModelError> {
        let scale = self.moving_parts.mass * omega * omega;
        let dip = dip_between_points(energy, torque);
        let least_square = energy.map(|energy| 2.0 * (energy + dip) / scale);
        let slope = match swinging(&least_square.map(f64::sqrt)) {
            Some(slope) => slope,
            None => turning(&least_square),
        };
        let integral = slope.integral();
        Ok(BalancingCam {
            lift: integral.map(|angle| angle - integral[0]),
            turns: slope.mean().round(),
            slope,
            slope_by_bend: torque.map(|torque| torque / scale),
            design_setting: None,
        })
    }
}

/// How far the energy falls below 0 between the grid's points, by a parabola. Left in, it would put a kink in ψ′.
fn dip_between_points(energy: &Curve, torque: &Curve) -> f64 {
    let lowest = energy.iter().position(|&energy| energy == 0.0).unwrap_or(0);
    let bend = torque.differenced()[lowest];
    if bend > 0.0 {
        let within_a_step = torque[lowest].abs() * Curve::angle(1);
        (torque[lowest].powi(2) / (2.0 * bend)).min(within_a_step)
    } else {
        0.0
    }
}

/// ψ′ from its size, reversed at each rest. `None` unless that brings the mass back.
fn swinging(size: &Curve) -> Option<Curve> {
    let start = size.peak_index();
    let at_rest = REST_SHARE * size.peak();
    let mut slope = vec![0.0; STEPS];
    let mut sign = 1.0;
    for step in start..start + STEPS {
        let before = size[(step + STEPS - 1) % STEPS];
        let here = size[step % STEPS];
        let after = size[(step + 1) % STEPS];
        let is_rest = here < at_rest && here < before && here <= after;
        // The true rest lies towards the slower neighbour.
        if is_rest && before < after {
            sign = -sign;
        }
        slope[step % STEPS] = sign * here;
        if is_rest && before >= after {
            sign = -sign;
        }
    }
    let slope: Curve = slope.into_iter().collect();
    if sign > 0.0 && slope.mean().abs() < CLOSING_SHARE * size.peak() {
        Some(slope.varying())
    } else {
        None
    }
}

/// ψ′ for the fewest whole turns, given the least that its square can be.
fn turning(least_square: &Curve) -> Curve {
    let slope_with = |constant: f64| least_square.map(|square| (square + constant).sqrt());
    let turns = slope_with(0.0).mean().floor() + 1.0;
    let constant = bisect(0.0, turns * turns, |constant| {
        slope_with(constant).mean() >= turns
    });
    slope_with(constant)
}
