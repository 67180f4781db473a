//! What the numbers of `kind = "degrees"` are in.
//!
//! The channel's unit says. But stand files exist that name the unit of the raw readings, such as `rad`, and give a
//! `scale` that leads to degrees. Such a scale is known by its size, or by making 360 of a usual full scale.

use std::f64::consts::TAU;

use camstand_samples::{Channel, Code, Dimension, Finding, Unit};

use super::{AngleKind, AngleSpec};

/// A scale that is typed with four digits is within this share of the true one.
const SCALE_TOLERANCE: f64 = 5e-4;
/// A sensor's raw readings span at least this much in a turn: 1 for turns, less a margin.
const LEAST_FULL_SCALE: f64 = 0.9;
/// The leading digits of the usual counts and volts to a turn.
const USUAL_DIGITS: [f64; 7] = [1.0, 2.0, 2.5, 3.3, 4.0, 5.0, 8.0];
/// The usual converters and absolute encoders have from this many bits on.
const FEWEST_BITS: f64 = 8.0;

impl AngleSpec {
    /// The degrees that 1 of the channel's values stands for. It is 1 for any channel but that of `kind = "degrees"`.
    pub fn degrees_per_unit(&self, channel: &Channel) -> f64 {
        match self.stated_degrees(channel) {
            Some(degrees) if !is_scaled_to_degrees(channel, degrees) => degrees,
            _ => 1.0,
        }
    }

    /// Says so if the channel's unit is overruled by its scale.
    pub(crate) fn overruled_unit(&self, channel: &Channel) -> Option<Finding> {
        if !is_scaled_to_degrees(channel, self.stated_degrees(channel)?) {
            return None;
        }
        let text = format!(
            "the scale of `{}` leads to degrees, so it is read in degrees and not in {}. Set its unit = \"deg\"",
            channel.name, channel.unit
        );
        Some(Finding::new(Code::AngleChoice, text).on(&channel.name))
    }

    /// The size of the unit of the angle's channel, if it is an angle other than the degree.
    fn stated_degrees(&self, channel: &Channel) -> Option<f64> {
        if self.kind != AngleKind::Degrees || self.channel != channel.name {
            return None;
        }
        let unit = Unit::parse(&channel.unit)?;
        if unit.dimension != Dimension::Angle || unit.si == 1f64.to_radians() {
            return None;
        }
        Some(unit.si.to_degrees())
    }
}

/// Whether a channel whose unit has `stated_degrees` has a scale that suits degrees, and does not suit that unit.
fn is_scaled_to_degrees(channel: &Channel, stated_degrees: f64) -> bool {
    let [_, gain] = channel.coefficients[..] else {
        return false;
    };
    // The raw readings in one turn, if the values are degrees and if they are as stated.
    let as_degrees = 360.0 / gain.abs();
    let as_stated = as_degrees / stated_degrees;
    if as_stated < LEAST_FULL_SCALE {
        return as_degrees >= LEAST_FULL_SCALE;
    }
    // A fitted gain is round only by chance.
    let is_fitted = channel.calibrated_range.is_some();
    !is_fitted && is_usual_full_scale(as_degrees) && !is_usual_full_scale(as_stated)
}

fn is_usual_full_scale(raw: f64) -> bool {
    let is_near = |usual: f64| (raw / usual - 1.0).abs() < SCALE_TOLERANCE;
    let bits = raw.log2().round();
    let is_binary = bits >= FEWEST_BITS && (is_near(bits.exp2()) || is_near(bits.exp2() - 1.0));
    let decade = 10f64.powf((raw * (1.0 + SCALE_TOLERANCE)).log10().floor());
    let is_round = USUAL_DIGITS.iter().any(|digits| is_near(digits * decade));
    is_binary || is_round || is_near(TAU)
}
