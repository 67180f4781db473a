//! The laws of motion, in dimensionless form.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

/// A k this little past the middle is still in the first half. The torque of the parabolic law peaks just where its
/// acceleration jumps, so a grid point there must not get the mean of the two sides.
const MIDDLE_TOLERANCE: f64 = 1e-7;
/// The rate of the quarter waves in the modified laws, each of which takes an eighth of the stroke.
const QUARTER_WAVE_RATE: f64 = 4.0 * PI;

/// A law of motion a(k), rising from 0 to 1 as k goes from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Law {
    /// Half a cosine. Its acceleration jumps at both ends.
    Harmonic,
    /// One sine of acceleration. Its jerk jumps at both ends.
    Cycloidal,
    /// 10k³ − 15k⁴ + 6k⁵. Its jerk jumps at both ends.
    Poly345,
    /// 35k⁴ − 84k⁵ + 70k⁶ − 20k⁷. Even its jerk starts and ends at 0.
    Poly4567,
    /// A sine of acceleration that rises three times as fast as it falls, for a low peak torque.
    ModifiedSine,
    /// A level acceleration between quarter waves, for a low peak force.
    ModifiedTrapezoid,
    /// A constant acceleration, the lowest there can be. It jumps at both ends and in the middle.
    Parabolic,
}

impl Law {
    /// Every law, in the order in which they are compared.
    pub const ALL: [Law; 7] = [
        Law::Harmonic,
        Law::Cycloidal,
        Law::Poly345,
        Law::Poly4567,
        Law::ModifiedSine,
        Law::ModifiedTrapezoid,
        Law::Parabolic,
    ];

    /// As the stand file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Law::Harmonic => "harmonic",
            Law::Cycloidal => "cycloidal",
            Law::Poly345 => "poly345",
            Law::Poly4567 => "poly4567",
            Law::ModifiedSine => "modified-sine",
            Law::ModifiedTrapezoid => "modified-trapezoid",
            Law::Parabolic => "parabolic",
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
            Law::ModifiedSine => mirrored(modified_sine, k),
            Law::ModifiedTrapezoid => mirrored(modified_trapezoid, k),
            Law::Parabolic => mirrored(|k| polynomial(&[0.0, 0.0, 2.0], k), k),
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

/// A law whose second half mirrors its `first_half`.
fn mirrored(first_half: fn(f64) -> [f64; 4], k: f64) -> [f64; 4] {
    if k <= 0.5 + MIDDLE_TOLERANCE {
        return first_half(k);
    }
    let [a, b, c, jerk] = first_half(1.0 - k);
    [1.0 - a, b, -c, jerk]
}

/// From rest, with the acceleration `peak`·sin 4πk.
fn quarter_wave(peak: f64, k: f64) -> [f64; 4] {
    let rate = QUARTER_WAVE_RATE;
    let (sin, cos) = (rate * k).sin_cos();
    [(k - sin / rate) / rate, (1.0 - cos) / rate, sin, rate * cos].map(|value| peak * value)
}

fn modified_sine(k: f64) -> [f64; 4] {
    let peak = 4.0 * PI * PI / (4.0 + PI);
    if k <= 0.125 {
        return quarter_wave(peak, k);
    }
    let [a, b, ..] = quarter_wave(peak, 0.125);
    let rate = QUARTER_WAVE_RATE / 3.0;
    let since = k - 0.125;
    let (sin, cos) = (rate * since).sin_cos();
    [
        a + b * since + peak * (1.0 - cos) / (rate * rate),
        b + peak * sin / rate,
        peak * cos,
        -peak * rate * sin,
    ]
}

fn modified_trapezoid(k: f64) -> [f64; 4] {
    let peak = 8.0 * PI / (2.0 + PI);
    if k <= 0.125 {
        return quarter_wave(peak, k);
    }
    if k <= 0.375 {
        let [a, b, ..] = quarter_wave(peak, 0.125);
        return polynomial(&[a, b, peak / 2.0], k - 0.125);
    }
    // Back from the middle, which it passes at the speed 2.
    let before_middle = 0.5 - k;
    let [a, b, c, jerk] = quarter_wave(peak, before_middle);
    [0.5 - 2.0 * before_middle + a, 2.0 - b, c, -jerk]
}
