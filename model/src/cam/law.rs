//! The laws of motion, in dimensionless form.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

/// A k this little past the middle is still in the first half. The torque of the parabolic law peaks just where its
/// acceleration jumps, so a grid point there must not get the mean of the two sides.
const MIDDLE_TOLERANCE: f64 = 1e-7;
/// The share of the stroke that each quarter wave of the modified laws takes, and the rate of those waves.
const QUARTER_WAVE: f64 = 0.125;
const QUARTER_WAVE_RATE: f64 = 4.0 * PI;
/// The peak accelerations with which the modified laws rise by just 1.
const MODIFIED_SINE_PEAK: f64 = 4.0 * PI * PI / (4.0 + PI);
const MODIFIED_TRAPEZOID_PEAK: f64 = 8.0 * PI / (2.0 + PI);
/// The coefficients of the polynomial laws, from the constant up. The parabola's are those of its first half.
const POLY_345: [f64; 6] = [0.0, 0.0, 0.0, 10.0, -15.0, 6.0];
const POLY_4567: [f64; 8] = [0.0, 0.0, 0.0, 0.0, 35.0, -84.0, 70.0, -20.0];
const PARABOLA: [f64; 3] = [0.0, 0.0, 2.0];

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
            Law::Poly345 => polynomial(&POLY_345, k),
            Law::Poly4567 => polynomial(&POLY_4567, k),
            Law::ModifiedSine => mirrored(modified_sine, k),
            Law::ModifiedTrapezoid => mirrored(modified_trapezoid, k),
            Law::Parabolic => mirrored(|k| polynomial(&PARABOLA, k), k),
        }
    }
}

/// Horner's rule, carrying three derivatives.
fn polynomial(coefficients: &[f64], k: f64) -> [f64; 4] {
    let mut lift: f64 = 0.0;
    let mut speed: f64 = 0.0;
    let mut acceleration: f64 = 0.0;
    let mut jerk: f64 = 0.0;
    for coefficient in coefficients.iter().rev() {
        // Each takes the one below it as that was before this round.
        jerk = jerk * k + 3.0 * acceleration;
        acceleration = acceleration * k + 2.0 * speed;
        speed = speed * k + lift;
        lift = lift * k + coefficient;
    }
    [lift, speed, acceleration, jerk]
}

/// A law whose second half mirrors its `first_half`.
fn mirrored(first_half: fn(f64) -> [f64; 4], k: f64) -> [f64; 4] {
    if k <= 0.5 + MIDDLE_TOLERANCE {
        return first_half(k);
    }
    let [lift, speed, acceleration, jerk] = first_half(1.0 - k);
    [1.0 - lift, speed, -acceleration, jerk]
}

/// From rest, with the acceleration `peak`·sin 4πk.
fn quarter_wave(peak: f64, k: f64) -> [f64; 4] {
    let rate = QUARTER_WAVE_RATE;
    let (sin, cos) = (rate * k).sin_cos();
    let lift = (k - sin / rate) / rate;
    let speed = (1.0 - cos) / rate;
    [lift, speed, sin, rate * cos].map(|value| peak * value)
}

/// The first half: a quarter wave up to the peak, and one three times as long back down.
fn modified_sine(k: f64) -> [f64; 4] {
    let peak = MODIFIED_SINE_PEAK;
    if k <= QUARTER_WAVE {
        return quarter_wave(peak, k);
    }
    let [lift, speed, ..] = quarter_wave(peak, QUARTER_WAVE);
    let rate = QUARTER_WAVE_RATE / 3.0;
    let since = k - QUARTER_WAVE;
    let (sin, cos) = (rate * since).sin_cos();
    [
        lift + speed * since + peak * (1.0 - cos) / (rate * rate),
        speed + peak * sin / rate,
        peak * cos,
        -peak * rate * sin,
    ]
}

/// The first half: a quarter wave up to the peak, a level part, and a quarter wave back down.
fn modified_trapezoid(k: f64) -> [f64; 4] {
    let peak = MODIFIED_TRAPEZOID_PEAK;
    if k <= QUARTER_WAVE {
        return quarter_wave(peak, k);
    }
    if k <= 0.5 - QUARTER_WAVE {
        let [lift, speed, ..] = quarter_wave(peak, QUARTER_WAVE);
        return polynomial(&[lift, speed, peak / 2.0], k - QUARTER_WAVE);
    }
    // Back from the middle, which it passes at the speed 2.
    let before_middle = 0.5 - k;
    let [lift, speed, acceleration, jerk] = quarter_wave(peak, before_middle);
    [
        0.5 - 2.0 * before_middle + lift,
        2.0 - speed,
        acceleration,
        -jerk,
    ]
}
