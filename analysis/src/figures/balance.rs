//! The peaks of the torque with the balancer and without, and their ratios K_y and K_d.

use camstand_model::{Curve, LoaderKind, Model};
use camstand_samples::{Code, Finding, Role};

use super::advice::{self, SettingAdvice};
use super::baseline::{self, Baseline};
use super::interval::{self, Coefficient};
use super::ratio::ratio;
use super::shaft;
use super::torque::TorqueCycle;
use crate::{AnalysisError, BaselineKind, MeanCycle, Signal};

/// The largest absolute value of a mean cycle of torque.
#[derive(Debug, Clone, Copy, Default)]
pub struct TorquePeak {
    /// Its size.
    pub n_m: f64,
    /// The shaft's angle there.
    pub at_deg: f64,
}

impl TorquePeak {
    fn of(torque: &TorqueCycle) -> TorquePeak {
        TorquePeak {
            n_m: torque.peak(),
            at_deg: Curve::degrees(torque.denoised.peak_index()),
        }
    }
}

/// The figures of M_u, the torque without the balancer.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unbalanced {
    /// The peak of M_u.
    pub peak: TorquePeak,
    /// That peak over the ideal one, which needs a model.
    pub k_d: Option<Coefficient>,
}

/// What the balancer achieves against a baseline. A ratio to a torque of 0 is `None`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Balance {
    /// The peak of M_u over that of M_b.
    pub k_y: Option<Coefficient>,
    /// The ratio of the two swings, which does not depend on the gauge's zero.
    pub k_y_peak_to_peak: Option<f64>,
    /// With the shaft's own inertia taken out of both torques, where the stand declares one.
    pub k_y_mechanism: Option<f64>,
    /// A spring loader's preload, as its share of the torque shows it.
    pub preload_n: Option<f64>,
    /// It needs a pressure channel or a spring loader's model, and a baseline whose angles are the run's.
    pub advice: Option<SettingAdvice>,
}

impl Balance {
    fn of(
        baseline: &Baseline,
        balanced: &TorqueCycle,
        run: &MeanCycle,
        model: Option<&Model>,
    ) -> Balance {
        let unbalanced = &baseline.torque;
        let k_y = ratio(unbalanced.peak(), balanced.peak()).map(|value| Coefficient {
            value,
            interval: interval::of_k_y(unbalanced, balanced, baseline.kind),
        });
        let mut advice = match (run.signal(Role::Pressure), run.initial_pressure(model)) {
            (Some(pressure), Some(p0)) if unbalanced.aligned => advice::best_pressure(
                &unbalanced.denoised,
                &balanced.denoised,
                &pressure.denoised,
                p0,
            ),
            _ => None,
        };
        let mut preload_n = None;
        if let Some(balancer) = model.and_then(|model| model.balancer.as_ref())
            && balancer.loader.kind() == LoaderKind::Spring
            && unbalanced.aligned
        {
            let spring = balancer.at_speed(run.rms_rpm);
            let preload = spring.setting_for(&balanced.denoised.minus(&unbalanced.denoised));
            advice = Some(advice::best_preload(
                &unbalanced.denoised,
                &balanced.denoised,
                &spring,
                preload,
            ));
            preload_n = Some(preload);
        }
        Balance {
            k_y,
            preload_n,
            k_y_peak_to_peak: ratio(unbalanced.denoised.swing(), balanced.denoised.swing()),
            k_y_mechanism: k_y_mechanism(unbalanced, balanced, run, model),
            advice,
        }
    }
}

/// All that one mean cycle's torque gives. Without a torque channel it is empty.
#[derive(Default)]
pub(super) struct Torques {
    /// What the gauge read.
    pub own: Option<TorqueCycle>,
    pub baseline: Option<Baseline>,
    pub unbalanced: Option<Unbalanced>,
    pub balanced_peak: Option<TorquePeak>,
    pub balance: Option<Balance>,
    /// What is wrong with the baseline.
    pub findings: Vec<Finding>,
}

impl Torques {
    pub fn without_balancer(gauge: &Signal, run: &MeanCycle, model: Option<&Model>) -> Torques {
        let torque = TorqueCycle::measured(gauge);
        Torques {
            unbalanced: Some(unbalanced(&torque, None, run, model)),
            own: Some(torque),
            ..Torques::default()
        }
    }

    /// `recorded` is the baseline run, if there is one.
    pub fn with_balancer(
        gauge: &Signal,
        run: &MeanCycle,
        recorded: Option<&MeanCycle>,
        model: Option<&Model>,
    ) -> Result<Torques, AnalysisError> {
        let torque = TorqueCycle::measured(gauge);
        let balanced_peak = Some(TorquePeak::of(&torque));
        let baseline = match (recorded, model) {
            // A dead baseline has been named already, and the user must not get another in its place unasked.
            (Some(recorded), _) if recorded.is_dead(Role::Torque) => {
                return Ok(Torques {
                    balanced_peak,
                    ..Torques::default()
                });
            }
            (Some(recorded), _) => baseline::from_run(run, recorded, model)?,
            (None, Some(model)) => baseline::without_run(run, model)?,
            (None, None) => {
                let text =
                    "K_y needs a baseline: give --baseline, or a [mechanism] in the stand file";
                return Ok(Torques {
                    balanced_peak,
                    own: Some(torque),
                    findings: vec![Finding::new(Code::NoBaseline, text)],
                    ..Torques::default()
                });
            }
        };
        Ok(Torques {
            unbalanced: Some(unbalanced(
                &baseline.torque,
                Some(baseline.kind),
                run,
                model,
            )),
            balanced_peak,
            balance: Some(Balance::of(&baseline, &torque, run, model)),
            findings: baseline.findings.clone(),
            baseline: Some(baseline),
            own: Some(torque),
        })
    }

    pub fn baseline_kind(&self) -> Option<BaselineKind> {
        self.baseline.as_ref().map(|baseline| baseline.kind)
    }
}

/// `source` is `None` if `torque` is the run's own.
fn unbalanced(
    torque: &TorqueCycle,
    source: Option<BaselineKind>,
    run: &MeanCycle,
    model: Option<&Model>,
) -> Unbalanced {
    Unbalanced {
        peak: TorquePeak::of(torque),
        k_d: model.and_then(|model| k_d(torque, source, run, model)),
    }
}

fn k_d(
    torque: &TorqueCycle,
    source: Option<BaselineKind>,
    run: &MeanCycle,
    model: &Model,
) -> Option<Coefficient> {
    let ideal_peak = model.machine.ideal_torque(run.rms_rpm).peak();
    let value = ratio(torque.peak(), ideal_peak)?;
    let interval = match source {
        // Both peaks are then the model's, and nothing was measured.
        Some(BaselineKind::Model) => None,
        _ => interval::of_k_d(value, torque),
    };
    Some(Coefficient { value, interval })
}

fn k_y_mechanism(
    unbalanced: &TorqueCycle,
    balanced: &TorqueCycle,
    run: &MeanCycle,
    model: Option<&Model>,
) -> Option<f64> {
    let inertia = model?.machine.shaft_inertia;
    if inertia > 0.0 && run.speed.is_some() {
        let balanced_peak = shaft::mechanism_peak(&balanced.denoised, run, inertia);
        ratio(unbalanced.mechanism_peak?, balanced_peak)
    } else {
        None
    }
}
