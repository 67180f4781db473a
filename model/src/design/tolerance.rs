//! How closely a cam must be cut and keyed to keep nearly all of its K_y.
//!
//! A cutting error acts through its slope, so its wavelength matters. It is taken to be spread evenly over the first
//! twelve orders, as a machine's own errors roughly are. Finer marks are bridged by the roller, and are a matter of finish.

use std::f64::consts::TAU;

use camstand_samples::median;
use serde::Serialize;

use crate::search::bisect;
use crate::{Balancer, Complex64, Curve};

/// The share of K_y that the tolerances keep, each by itself.
const KEPT_SHARE: f64 = 0.95;
const ERROR_ORDERS: usize = 12;
/// So many patterns of error are tried, and the median counts.
const PATTERNS: usize = 9;
/// Cubes of the order times this give phases that look random, and are the same every time.
const PHASE_STEP: f64 = 0.618_033_988_749_895;
/// The largest errors that are tried, which any workshop can keep.
const MOST_CUTTING_M: f64 = 500e-6;
const MOST_KEYING_DEG: f64 = 10.0;

/// The errors that each cost a twentieth of K_y.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Tolerances {
    /// The RMS error of the lift. `None` for a loader that turns.
    pub machining_tolerance_um: Option<f64>,
    /// Either way.
    pub keying_tolerance_deg: f64,
}

impl Tolerances {
    /// `k_y` rates a cam.
    pub fn of(cam: &Balancer, k_y: impl Fn(&Balancer) -> f64) -> Tolerances {
        let least = KEPT_SHARE * k_y(cam);
        let keying = bisect(0.0, MOST_KEYING_DEG.to_radians(), |angle| {
            k_y(&cam.keyed_late(angle)).min(k_y(&cam.keyed_late(-angle))) < least
        });
        let mut machining_tolerance_um = None;
        if cam.loader.stroke().is_some() {
            let limit_for = |pattern| {
                let error = cutting_error(pattern);
                let slope = error.derivative();
                bisect(0.0, MOST_CUTTING_M, |size| {
                    k_y(&miscut(cam, &error, &slope, size)) < least
                })
            };
            let mut limits: Vec<f64> = (0..PATTERNS).map(limit_for).collect();
            machining_tolerance_um = median(&mut limits).map(|metres| 1e6 * metres);
        }
        Tolerances {
            machining_tolerance_um,
            keying_tolerance_deg: keying.to_degrees(),
        }
    }
}

/// One pattern of error, with an RMS of 1.
fn cutting_error(pattern: usize) -> Curve {
    let amplitude = (2.0 / ERROR_ORDERS as f64).sqrt();
    let mut terms = vec![Complex64::ZERO];
    for order in 1..=ERROR_ORDERS {
        let number = (pattern * ERROR_ORDERS + order) as f64;
        terms.push(Complex64::from_polar(
            amplitude,
            TAU * (number.powi(3) * PHASE_STEP).fract(),
        ));
    }
    Curve::from_spectrum(1, &terms)
}

fn miscut(cam: &Balancer, error: &Curve, error_slope: &Curve, size: f64) -> Balancer {
    let mut miscut = cam.clone();
    miscut.cam.lift = cam.cam.lift.zip(error, |lift, error| lift + size * error);
    miscut.cam.slope = cam
        .cam
        .slope
        .zip(error_slope, |slope, error| slope + size * error);
    miscut
}
