//! A pressure that is not where the model has it: a balancing cam off its mark, or a slow gauge.

use camstand_model::{Model, rad_per_s};
use camstand_samples::{Code, Finding, Role};

use super::inputs::CheckInputs;
use super::witness::{SHIFT_DEG, Witness};
use crate::{AnalysisError, MeanCycle, Signal};

/// The cam is where it is declared if that leaves under this share of the torque's error with the cam moved. It is well
/// below 1, so that the gauge is blamed only on clear evidence.
const CLEARLY_BETTER: f64 = 0.3;
/// Turning the cam is advised only if it would raise K_y by this factor.
const LEAST_GAIN: f64 = 1.03;

pub(super) struct Keying {
    /// The model with its balancing cam as it really is.
    pub model: Model,
    pub finding: Option<Finding>,
}

pub(super) fn check(
    run: &MeanCycle,
    declared: &Model,
    inputs: &CheckInputs,
) -> Result<Keying, AnalysisError> {
    let (Some(cam), Some(phase_deg)) = (&declared.balancer, inputs.loader_phase_deg) else {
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
    // A cam off its mark moves the torque too. A slow gauge, or air that cools, hardly does.
    let is_cam_in_place = torque_favours(declared, &moved, run)?;
    if is_cam_in_place
        && lag > 0.0
        && let Some(gauge) = run.signal(Role::Pressure)
    {
        return Ok(Keying {
            model: declared.clone(),
            finding: Some(slow_gauge(gauge, lag, run.rpm)),
        });
    }
    let gain = gain_from_turning(inputs, phase_deg.to_radians());
    let helps = gain.is_none_or(|gain| gain > LEAST_GAIN);
    if is_cam_in_place || !helps {
        let model = if torque_favours(&moved, declared, run)? {
            moved
        } else {
            declared.clone()
        };
        return Ok(Keying {
            model,
            finding: Some(pressure_out_of_phase(lag.to_degrees())),
        });
    }
    Ok(Keying {
        model: moved,
        finding: Some(cam_off_its_mark(phase_deg, gain, inputs.k_y)),
    })
}

/// The factor by which K_y would rise if the loader's measured share of the torque came `advance` rad earlier.
fn gain_from_turning(inputs: &CheckInputs, advance: f64) -> Option<f64> {
    let balanced = &inputs.run().signal(Role::Torque)?.denoised;
    let unbalanced = inputs.baseline_torque?;
    let share = balanced.minus(unbalanced);
    let turned = share.delayed(-advance).plus(unbalanced);
    Some(balanced.peak() / turned.peak())
}

fn pressure_out_of_phase(lag_deg: f64) -> Finding {
    let causes = if lag_deg > 0.0 {
        "late against the model. A slow gauge, a long pipe or a cam keyed late would do that"
    } else {
        "early against the model. Air that cools, a narrow orifice or a cam keyed early would do that"
    };
    let text = format!(
        "the pressure is {:.1}° {causes}. The measured cycle shows no gain from turning the cam, so leave it",
        lag_deg.abs()
    );
    Finding::new(Code::PressurePhase, text)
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

fn cam_off_its_mark(phase_deg: f64, gain: Option<f64>, k_y: Option<f64>) -> Finding {
    let fault_and_cure = if phase_deg > 0.0 {
        "late: advance"
    } else {
        "early: retard"
    };
    let mut text = format!(
        "the balancing cam is {:.1}° {fault_and_cure} it, or declare phase_deg = {phase_deg:.1} under [loader]",
        phase_deg.abs()
    );
    if let (Some(gain), Some(k_y)) = (gain, k_y) {
        text += &format!(
            ". By the measured cycle, turning it would raise K_y to about {:.1}",
            gain * k_y
        );
    }
    Finding::new(Code::LoaderPhase, text)
}
