//! How a shaft turns when its speed ripples, with what every mechanism on it needs to know of that.

use std::sync::OnceLock;

use crate::{Curve, rad_per_s};

/// Bounds Newton's method, which takes three or four rounds at a ripple of 30 %.
const MOST_TIMING_ROUNDS: usize = 12;
/// After a step of fewer radians than this, what is left to correct is only rounding.
const LAST_STEP_RAD: f64 = 1e-8;

/// A shaft's speed over one turn.
#[derive(Debug)]
pub struct ShaftMotion {
    /// ω(φ), in rad/s.
    pub(crate) speed: Curve,
    /// ω̇(φ) = ω·ω′.
    pub(crate) acceleration: Curve,
    /// Worked out when it is first asked for, since only an elastic follower needs it.
    timing: OnceLock<ShaftTiming>,
}

/// A turn on an even grid of time. A time is given as the angle that a steady shaft would have reached.
#[derive(Debug)]
pub(crate) struct ShaftTiming {
    /// The mean speed over time.
    pub rpm: f64,
    /// The angle at each time of the grid.
    pub angles: Curve,
    /// The time at each angle of the grid.
    pub times: Curve,
}

impl ShaftMotion {
    /// `speed` is ω(φ) in rad/s, over one turn.
    pub fn new(speed: Curve) -> ShaftMotion {
        ShaftMotion {
            acceleration: speed.zip(&speed.derivative(), |omega, slope| omega * slope),
            speed,
            timing: OnceLock::new(),
        }
    }

    pub(crate) fn timing(&self) -> &ShaftTiming {
        self.timing.get_or_init(|| ShaftTiming::of(&self.speed))
    }
}

impl ShaftTiming {
    /// The time is φ + lag(φ), and Newton's method finds the φ of each time.
    fn of(speed: &Curve) -> ShaftTiming {
        let slowness = speed.map(f64::recip);
        let mean_speed = 1.0 / slowness.mean();
        let lag = slowness.integral().map(|seconds| seconds * mean_speed);
        let lag_slope = slowness.map(|slowness| slowness * mean_speed - 1.0);
        let grid = Curve::from_fn(1, |angle| angle);
        let mut angles = grid.minus(&lag);
        for _ in 0..MOST_TIMING_ROUNDS {
            let steps = angles.zip(&grid, |angle, time| {
                let late = angle + lag.at_with_slope(&lag_slope, angle) - time;
                late / (1.0 + lag_slope.at(angle))
            });
            angles = angles.minus(&steps);
            if steps.peak() < LAST_STEP_RAD {
                break;
            }
        }
        ShaftTiming {
            rpm: mean_speed / rad_per_s(1.0),
            angles,
            times: grid.plus(&lag),
        }
    }
}
