//! The mean cycle of some cycles, with its scatter. The corrections that need a model are in `align`.

mod connection;
mod dead;
mod flywheel;
mod noise_gate;
mod presence;
mod pressure;
mod signal;
mod stray;
mod wheel;

pub use connection::BalancerState;
pub use dead::DeadChannel;
pub(crate) use dead::Symptom;
pub(crate) use flywheel::added_by_ripple;
pub(crate) use pressure::flicker_of_mean;
pub use signal::Signal;
pub(crate) use wheel::WheelCalibration;

use camstand_model::{Complex64, Curve};
use camstand_samples::Role;

use crate::AngleSpec;

/// Every channel's mean over some cycles, against shaft angle.
#[derive(Debug, Clone)]
pub struct MeanCycle {
    /// How many cycles were averaged.
    pub cycles: u64,
    /// The mean speed.
    pub rpm: f64,
    /// Inertial torque follows the mean square of the speed.
    pub(crate) rms_rpm: f64,
    /// The highest term in the signals' curves.
    pub(crate) band: usize,
    /// How many terms to list.
    pub(crate) listed: usize,
    /// How the angle was measured.
    pub angle: AngleSpec,
    /// One for each channel that was averaged, but for the dead ones.
    pub signals: Vec<Signal>,
    /// The channels whose samples mean nothing.
    pub dead: Vec<DeadChannel>,
    /// ω(φ) in rad/s, where the sensor shows it.
    pub(crate) speed: Option<Curve>,
    /// How far the measured angle is ahead of an evenly turning shaft, in rad, with every order that it has.
    pub(crate) lead: Option<Curve>,
    /// The spectrum of that lead from unsmoothed marks and without the speed's drift, as far as the sensor resolves it.
    pub(crate) torsion: Option<Vec<Complex64>>,
    /// The shift given to a sensor with no reference, to match the model.
    pub matched_deg: Option<f64>,
}

impl MeanCycle {
    /// The signal of the channel with this role.
    pub fn signal(&self, role: Role) -> Option<&Signal> {
        self.signals
            .iter()
            .find(|signal| signal.channel.role == Some(role))
    }

    /// Turns of the shaft in one cycle.
    pub fn turns(&self) -> usize {
        self.angle.revs_per_cycle
    }

    /// The highest order in the mean cycle.
    pub fn bandwidth(&self) -> f64 {
        self.band as f64 / self.turns() as f64
    }

    /// The highest order that the sample rate supports, or that is listed.
    pub(crate) fn supported_order(&self) -> f64 {
        let highest_term = match self.signals.first() {
            Some(signal) => signal.spectrum.len() - 1,
            None => self.listed,
        };
        highest_term as f64 / self.turns() as f64
    }

    /// ω̇ = ω·ω′, in rad/s².
    pub(crate) fn shaft_acceleration(&self) -> Option<Curve> {
        let speed = self.speed.as_ref()?;
        Some(speed.zip(&speed.derivative(), |omega, slope| omega * slope))
    }

    /// The same with at most `band` terms in its mean cycles.
    pub(crate) fn limited(&self, band: usize) -> MeanCycle {
        let mut limited = self.clone();
        limited.band = band.min(self.band);
        for signal in &mut limited.signals {
            *signal = signal.limited(limited.band);
        }
        limited
    }

    /// The same with a known part taken out of one channel.
    pub(crate) fn less(&self, role: Role, part: &Curve) -> MeanCycle {
        let mut rest = self.clone();
        for signal in &mut rest.signals {
            if signal.channel.role == Some(role) {
                *signal = signal.less(part, self.band);
            }
        }
        rest
    }

    /// The same with one of its signals later by `angle` rad.
    pub(crate) fn with_delayed(&self, signal: usize, angle: f64) -> MeanCycle {
        let mut delayed = self.clone();
        delayed.signals[signal] = self.signals[signal].delayed(angle, self.band);
        delayed
    }

    /// The same with `angle` rad added to the offset.
    pub(crate) fn delayed(&self, angle: f64) -> MeanCycle {
        let mut delayed = self.clone();
        for signal in &mut delayed.signals {
            *signal = signal.delayed(angle, self.band);
        }
        for curve in [&mut delayed.speed, &mut delayed.lead]
            .into_iter()
            .flatten()
        {
            *curve = signal::shifted(curve, angle);
        }
        if let Some(terms) = &mut delayed.torsion {
            delay_terms(terms, angle, self.turns());
        }
        delayed
    }
}

/// Makes the spectrum of a cycle of `turns` later by `angle` rad.
pub(crate) fn delay_terms(terms: &mut [Complex64], angle: f64, turns: usize) {
    for (k, term) in terms.iter_mut().enumerate() {
        *term *= Complex64::cis(-angle * k as f64 / turns as f64);
    }
}
