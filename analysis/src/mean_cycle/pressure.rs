//! The loader's pressure in a mean cycle, also from a gauge that is read only a few times in a turn.
//!
//! Such a gauge gives the right mean, but rounds off the narrow dip in which p0 lies. The model's pressure is read in the
//! same way, and what that takes from its extremes is given back to the measured ones. That holds once the
//! readings have fallen at many angles. Until then, or if they keep step with the shaft, the model gives p0 from the mean.

use std::f64::consts::PI;

use camstand_model::{Curve, Model};
use camstand_samples::{Code, Finding, Role, SLOW_RATE_HZ, Severity};

use super::{MeanCycle, Signal, Symptom};
use crate::cycles::{AMPLE_SCANS_PER_TURN, RESAMPLED_BAND, scans_per_turn};

/// Above this mean pressure, the balancer is taken to be connected. It lies between a vented gauge's zero error and
/// a working pressure.
const BALANCED_ABOVE_PA: f64 = 5e3;
/// A rounding is told of if it moves p0 by this share.
const NOTABLE_SHARE: f64 = 0.01;
/// With no model, it is told of if the pressure swings by this share of p0.
const NOTABLE_SWING: f64 = 0.1;
/// The readings have fallen at many angles once they have slipped by so many scans against the shaft.
const LEAST_SLIP_SCANS: f64 = 3.0;
/// Under this share of p0, a rounding is surer than the model even with no slip.
const SLIGHT_SHARE: f64 = 0.02;
/// A few readings that are each a little out of place on the steep flanks add up to this share of one whole swing.
const FLICKER_SHARE: f64 = 0.3;

/// What a coarse gauge leaves out, in pascals.
#[derive(Default)]
struct Rounding {
    /// How far the true pressure goes below the lowest that it shows, and above the highest.
    dip: f64,
    crest: f64,
    /// Its readings fell at too few angles, so the dip is the model's own.
    is_from_the_mean: bool,
}

impl MeanCycle {
    /// In pascals. A gauge that is too slow to have a cycle has this too.
    pub fn mean_pressure(&self) -> Option<f64> {
        if let Some(gauge) = self.signal(Role::Pressure) {
            return Some(gauge.spectrum[0].re);
        }
        self.dead.iter().find_map(|dead| match dead.symptom {
            Symptom::TooSlow { mean, .. } if dead.channel.role == Some(Role::Pressure) => {
                Some(mean)
            }
            _ => None,
        })
    }

    /// Whether the mean pressure shows that the balancer was connected.
    pub fn is_pressurised(&self) -> bool {
        self.mean_pressure()
            .is_some_and(|mean| mean > BALANCED_ABOVE_PA)
    }

    /// A connected loader's p0 in pascals: the lowest pressure. The model gives it from the mean if an orifice puts a dip
    /// in the pressure, or if the gauge has no cycle.
    pub(crate) fn initial_pressure(&self, model: Option<&Model>) -> Option<f64> {
        let has_orifice = model
            .and_then(|model| model.balancer.as_ref()?.loader.pneumatic())
            .is_some_and(|air| air.orifice.is_some());
        if !has_orifice && let Some([lowest, _]) = self.pressure_range(model) {
            return Some(lowest);
        }
        self.p0_from_the_mean(model?)
    }

    /// The p0 in pascals at which the model's loader has the measured mean pressure.
    pub(crate) fn p0_from_the_mean(&self, model: &Model) -> Option<f64> {
        let mean = self.mean_pressure()?;
        let running = model.balancer.as_ref()?.at_speed(self.rms_rpm);
        running.initial_pressure(mean)
    }

    /// The lowest and the highest pressure in pascals, with what a coarse gauge has rounded off if there is a model.
    pub(crate) fn pressure_range(&self, model: Option<&Model>) -> Option<[f64; 2]> {
        let shown = &self.signal(Role::Pressure)?.denoised;
        let Rounding { dip, crest, .. } = self.rounding(model).unwrap_or_default();
        Some([shown.min() - dip, shown.max() + crest])
    }

    /// Whether the lowest pressure is the model's for the measured mean, and so cannot test the model.
    pub(crate) fn is_dip_unseen(&self, model: &Model) -> bool {
        self.rounding(Some(model))
            .is_some_and(|rounding| rounding.is_from_the_mean)
    }

    /// Says so where p0 is not simply measured.
    pub(crate) fn coarse_pressure_note(&self, model: Option<&Model>) -> Option<Finding> {
        let gauge = self.coarse_gauge()?;
        let lowest = gauge.denoised.min();
        let outcome = match self.rounding(model) {
            Some(rounding) if rounding.is_from_the_mean => {
                "The readings have fallen at nearly the same angles in every turn, so p0 is the model's for their mean".into()
            }
            Some(Rounding { dip, .. }) if dip.abs() > NOTABLE_SHARE * lowest => format!(
                "It shows {:.1} kPa there, and the model corrects that to {:.1}",
                lowest / 1e3,
                (lowest - dip) / 1e3
            ),
            None if gauge.denoised.swing() > NOTABLE_SWING * lowest => {
                "With no model of the loader to correct that, p0 may read high".into()
            }
            _ => return None,
        };
        let name = &gauge.channel.name;
        let text = format!(
            "`{name}` is read only {:.0} times in a turn, which rounds off its lowest value. {outcome}. \
             For a p0 that is simply measured, raise its device's `rate_hz`",
            scans_per_turn(&gauge.channel, self.rpm)
        );
        Some(Finding {
            severity: Severity::Note,
            ..Finding::new(Code::SlowChannel, text).on(name)
        })
    }

    fn coarse_gauge(&self) -> Option<&Signal> {
        let gauge = self.signal(Role::Pressure)?;
        let is_coarse = scans_per_turn(&gauge.channel, self.rpm) < AMPLE_SCANS_PER_TURN;
        (is_coarse && self.is_pressurised()).then_some(gauge)
    }

    fn rounding(&self, model: Option<&Model>) -> Option<Rounding> {
        let gauge = self.coarse_gauge()?;
        let rate_hz = gauge.channel.resampled_from_hz?;
        let running = model?.balancer.as_ref()?.at_speed(self.rms_rpm);
        let whole = running.pressure(running.initial_pressure(gauge.spectrum[0].re)?)?;
        let cycles_hz = self.rpm / 60.0 / whole.turns() as f64;
        let mut terms = whole.spectrum();
        for (waves, term) in terms.iter_mut().enumerate().skip(1) {
            *term *= resampled_gain(waves as f64 * cycles_hz, rate_hz);
        }
        let read = Curve::from_spectrum(whole.turns(), &terms);
        // A pressure that swings less than the model's has less to lose.
        let share = (gauge.denoised.swing() / read.swing()).min(1.0);
        let mut dip = share * (read.min() - whole.min());
        let scans = scans_per_turn(&gauge.channel, self.rpm) * self.turns() as f64;
        let slip_scans = (scans - scans.round()).abs() * self.cycles as f64;
        let is_from_the_mean =
            slip_scans < LEAST_SLIP_SCANS && dip > SLIGHT_SHARE * gauge.denoised.min();
        if is_from_the_mean {
            dip = gauge.denoised.min() - whole.min();
        }
        Some(Rounding {
            dip,
            crest: share * (whole.max() - read.max()),
            is_from_the_mean,
        })
    }
}

/// How far one cycle's mean may stray by the mere timing of a few readings, of a pressure with this swing.
pub(crate) fn flicker_of_mean(swing: f64, scans_per_turn: f64) -> f64 {
    if scans_per_turn >= AMPLE_SCANS_PER_TURN {
        return 0.0;
    }
    FLICKER_SHARE * swing / scans_per_turn
}

/// The share of a sine that is left once a device's scans have been read at the lead's times.
fn resampled_gain(sine_hz: f64, rate_hz: f64) -> f64 {
    let waves_per_scan = sine_hz / rate_hz;
    if rate_hz < SLOW_RATE_HZ {
        // The response of a cubic through four scans.
        let half_turn = PI * waves_per_scan;
        (half_turn.sin() / half_turn).powi(4) * (1.0 + 2.0 / 3.0 * half_turn * half_turn)
    } else {
        // A windowed sinc falls about so, on either side of half the rate.
        let fallen = (waves_per_scan - RESAMPLED_BAND) / (1.0 - 2.0 * RESAMPLED_BAND);
        (1.0 + (PI * fallen.clamp(0.0, 1.0)).cos()) / 2.0
    }
}
