//! A sensor that reads something other than it should: gravity, or too few orders.

use std::f64::consts::PI;
use std::ops::Range;

use camstand_model::minimise;
use camstand_samples::{Code, Finding, Role, STANDARD_GRAVITY};

use super::witness::Witness;
use crate::{MeanCycle, Signal};

/// The tilt is first scanned in steps of 10°.
const TILT_STEPS: usize = 36;
/// An error in the acceleration below this share of g is not worth a warning.
const LEAST_GRAVITY: f64 = 0.06;
/// Gravity explains the error if the best tilt leaves under this share of it.
const GRAVITY_LEAVES: f64 = 0.5;
/// A mean error within these shares of g is gravity's too. Less may be the sensor's zero, and gravity cannot give more.
const GRAVITY_MEAN: Range<f64> = 0.15..1.1;

/// The share of a channel's varying power that may lie beyond its bandwidth: about 4.5 % by amplitude.
const POWER_BEYOND_BANDWIDTH: f64 = 0.002;

/// A periodic acceleration has no mean, so a linear accelerometer's is gravity's.
pub(super) fn gravity(witness: &Witness) -> Option<Finding> {
    let signal = witness.cycle.signal(Role::Acceleration)?;
    let response = &witness.prediction.response;
    // What 1 g reads as, in rad/s².
    let one_g = STANDARD_GRAVITY / signal.channel.radius?;
    let gravity_at = |tilt: f64| response.position.map(|swing| one_g * (swing + tilt).cos());

    let predicted = response
        .acceleration
        .band_limited(witness.cycle.bandwidth());
    let error = signal.denoised.minus(&predicted);
    // The gravity that the stand file declares has been taken out already.
    let declared = match signal.channel.gravity_angle {
        Some(tilt) => gravity_at(tilt),
        None => response.position.map(|_| 0.0),
    };
    let raw_error = error.plus(&declared);
    let left_at = |tilt: f64| raw_error.minus(&gravity_at(tilt)).rms();
    let tilt = minimise(-PI, PI, TILT_STEPS, left_at);

    let matters = error.rms() > LEAST_GRAVITY * one_g;
    let has_its_shape = left_at(tilt) < GRAVITY_LEAVES * error.rms();
    let has_its_mean = GRAVITY_MEAN.contains(&(error.mean().abs() / one_g));
    let is_gravity = has_its_shape || has_its_mean;
    if !matters || !is_gravity {
        return None;
    }
    let name = &signal.channel.name;
    let text = format!(
        "`{name}` also reads gravity, which changes as the rocker swings: set its gravity_deg = {:.0}",
        tilt.to_degrees()
    );
    Some(Finding::new(Code::Gravity, text).on(name))
}

/// Strong orders beyond the amplifier's declared bandwidth.
pub(super) fn narrow_bandwidth(signal: &Signal, run: &MeanCycle) -> Option<Finding> {
    let hertz = signal.channel.bandwidth_hz?;
    let order = hertz * 60.0 / run.rpm;
    let cut_off =
        power_above(order, signal, run) > POWER_BEYOND_BANDWIDTH * power_above(0.0, signal, run);
    if !cut_off {
        return None;
    }
    let name = &signal.channel.name;
    let text = format!(
        "`{name}` has strong orders above {order:.0}, beyond its bandwidth of {hertz} Hz, and they read low. \
         Widen the amplifier's filter"
    );
    Some(Finding::new(Code::Bandwidth, text).on(name))
}

fn power_above(order: f64, signal: &Signal, run: &MeanCycle) -> f64 {
    let first = (order * run.turns() as f64) as usize + 1;
    signal
        .spectrum
        .iter()
        .skip(first)
        .map(|term| term.norm_sqr())
        .sum()
}
