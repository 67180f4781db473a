//! A pressure that is not where the model has it: a balancing cam off its mark, or a slow gauge.

use camstand_model::{Model, rad_per_s};
use camstand_samples::{Code, Finding, Role};

use super::witness::{SHIFT_DEG, Witness};
use crate::{AnalysisError, MeanCycle, Signal};

/// The cam is where it is declared if that leaves under this share of the torque's error with the cam moved. It is well
/// below 1, so that the gauge is blamed only on clear evidence.
const CLEARLY_BETTER: f64 = 0.3;

pub(super) struct Keying {
    /// The model with its balancing cam as it really is.
    pub model: Model,
    pub finding: Option<Finding>,
}

/// `phase_deg` is the cam's phase as the pressure shows it.
pub(super) fn check(
    run: &MeanCycle,
    declared: &Model,
    phase_deg: Option<f64>,
) -> Result<Keying, AnalysisError> {
    let (Some(cam), Some(phase_deg)) = (&declared.balancer, phase_deg) else {
        return Ok(Keying {
            model: declared.clone(),
            finding: None,
        });
    };
    let lag = phase_deg.to_radians() - cam.phase;
    let moved = Model {
        balancer: Some(cam.keyed_late(lag)),
        ..declared.clone()
    };
    if lag.abs().to_degrees() <= SHIFT_DEG {
        return Ok(Keying {
            model: moved,
            finding: None,
        });
    }
    // A cam off its mark moves the torque too. A slow pressure gauge does not.
    if torque_favours(declared, &moved, run)?
        && let Some(gauge) = run.signal(Role::Pressure)
    {
        return Ok(Keying {
            model: declared.clone(),
            finding: Some(slow_gauge(gauge, lag, run.rpm)),
        });
    }
    Ok(Keying {
        model: moved,
        finding: Some(cam_off_its_mark(phase_deg)),
    })
}

/// Whether the balanced torque clearly fits `model` better than `rival`.
fn torque_favours(model: &Model, rival: &Model, run: &MeanCycle) -> Result<bool, AnalysisError> {
    let error = Witness::new(run, model, true)?.torque_error();
    let rival_error = Witness::new(run, rival, true)?.torque_error();
    match (error, rival_error) {
        (Some(error), Some(rival_error)) => Ok(error < CLEARLY_BETTER * rival_error),
        _ => Ok(false),
    }
}

/// `lag` is in radians.
fn slow_gauge(gauge: &Signal, lag: f64, rpm: f64) -> Finding {
    let name = &gauge.channel.name;
    let delay_ms = 1e3 * (gauge.channel.delay + lag / rad_per_s(rpm));
    let text = format!(
        "`{name}` lags the torque by {:.1}°, as a filter or a long pipe would make it: \
         set its delay_ms = {delay_ms:.2}",
        lag.to_degrees()
    );
    Finding::new(Code::ChannelLag, text).on(name)
}

fn cam_off_its_mark(phase_deg: f64) -> Finding {
    let fault_and_cure = if phase_deg > 0.0 {
        "late: advance"
    } else {
        "early: retard"
    };
    let text = format!(
        "the balancing cam is {:.1}° {fault_and_cure} it, or declare phase_deg = {phase_deg:.1} under [loader]",
        phase_deg.abs()
    );
    Finding::new(Code::LoaderPhase, text)
}
