//! The laws of motion, in dimensionless form.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

/// A law of motion a(k), rising from 0 to 1 as k goes from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Law {
    /// Half a cosine. Its acceleration jumps at both ends.
    Harmonic,
    /// One sine of acceleration. Its jerk jumps at both ends.
    Cycloidal,
    /// 10k³ − 15k⁴ + 6k⁵. Its jerk jumps at both ends.
    Poly345,
    /// 35k⁴ − 84k⁵ + 70k⁶ − 20k⁷. Even its jerk starts and ends at 0.
    Poly4567,
}

impl Law {
    /// Every law, in the order in which they are compared.
    pub const ALL: [Law; 4] = [Law::Harmonic, Law::Cycloidal, Law::Poly345, Law::Poly4567];

    /// As the stand file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Law::Harmonic => "harmonic",
            Law::Cycloidal => "cycloidal",
            Law::Poly345 => "poly345",
            Law::Poly4567 => "poly4567",
        }
    }

    /// a(k) and its first three derivatives.
    pub fn at(self, k: f64) -> [f64; 4] {
        match self {
            Law::Harmonic => {
                let (sin, cos) = (PI * k).sin_cos();
                [
                    (1.0 - cos) / 2.0,
                    PI * sin / 2.0,
                    PI * PI * cos / 2.0,
                    -PI.powi(3) * sin / 2.0,
                ]
            }
            Law::Cycloidal => {
                let (sin, cos) = (TAU * k).sin_cos();
                [k - sin / TAU, 1.0 - cos, TAU * sin, TAU * TAU * cos]
            }
            Law::Poly345 => polynomial(&[0.0, 0.0, 0.0, 10.0, -15.0, 6.0], k),
            Law::Poly4567 => polynomial(&[0.0, 0.0, 0.0, 0.0, 35.0, -84.0, 70.0, -20.0], k),
        }
    }
}

/// Horner's rule, carrying three derivatives.
fn polynomial(coefficients: &[f64], k: f64) -> [f64; 4] {
    let step = |[a, b, c, d]: [f64; 4], term: &f64| {
        [a * k + term, b * k + a, c * k + 2.0 * b, d * k + 3.0 * c]
    };
    coefficients.iter().rev().fold([0.0; 4], step)
}
