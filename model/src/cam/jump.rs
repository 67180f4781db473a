//! The lowest speed at which a follower that only a spring holds leaves its cam: where the force Q falls below 0.
//!
//! For a rigid follower Q is a quadratic in the speed at each angle. An elastic one may jump sooner in a beat zone, and
//! hold again above it, so its speeds are scanned. A zone that is narrower than the scan's step can be missed.

use super::Follower;
use crate::search::bisect;
use crate::{STEPS, rad_per_s};

/// A pull under this share of the greatest static force is only the rounding of a dwell that has no preload.
const LEAST_PULL_SHARE: f64 = 1e-4;
/// The range of the scan, over the rigid follower's speed.
const LOWEST_RATIO: f64 = 0.1;
const HIGHEST_RATIO: f64 = 10.0;
/// From one speed of the scan to the next. A resonance with 0.3 % of the critical damping is as wide.
const STEP_RATIO: f64 = 1.003;

/// `None` if the follower has no spring, or never jumps. It is 0 if the load pulls it off at rest.
pub(crate) fn jump_rpm(follower: &Follower) -> Option<f64> {
    if !follower.is_spring_held() {
        return None;
    }
    let least_pull = LEAST_PULL_SHARE * follower.static_force().peak();
    let rigid_rpm = rigid_jump_rpm(follower, least_pull)?;
    if follower.stiffness.is_none() || rigid_rpm == 0.0 {
        return Some(rigid_rpm);
    }
    let jumps = |rpm: f64| match follower.respond(rpm) {
        Ok(response) => response.force.min() < -least_pull,
        Err(_resonance) => true,
    };
    let mut holds_rpm = 0.0;
    let mut rpm = LOWEST_RATIO * rigid_rpm;
    while rpm < HIGHEST_RATIO * rigid_rpm {
        if jumps(rpm) {
            return Some(bisect(holds_rpm, rpm, jumps));
        }
        holds_rpm = rpm;
        rpm *= STEP_RATIO;
    }
    None
}

/// The least root of m·y″·ω² + μ·y′·ω + k·y + P + L = 0 at any angle.
fn rigid_jump_rpm(follower: &Follower, least_pull: f64) -> Option<f64> {
    let at_rest = follower.static_force();
    let mut lowest = f64::INFINITY;
    for i in 0..STEPS {
        let a = follower.inertia * follower.travel.bend[i];
        let b = follower.damping * follower.travel.slope[i];
        let c = at_rest[i] + least_pull;
        if c <= 0.0 {
            return Some(0.0);
        }
        // This form of the root holds for a = 0 too. With no real root the divisor is NaN.
        let divisor = (b * b - 4.0 * a * c).sqrt() - b;
        if divisor > 0.0 {
            lowest = lowest.min(2.0 * c / divisor);
        }
    }
    if lowest.is_finite() {
        Some(lowest / rad_per_s(1.0))
    } else {
        None
    }
}
