//! Signals as functions of the shaft's turns.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// The `[angle]` keys of [`wheel`].
pub const WHEEL: &str = "kind = \"pulses\"\nper_rev = 60\nmissing = 2";
/// Those of [`once_a_turn`].
pub const ONE_PULSE: &str = "kind = \"pulses\"";

/// A wheel's tooth, with edges a fifth of a pitch wide and centred on the tooth's number.
pub fn tooth(teeth: f64) -> f64 {
    let x = teeth - (teeth + 0.25).floor();
    (x.min(0.5 - x) * 5.0 + 0.5).clamp(0.0, 1.0)
}

/// A wheel of 60 teeth whose last two are missing.
pub fn wheel(turns: f64) -> f64 {
    if (turns * 60.0 + 0.25).floor().rem_euclid(60.0) < 58.0 {
        tooth(turns * 60.0)
    } else {
        0.0
    }
}

/// One pulse that rises at the zero and lasts a hundredth of a turn.
pub fn once_a_turn(turns: f64) -> f64 {
    if (turns + 0.005).rem_euclid(1.0) < 0.02 {
        tooth(turns * 50.0)
    } else {
        0.0
    }
}

/// A digital encoder's two tracks and its index. With negative `lines` it counts backwards.
pub fn encoder(lines: f64, turns: f64) -> [f64; 3] {
    [
        tooth(lines * turns).round(),
        tooth(lines * turns - 0.25).round(),
        once_a_turn(turns),
    ]
}

/// The usual test signal.
pub fn orders_1_and_5(turns: f64) -> f64 {
    3.0 + 2.0 * (TAU * turns + 0.5).cos() + 0.4 * (5.0 * TAU * turns - 1.0).cos()
}

/// Uniform from 0 to 1, and the same whenever `turns` and `draw` are.
pub fn uniform(turns: f64, draw: u64) -> f64 {
    StdRng::seed_from_u64(turns.to_bits() + draw).random()
}

/// Nearly normal, from 0 to 4.
pub fn noise(turns: f64) -> f64 {
    (0..4).map(|draw| uniform(turns, draw)).sum()
}
