//! The faults that a stand file can give to the simulated rig.

use std::collections::BTreeMap;

use camstand_samples::KeyedError;
use serde::Deserialize;
use thiserror::Error;

/// Bounds a quantity that has no natural limit: beyond any stand, and far from overflow.
const HUGE: f64 = 1e9;

/// The least that a quantity may be if it is divided by.
const TINY: f64 = 1e-9;

/// The stand file's `[simulation]`: how the simulated rig differs from what the rest declares.
///
/// Only `simulate` and `demo` read it, so the analysis must find these faults for itself.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SimulationSpec {
    /// The inertia that steadies the shaft. `None` sizes it for a speed ripple near 0.2 %.
    pub flywheel_kg_m2: Option<f64>,
    /// The noise's standard deviation, as a share of each signal's size. `None` is 0.2.
    pub noise_pct: Option<f64>,

    /// What the torque channel reads under no load, at the start.
    pub torque_zero_n_m: f64,
    /// How fast that zero moves.
    pub zero_drift_n_m_per_min: f64,
    /// A lag of the torque beyond the channel's declared `delay_ms`.
    pub torque_delay_ms: f64,
    /// The amplitude of mains hum on the torque.
    pub hum_n_m: f64,
    /// The frequency of the mains. `None` is 50.
    pub hum_hz: Option<f64>,
    /// The names of channels that are wired backwards.
    pub reversed: Vec<String>,
    /// How much too high the torque channel reads.
    pub torque_gain_pct: f64,
    /// The standard deviation of a zero that wanders over some seconds.
    pub zero_wander_n_m: f64,
    /// The corner of the accelerometer's high-pass filter.
    pub coupling_hz: f64,
    /// The names of channels that show only their noise during the outage.
    pub dead: Vec<String>,
    /// The names of channels that hold one value during it.
    pub stuck: Vec<String>,
    /// When the outage begins.
    pub outage_from_s: f64,
    /// When it ends. `None` is never.
    pub outage_to_s: Option<f64>,

    /// Added to the angle sensor's declared `offset_deg`.
    pub angle_offset_deg: f64,
    /// How much later than declared the balancing cam is keyed.
    pub loader_phase_deg: f64,
    /// Added to the mechanism's declared `shaft_inertia_kg_m2`.
    pub shaft_inertia_kg_m2: f64,
    /// How fast the loader loses its pressure after the regulator is set.
    pub leak_pct_per_min: f64,
    /// The play between a cam and its driven mass.
    pub backlash_deg: f64,
    /// The size of knocks on the torque, which come at random about once a second.
    pub impact_n_m: f64,
    /// The share of the wheel's teeth that give no pulse.
    pub missed_teeth_pct: f64,
    /// The share of the wheel's teeth that give two pulses.
    pub doubled_teeth_pct: f64,
    /// The standard deviation of each tooth's place.
    pub tooth_error_deg: f64,
    /// The error in angle, once a turn, of a sensor that is mounted off centre.
    pub eccentric_deg: f64,
    /// The standard deviation of a speed that wanders over some seconds.
    pub speed_wander_pct: f64,

    /// How far each sample's time strays, as a share of the interval.
    pub jitter_pct: f64,
    /// How much faster than `rate_hz` the lead device truly samples.
    pub clock_error_pct: f64,
    /// The same for devices by name, in parts per million. The seed decides for any other follower.
    pub clock_ppm: BTreeMap<String, f64>,
    /// The share of the bytes on the link that arrive changed.
    pub corrupt_bytes_pct: f64,
    /// The share of the bytes on the link that never arrive.
    pub dropped_bytes_pct: f64,
    /// Stray bytes on the link, as a share of those sent.
    pub inserted_bytes_pct: f64,

    /// The time constant in which the drive follows its set point. `None` is 0.4.
    pub drive_lag_s: Option<f64>,
    /// How much slower than its drive the shaft turns. `None` is 3.
    pub drive_slip_pct: Option<f64>,
    /// The drive stops once nothing has reached it for this long. `None` is never.
    pub drive_watchdog_s: Option<f64>,
    /// The time constant in which the regulator follows its set point. `None` is 0.3.
    pub regulator_lag_s: Option<f64>,
    /// How much more the loader gets than the regulator reads. `None` is 4.
    pub regulator_offset_kpa: Option<f64>,
}

/// A key of `[simulation]` whose value the rig cannot take.
#[derive(Debug, Error)]
#[error("`{key}` must be from {low} to {high}")]
pub(crate) struct SimulationRangeError {
    key: &'static str,
    low: f64,
    high: f64,
}

impl KeyedError for SimulationRangeError {
    fn key(&self) -> Option<&str> {
        Some(self.key)
    }
}

impl SimulationSpec {
    /// Holds each number to its range, which also refuses NaN.
    pub(crate) fn check(&self) -> Result<(), SimulationRangeError> {
        if let Some(flywheel_kg_m2) = self.flywheel_kg_m2 {
            within("flywheel_kg_m2", flywheel_kg_m2, TINY, HUGE)?;
        }
        if let Some(noise_pct) = self.noise_pct {
            share("noise_pct", noise_pct)?;
        }
        within("torque_zero_n_m", self.torque_zero_n_m, -HUGE, HUGE)?;
        let drift = self.zero_drift_n_m_per_min;
        within("zero_drift_n_m_per_min", drift, -HUGE, HUGE)?;
        within("torque_delay_ms", self.torque_delay_ms, 0.0, 1000.0)?;
        within("torque_gain_pct", self.torque_gain_pct, -100.0, HUGE)?;
        within("zero_wander_n_m", self.zero_wander_n_m, 0.0, HUGE)?;
        within("coupling_hz", self.coupling_hz, 0.0, 1000.0)?;
        within("outage_from_s", self.outage_from_s, 0.0, HUGE)?;
        within(
            "outage_to_s",
            self.outage_to_s.unwrap_or(HUGE),
            self.outage_from_s,
            HUGE,
        )?;
        within("tooth_error_deg", self.tooth_error_deg, 0.0, 10.0)?;
        within("eccentric_deg", self.eccentric_deg, 0.0, 10.0)?;
        within("speed_wander_pct", self.speed_wander_pct, 0.0, 10.0)?;
        within("hum_n_m", self.hum_n_m, 0.0, HUGE)?;
        if let Some(hum_hz) = self.hum_hz {
            within("hum_hz", hum_hz, 1.0, 1e6)?;
        }

        within("angle_offset_deg", self.angle_offset_deg, -720.0, 720.0)?;
        within("loader_phase_deg", self.loader_phase_deg, -360.0, 360.0)?;
        within("shaft_inertia_kg_m2", self.shaft_inertia_kg_m2, 0.0, HUGE)?;
        within("leak_pct_per_min", self.leak_pct_per_min, 0.0, 1000.0)?;
        within("backlash_deg", self.backlash_deg, 0.0, 30.0)?;
        within("impact_n_m", self.impact_n_m, 0.0, HUGE)?;
        share("missed_teeth_pct", self.missed_teeth_pct)?;
        share("doubled_teeth_pct", self.doubled_teeth_pct)?;

        // Under half an interval, so that samples keep their order.
        within("jitter_pct", self.jitter_pct, 0.0, 45.0)?;
        // From a tenth of the rate to ten times it.
        within("clock_error_pct", self.clock_error_pct, -90.0, 900.0)?;
        for &ppm in self.clock_ppm.values() {
            // Up to 5 %, which is worse than any oscillator.
            within("clock_ppm", ppm, -5e4, 5e4)?;
        }
        share("corrupt_bytes_pct", self.corrupt_bytes_pct)?;
        share("dropped_bytes_pct", self.dropped_bytes_pct)?;
        share("inserted_bytes_pct", self.inserted_bytes_pct)?;
        self.check_outputs()
    }

    fn check_outputs(&self) -> Result<(), SimulationRangeError> {
        for (key, value, low, high) in [
            ("drive_lag_s", self.drive_lag_s, 0.0, 100.0),
            ("drive_slip_pct", self.drive_slip_pct, -100.0, 100.0),
            ("drive_watchdog_s", self.drive_watchdog_s, 0.01, HUGE),
            ("regulator_lag_s", self.regulator_lag_s, 0.0, 100.0),
            ("regulator_offset_kpa", self.regulator_offset_kpa, -1e3, 1e3),
        ] {
            if let Some(value) = value {
                within(key, value, low, high)?;
            }
        }
        Ok(())
    }
}

fn within(key: &'static str, value: f64, low: f64, high: f64) -> Result<(), SimulationRangeError> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    Err(SimulationRangeError { key, low, high })
}

fn share(key: &'static str, value_pct: f64) -> Result<(), SimulationRangeError> {
    within(key, value_pct, 0.0, 100.0)
}
