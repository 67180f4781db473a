//! The torque that a cam is designed for at any speed, and what a cam makes of it.

use camstand_model::{Balancer, Curve, Machine, ModelError, TorqueAtSpeed};
use camstand_samples::{Code, Finding};

use super::doubts::FAR_FROM_NOMINAL;
use super::measured::Measured;
use crate::jobs::JobError;

/// How far the design speed may be from the run's, as a share: the same 10 % that a baseline is allowed.
const MOST_SPEED_CHANGE: f64 = 0.1;
/// Within this share of the run's speed, an elastic stand is taken to vibrate as it did in the run.
/// A smaller share would warn of mere rounding in `--rpm`; a larger one would hide that the vibration is modelled.
const SAME_VIBRATION_SHARE: f64 = 0.005;
/// The real loader answers a correction only roughly as the nominal one would, so this share of the fault stays.
const LIKELY_SHARE_LEFT: f64 = 0.06;
/// It is very unlikely to be more than this.
const MOST_SHARE_LEFT: f64 = 0.4;
/// Both hold for a loader whose torque departs from the nominal one's by this share of the peak, or more.
const UNLIKE_NOMINAL: f64 = 0.05;
/// For one that does not depart at all, this much of them still does.
const LEAST_DOUBT: f64 = 0.25;

/// M_u at any speed: the model's, plus whatever a run showed it to miss. At least one of the two is there.
pub(super) struct Torques {
    /// The mechanism, without its balancer.
    pub machine: Option<Machine>,
    pub measured: Option<Measured>,
}

/// One speed's torque, with all that a cam's K_y is judged by.
pub(super) struct Duty {
    /// What the cam is cut for.
    pub target: TorqueAtSpeed,
    /// That and what is too fine to cut.
    whole: Curve,
    unbalanced_peak: f64,
    /// How much of what a fitted cam left uneven is open to doubt, in N·m.
    corrected: f64,
}

/// What a cam makes of a duty.
pub(super) struct Outcome {
    /// The loader's best setting, in SI.
    pub setting: f64,
    /// M_b there.
    pub balanced: Curve,
    /// The likely K_y.
    pub k_y: f64,
    /// The least and the most, if the measurements are right.
    pub k_y_range: [f64; 2],
}

impl Duty {
    pub fn outcome(&self, cam: &Balancer) -> Outcome {
        let running = cam.at_speed(self.target.rpm);
        let setting = running.best(&self.whole).setting;
        let balanced = running.balance(&self.whole, setting);
        let k_y = |share: f64| self.unbalanced_peak / (balanced.peak() + share * self.corrected);
        // No cam can do better than a flat torque, which the losses set.
        let limit = self.unbalanced_peak / balanced.mean().abs();
        Outcome {
            setting,
            k_y: k_y(LIKELY_SHARE_LEFT),
            k_y_range: [k_y(MOST_SHARE_LEFT), limit.min(2.0 * k_y(0.0))],
            balanced,
        }
    }

    /// The likely K_y with the loader held at a `setting`.
    pub fn k_y_at(&self, cam: &Balancer, setting: f64) -> f64 {
        let balanced = cam.at_speed(self.target.rpm).balance(&self.whole, setting);
        self.unbalanced_peak / (balanced.peak() + LIKELY_SHARE_LEFT * self.corrected)
    }
}

impl Torques {
    pub fn duty(&self, rpm: f64) -> Result<Duty, ModelError> {
        let torque = self.at(rpm)?;
        let mut duty = Duty {
            whole: torque.clone(),
            unbalanced_peak: torque.peak(),
            corrected: 0.0,
            target: TorqueAtSpeed { rpm, torque },
        };
        if let Some(measured) = &self.measured {
            let growth = self.growth(measured.rpm, rpm);
            duty.whole = duty
                .whole
                .zip(&measured.left, |torque, left| torque + growth * left);
            duty.unbalanced_peak *= measured.unbalanced_peak / measured.target.peak();
            if let Some(fitted) = &measured.fitted {
                let uneven = fitted.balanced.minus(&measured.left).varying().peak();
                let doubt = (fitted.departure / UNLIKE_NOMINAL).clamp(LEAST_DOUBT, 1.0);
                // Far from the nominal loader the doubt grows steeply, until nothing at all is promised of the correction.
                let beyond = (fitted.departure / FAR_FROM_NOMINAL)
                    .powi(4)
                    .clamp(1.0, 1.0 / LIKELY_SHARE_LEFT);
                duty.corrected = growth * uneven * doubt * beyond;
            }
        }
        Ok(duty)
    }

    fn modelled(&self, rpm: f64) -> Result<Curve, ModelError> {
        match &self.machine {
            Some(machine) => Ok(machine.respond(rpm)?.torque),
            None => Ok(Curve::from_fn(1, |_| 0.0)),
        }
    }

    /// The mean of what the model misses is kept, as friction is; the rest grows as the ideal torque does.
    fn at(&self, rpm: f64) -> Result<Curve, ModelError> {
        let torque = self.modelled(rpm)?;
        let Some(measured) = &self.measured else {
            return Ok(torque);
        };
        let missed = measured.target.minus(&self.modelled(measured.rpm)?);
        let mean = missed.mean();
        let growth = self.growth(measured.rpm, rpm);
        Ok(torque.zip(&missed, |torque, missed| {
            torque + mean + growth * (missed - mean)
        }))
    }

    /// The factor by which the ideal torque grows from one speed to another.
    fn growth(&self, from_rpm: f64, to_rpm: f64) -> f64 {
        if let Some(machine) = &self.machine {
            let size_at = |rpm| machine.inertial_torque(rpm).rms() + machine.static_torque.rms();
            if size_at(from_rpm) > 0.0 {
                return size_at(to_rpm) / size_at(from_rpm);
            }
        }
        (to_rpm / from_rpm).powi(2)
    }

    /// Refuses a range of speeds that is far from the run's, and warns where the run cannot speak for all of it.
    pub fn check_range(&self, low: f64, high: f64) -> Result<Option<Finding>, JobError> {
        let Some(Measured { rpm: own, .. }) = self.measured else {
            return Ok(None);
        };
        let change = |rpm: f64| (rpm / own - 1.0).abs();
        if change(own.clamp(low, high)) > MOST_SPEED_CHANGE {
            return Err(JobError::Refused(format!(
                "the run's speed of {own:.1} rpm is more than 10 % from --rpm. Record one at the design speed"
            )));
        }
        let leaves_the_run =
            change(low) > SAME_VIBRATION_SHARE || change(high) > SAME_VIBRATION_SHARE;
        let text = match &self.machine {
            Some(machine) if leaves_the_run && machine.is_elastic() => format!(
                "away from the run's {own:.1} rpm, the vibration is the model's. Run `camstand fit` first if the model is in doubt"
            ),
            None if leaves_the_run => format!(
                "away from the run's {own:.1} rpm, the torque is taken to grow with the square of the speed, \
                 which a spring, a load or vibration would belie. Describe the [mechanism], or record at the design speed"
            ),
            _ => return Ok(None),
        };
        Ok(Some(Finding::new(Code::DesignSpeed, text)))
    }
}
