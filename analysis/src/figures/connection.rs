//! Whether the balancer was connected, and whether the gauges that tell it are alive.
//!
//! The user's word stands, and then a baseline. Otherwise the pressure tells, with the torque as its witness: a flat
//! pressure is right in a vented chamber or a large receiver, and wrong while a small chamber does work. A loader
//! with no air has only the torque to tell.

use camstand_model::{Curve, Model};
use camstand_samples::{Code, Finding, Role};

use super::FigureInputs;
use crate::mean_cycle::Symptom;
use crate::{AnalysisError, BalancerState, DeadChannel, MeanCycle, align};

/// A torque whose variation is within this share of its baseline's shows no work of the loader.
const IDLE_AGAINST_RUN: f64 = 0.2;
/// The same against the model, which is known less well.
const IDLE_AGAINST_MODEL: f64 = 0.35;
/// A small torque with less than this correlation to M_u is no wrongly scaled M_u, but a balanced one.
const UNBALANCED_LIKENESS: f64 = 0.9;
/// A pressure that should swing by under this share of itself may be flat within its noise.
const LEAST_PRESSURE_SWING: f64 = 0.05;

/// What the torque says of the loader.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Work {
    Idle,
    /// The torque is not that of an idle loader, but a wrong scale would look the same.
    Likely,
    Certain,
}

/// The state of the balancer during a run.
pub(super) struct Connection {
    pub balanced: bool,
    /// The run is taken as unbalanced, but its torque is not M_u, so no figure may treat it as that.
    pub is_in_doubt: bool,
    /// The gauges that prove dead, now that a baseline or the torque can bear witness.
    pub dead: Vec<DeadChannel>,
    pub finding: Option<Finding>,
}

impl Connection {
    pub fn of(run: &MeanCycle, inputs: FigureInputs) -> Result<Connection, AnalysisError> {
        let mut dead = Vec::new();
        dead.extend(silent_torque(run, inputs));
        let work = if dead.is_empty() {
            work(run, inputs)?
        } else {
            None
        };
        let dead_pressure = dead_pressure(run, inputs, work)?;
        let has_lost_its_gauge = run.is_dead(Role::Pressure) && run.mean_pressure().is_none();
        let shows_work = dead_pressure.is_some() || has_lost_its_gauge || run.is_pressurised();
        dead.extend(dead_pressure);

        let has_word = inputs.balancer.is_some() || inputs.baseline.is_some();
        if !has_word && let Some(state) = run.connection(inputs.model) {
            let outcome = "It is taken as balanced, as its torque suggests";
            return Ok(Connection {
                balanced: state != BalancerState::Off,
                is_in_doubt: false,
                dead,
                finding: if state == BalancerState::Likely {
                    Some(unknown_and(outcome))
                } else {
                    None
                },
            });
        }
        let has_loader = inputs.model.is_some_and(|model| model.balancer.is_some());
        // A gauge with no cycle cannot be told to be dead, so it is believed unless the torque belies it.
        let has_reading = run.signal(Role::Pressure).is_some()
            || (run.mean_pressure().is_some() && work != Some(Work::Certain));
        let is_unknown = !has_word
            && !shows_work
            && !has_reading
            && run.signal(Role::Torque).is_some()
            && (has_loader || work == Some(Work::Certain));
        let is_in_doubt = is_unknown && work != Some(Work::Idle);
        Ok(Connection {
            balanced: inputs
                .balancer
                .unwrap_or(inputs.baseline.is_some() || shows_work),
            is_in_doubt,
            dead,
            finding: if is_unknown {
                Some(unknown(is_in_doubt))
            } else {
                None
            },
        })
    }
}

fn unknown(is_in_doubt: bool) -> Finding {
    let outcome = if is_in_doubt {
        "Its torque is not the unbalanced one, so K_y and K_d are withheld"
    } else {
        "It is taken as unbalanced, as its torque suggests"
    };
    unknown_and(outcome)
}

fn unknown_and(outcome: &str) -> Finding {
    let text = format!(
        "with no pressure to go by, nothing tells whether the balancer was connected. {outcome}. \
         Say it with --balancer on or off to `record` or `analyze`, or with --balanced or --baseline to `report`"
    );
    Finding::new(Code::BalancerUnknown, text)
}

/// With no model, only a baseline shows that the torque should repeat.
fn silent_torque(run: &MeanCycle, inputs: FigureInputs) -> Option<DeadChannel> {
    if inputs.model.is_some() || !inputs.baseline?.signal(Role::Torque)?.repeats() {
        return None;
    }
    let gauge = run.signal(Role::Torque)?;
    Some(DeadChannel {
        channel: gauge.channel.clone(),
        symptom: gauge.silence(run.rpm)?,
    })
}

/// `None` where there is no torque, or nothing to set it against.
fn work(run: &MeanCycle, inputs: FigureInputs) -> Result<Option<Work>, AnalysisError> {
    let Some(gauge) = run.signal(Role::Torque) else {
        return Ok(None);
    };
    let size = |torque: &Curve| torque.varying().rms();
    if let Some(baseline) = inputs.baseline
        && let Some(recorded) = baseline.signal(Role::Torque)
    {
        let expected = size(&recorded.denoised) * (run.rpm / baseline.rpm).powi(2);
        let is_idle = (size(&gauge.denoised) / expected - 1.0).abs() < IDLE_AGAINST_RUN;
        return Ok(Some(if is_idle { Work::Idle } else { Work::Certain }));
    }
    let Some(model) = inputs.model else {
        return Ok(None);
    };
    let response = model.machine.respond(run.rms_rpm)?;
    let unbalanced = &response.torque;
    let share = size(&gauge.denoised) / size(unbalanced);
    let likeness = align::lag(&gauge.denoised, unbalanced).map_or(0.0, |(_, likeness)| likeness);
    // A wrong model would also be larger than the torque and unlike it. The acceleration shows whether it is wrong.
    let is_model_sound = match run.signal(Role::Acceleration) {
        Some(signal) => {
            (size(&signal.denoised) / size(&response.acceleration) - 1.0).abs() < IDLE_AGAINST_RUN
        }
        None => !model.machine.is_elastic(),
    };
    Ok(Some(if (share - 1.0).abs() < IDLE_AGAINST_MODEL {
        Work::Idle
    } else if is_model_sound && share < 1.0 && likeness < UNBALANCED_LIKENESS {
        Work::Certain
    } else {
        Work::Likely
    }))
}

fn dead_pressure(
    run: &MeanCycle,
    inputs: FigureInputs,
    work: Option<Work>,
) -> Result<Option<DeadChannel>, AnalysisError> {
    let Some(gauge) = run.signal(Role::Pressure) else {
        return Ok(None);
    };
    let Some(symptom) = gauge.silence(run.rpm) else {
        return Ok(None);
    };
    let has_word = inputs.balancer == Some(true) || inputs.baseline.is_some();
    let is_dead = match (inputs.model, work) {
        _ if inputs.balancer == Some(false) => false,
        (_, Some(Work::Idle)) => false,
        (Some(model), _) if run.is_pressurised() => {
            (has_word || work.is_some()) && should_swing(run, model)?
        }
        // A receiver's pressure is flat too, but no live gauge is as quiet as a stuck one on a stand that has noise.
        (None, _) if run.is_pressurised() => {
            has_word && matches!(symptom, Symptom::Stuck(_)) && has_noise(run)
        }
        (model, _) => {
            work == Some(Work::Certain)
                && (has_word || model.is_some_and(|model| model.balancer.is_some()))
        }
    };
    if !is_dead {
        return Ok(None);
    }
    Ok(Some(DeadChannel {
        channel: gauge.channel.clone(),
        symptom,
    }))
}

fn should_swing(run: &MeanCycle, model: &Model) -> Result<bool, AnalysisError> {
    let pressure = align::prediction(run, model, true)?.pressure;
    Ok(pressure.is_some_and(|pressure| pressure.swing() > LEAST_PRESSURE_SWING * pressure.mean()))
}

fn has_noise(run: &MeanCycle) -> bool {
    run.signal(Role::Torque)
        .is_some_and(|gauge| gauge.standard_error() > 0.0)
}
