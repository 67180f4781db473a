//! A mean torque that is not the model's: the gauge's zero is out, or the losses are not the stand file's.

use camstand_model::{Curve, ShaftMotion, rad_per_s};
use camstand_samples::{Code, Finding};

use super::idle::IdleLevel;
use super::zero::{peak_ratio, readings_of};
use super::{Doubts, Evidence, WORTH_NAMING, flywheel};
use crate::proportion::Proportion;

/// The mean torque may be out by this share of the unbalanced peak, about what a careful zero achieves.
pub(super) const SHARE_OF_PEAK: f64 = 0.005;
/// And by this share of the loader's loss, which is only as sure as the model's value for it.
const SHARE_OF_LOSS: f64 = 0.15;
/// Or by this share of the predicted mean, since friction is known no better.
const SHARE_OF_MEAN: f64 = 0.1;
/// An excess in the mean is not the zero's if the idle angles show under this share of it.
const IDLE_SHARE_OF_EXCESS: f64 = 0.5;

/// A torque's mean beside the model's.
struct MeanCheck {
    measured: f64,
    predicted: f64,
    tolerated: f64,
    /// The variation is the model's upside down, and so is the mean. That is named elsewhere, and its zero is sound.
    is_reversed: bool,
}

impl MeanCheck {
    fn of(measured: &Curve, predicted: &Curve, doubt: f64) -> MeanCheck {
        let tolerated = doubt.max(SHARE_OF_MEAN * predicted.mean().abs());
        let fits_reversed = (measured.mean() + predicted.mean()).abs() <= tolerated;
        MeanCheck {
            measured: measured.mean(),
            predicted: predicted.mean(),
            tolerated,
            is_reversed: fits_reversed && Proportion::of(measured, predicted).gain < 0.0,
        }
    }

    fn excess(&self) -> f64 {
        self.measured - self.predicted
    }

    fn differs(&self) -> bool {
        self.excess().abs() > self.tolerated && !self.is_reversed
    }

    /// Whether the idle angles show that the excess comes with the load.
    fn is_in_losses(&self, idle: Option<IdleLevel>) -> bool {
        idle.is_some_and(|idle| {
            let most = IDLE_SHARE_OF_EXCESS * self.excess().abs();
            idle.n_m.abs() < most && idle.margin < self.excess().abs()
        })
    }

    /// The error of the zero, by the idle angles if they show it.
    fn zero_error(&self, idle: Option<IdleLevel>) -> IdleLevel {
        match idle {
            Some(idle) if idle.is_clear() => idle,
            _ => IdleLevel {
                n_m: self.excess(),
                margin: 0.0,
            },
        }
    }

    fn zero_finding(&self, error: f64) -> Finding {
        let sign = if self.differs() {
            format!(
                "the mean torque is {:.3} N·m where the model has {:.3}",
                self.measured, self.predicted
            )
        } else {
            "where no cam does work, the torque is not the model's".into()
        };
        let text = format!(
            "{sign}: the torque's zero may be out by {error:+.3} N·m, or the friction may not be the stand file's. \
             The intervals cover both. Take a new zero with the loader vented (`camstand calibrate zero`). \
             `k_y_peak_to_peak` does not depend on it"
        );
        Finding::new(Code::TorqueZero, text)
    }

    fn losses_finding(&self, causes: &str) -> Finding {
        let text = format!(
            "the mean torque is {:.3} N·m where the model has {:.3}, yet it is the model's where the cams do no work. \
             So the losses differ from the stand file's: {causes}",
            self.measured, self.predicted
        );
        Finding::new(Code::OtherLosses, text)
    }
}

/// M_u, as a gauge read it, should have the friction's mean.
pub(super) fn check_unbalanced(evidence: &Evidence, doubts: &mut Doubts) {
    let (Some(unbalanced), Some(solved)) = (evidence.unbalanced(), evidence.solved) else {
        return;
    };
    let predicted = evidence.as_measured(&solved.prediction.response.torque);
    let scatter = unbalanced.level_margin();
    let mean = MeanCheck::of(
        &unbalanced.mean,
        &predicted,
        scatter.max(SHARE_OF_PEAK * predicted.peak()),
    );
    if mean.is_reversed {
        return;
    }
    let friction = solved.model.machine.friction;
    let idle = IdleLevel::of(
        &evidence
            .at_the_cams(&unbalanced.mean, evidence.recorded.unwrap_or(evidence.run))
            .map(|torque| torque - friction),
        &predicted.map(|torque| torque - friction),
        evidence.run.bandwidth(),
        unbalanced.standard_error(),
    );
    let is_in_losses = mean.differs() && mean.is_in_losses(idle);
    if is_in_losses {
        doubts
            .findings
            .push(mean.losses_finding("friction that grows with the load, or the damping"));
    }
    let is_mean_out = mean.differs() && !is_in_losses;
    // A small error is more likely the friction's, if the zero has been measured.
    let is_open = unbalanced.zero_sd == 0.0
        && idle.is_some_and(|idle| idle.is_clear() && idle.n_m.abs() > scatter);
    if !is_mean_out && !is_open {
        return;
    }
    let error = mean.zero_error(idle).n_m;
    let on_unbalanced = 1.0 / peak_ratio(unbalanced, error);
    doubts.k_d.allow(&[on_unbalanced]);
    doubts
        .k_y
        .allow(&[0.5, 1.0].map(|part| on_unbalanced * peak_ratio(evidence.torque, part * error)));
    if is_mean_out {
        doubts.findings.push(mean.zero_finding(error));
    }
}

/// With no baseline run, only the stand file's friction tells where the zero is.
pub(super) fn check_balanced(evidence: &Evidence, idle: Option<IdleLevel>, doubts: &mut Doubts) {
    let (Some(unbalanced), Some(loader)) =
        (evidence.predicted_unbalanced(), evidence.predicted_loader())
    else {
        return;
    };
    let by_ripple =
        loader_ripple(evidence).unwrap_or(0.0) + flywheel::added_n_m(evidence).unwrap_or(0.0);
    let least = SHARE_OF_MEAN * unbalanced.mean().abs() + by_ripple;
    let doubt = SHARE_OF_PEAK * unbalanced.peak() + SHARE_OF_LOSS * loader.mean().abs();
    let mean = MeanCheck::of(&evidence.torque.mean, &unbalanced.plus(&loader), doubt);
    if mean.is_reversed {
        return;
    }
    let is_in_losses = mean.differs() && mean.is_in_losses(idle);
    if is_in_losses {
        let causes = "the loader's `loss`, its seal, air that cools, an orifice, or friction that grows with the load";
        doubts.findings.push(mean.losses_finding(causes));
    }
    let is_mean_out = mean.differs() && !is_in_losses;
    if !is_mean_out && !idle.is_some_and(IdleLevel::is_clear) {
        return;
    }
    let error = mean.zero_error(idle);
    doubts.k_y.allow(&readings_of(evidence, error));
    let effect = (peak_ratio(evidence.torque, error.n_m) - 1.0).abs();
    if is_mean_out || (error.n_m.abs() > least && effect > WORTH_NAMING) {
        doubts.findings.push(mean.zero_finding(error.n_m));
    }
}

/// The most that the speed's ripple adds to the loader's torque, in N·m.
///
/// Moving parts that pass through a dead centre at speed take J·ω̇ there, which looks like a shift of the zero.
fn loader_ripple(evidence: &Evidence) -> Option<f64> {
    let solved = evidence.solved?;
    let speed = evidence.run.speed.as_ref()?.one_turn();
    let setting = solved.prediction.setting.unwrap_or(0.0);
    let running = solved
        .model
        .balancer
        .as_ref()?
        .at_speed(speed.rms() / rad_per_s(1.0));
    let steady = running.torque(setting);
    let rippling = running.rippling(&ShaftMotion::new(speed)).torque(setting);
    Some(rippling.minus(&steady).peak())
}
