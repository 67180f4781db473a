//! The unbalanced torque that a cam is designed for, at any speed.

use camstand_model::{Curve, Machine, ModelError};
use camstand_samples::{Code, Finding, Role};
use camstand_stand::Stand;

use super::error::JobError;
use crate::AnalysedRun;

/// How far the design speed may be from the run's, as a share: the same 10 % that a baseline is allowed.
const MOST_SPEED_CHANGE: f64 = 0.1;
/// Within this share of the run's speed, an elastic stand is taken to vibrate as it did in the run.
/// A smaller share would warn of mere rounding in `--rpm`; a larger one would hide that the vibration is modelled.
const SAME_VIBRATION_SHARE: f64 = 0.005;

/// M_u at any speed: the model's, plus whatever a run showed it to miss.
pub(super) struct Torques {
    /// The mechanism, without its balancer.
    pub machine: Machine,
    correction: Option<Correction>,
}

/// The measured less the modelled torque, at a run's speed.
struct Correction {
    rpm: f64,
    missed: Curve,
}

impl Torques {
    /// The model's torque alone, with no run to correct it.
    pub fn modelled(stand: &Stand) -> Result<Torques, JobError> {
        Ok(Torques {
            machine: stand.required_machine()?,
            correction: None,
        })
    }

    /// The run's declared delays are already taken out of its torque.
    pub fn measured(run: &AnalysedRun) -> Result<Torques, JobError> {
        let path = run.provenance.path.display();
        let refusal = |problem: &str| JobError::Refused(format!("{path}: {problem}"));
        let Some(torque) = run.statistics.mean_cycle.signal(Role::Torque) else {
            return Err(refusal(
                "has no channel with role = \"torque\" to design from",
            ));
        };
        if run.is_balanced() {
            return Err(refusal(
                "was recorded with the balancer on. Design from a run without it",
            ));
        }
        if !run.statistics.bands.is_empty() {
            return Err(refusal("its speed changes. Design from a steady run"));
        }
        let stand = &run.provenance.stand;
        let rpm = run.rpm();
        let machine = stand.required_machine()?;
        let response = machine.respond(rpm).map_err(|error| stand.locate(error))?;
        let measured = torque.denoised.one_turn();
        let missed = measured.zip(&response.torque, |measured, modelled| measured - modelled);
        Ok(Torques {
            machine,
            correction: Some(Correction { rpm, missed }),
        })
    }

    /// The speed of the run that was measured, if one was.
    pub fn measured_rpm(&self) -> Option<f64> {
        self.correction.as_ref().map(|correction| correction.rpm)
    }

    /// The correction's mean is kept, as friction is; the rest grows as the ideal torque does.
    pub fn at(&self, rpm: f64) -> Result<Curve, ModelError> {
        let torque = self.machine.respond(rpm)?.torque;
        let Some(correction) = &self.correction else {
            return Ok(torque);
        };
        let mean = correction.missed.mean();
        let size_at =
            |rpm| self.machine.inertial_torque(rpm).rms() + self.machine.static_torque.rms();
        let scale = if size_at(correction.rpm) > 0.0 {
            size_at(rpm) / size_at(correction.rpm)
        } else {
            (rpm / correction.rpm).powi(2)
        };
        Ok(torque.zip(&correction.missed, |torque, missed| {
            torque + mean + scale * (missed - mean)
        }))
    }

    /// Refuses a range of speeds that is far from the run's, and warns where the run cannot speak for all of it.
    pub fn check_range(&self, low: f64, high: f64) -> Result<Option<Finding>, JobError> {
        let Some(own) = self.measured_rpm() else {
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
        if self.machine.is_elastic() && leaves_the_run {
            let text = format!(
                "away from the run's {own:.1} rpm, the vibration is the model's. Run `camstand fit` first if the model is in doubt"
            );
            return Ok(Some(Finding::new(Code::DesignSpeed, text)));
        }
        Ok(None)
    }
}
