//! A shift in angle, a lag or a reversed sign, against the model.

use camstand_model::{Model, Prediction, rad_per_s};
use camstand_samples::{Code, Finding, Role};

use crate::{AnalysisError, MeanCycle, align};

/// A shift that matters, and that a sound sensor stays well within.
pub(super) const SHIFT_DEG: f64 = 0.5;

pub(super) fn warning(
    run: &MeanCycle,
    model: &Model,
    prediction: &Prediction,
    balanced: bool,
) -> Result<Option<Finding>, AnalysisError> {
    let matches = align::matches(run, model, balanced)?;
    let Some(best) = matches.first().filter(|best| best.likeness > 0.85) else {
        return Ok(None);
    };
    // Near a beat zone, the least error in the speed or the stiffness moves the vibration's phase.
    let resonance = prediction
        .k_d
        .filter(|_| model.machine.is_elastic())
        .unwrap_or(1.0);
    let tolerated_deg = SHIFT_DEG * (resonance / 3.0).max(1.0);
    let milliseconds = |lag: f64| 1e3 * lag / rad_per_s(run.rpm);
    let lag = |role| {
        let signal = run
            .signal(role)
            .filter(|_| role != Role::Torque || balanced == prediction.balanced.is_some())?;
        let predicted = align::predicted(prediction, role)?;
        // Near the best pressure, a balanced torque's shape hangs on the loss as much as on any lag.
        let (sure, least) = if balanced && role == Role::Torque {
            (0.97, 3.0 * SHIFT_DEG)
        } else {
            (0.9, 0.0)
        };
        align::lag(&signal.denoised, predicted)
            .filter(|(lag, likeness)| {
                *likeness > sure && (least..30.0).contains(&lag.abs().to_degrees())
            })
            .map(|(lag, _)| (signal, lag))
    };
    if let (Some(torque), Some(acceleration)) = (lag(Role::Torque), lag(Role::Acceleration)) {
        let ((late, most), (other, least)) = if torque.1 > acceleration.1 {
            (torque, acceleration)
        } else {
            (acceleration, torque)
        };
        if best.reversed.is_empty() && (most - least).to_degrees() > tolerated_deg {
            let (name, delay) = (
                &late.channel.name,
                milliseconds(most - least) + late.channel.delay * 1e3,
            );
            return Ok(Some(Finding::new(Code::ChannelLag, format!(
                "`{name}` lags `{}` by {:.1}°, as an amplifier's filter would make it: set its delay_ms = {delay:.2}",
                other.channel.name,
                (most - least).to_degrees()
            )).on(name)));
        }
    }
    if matches
        .iter()
        .any(|found| found.reversed.is_empty() && found.shift_deg.abs() <= tolerated_deg)
    {
        return Ok(reversed_torque(run, prediction, balanced));
    }
    let cures: Vec<_> = matches
        .iter()
        .take(4)
        .map(|found| found.cure(run.angle.offset_deg))
        .collect();
    let mut text = match (cures.len(), best.reversed.is_empty()) {
        (1, true) => format!(
            "the run is shifted in angle by {:.1}° against the model: {}",
            -best.shift_deg, cures[0]
        ),
        (1, false) => format!("a sign is reversed against the model: {}", cures[0]),
        _ => format!(
            "the run is shifted in angle, or a sign is reversed, against the model. These match equally: {}. `camstand calibrate angle` tells them apart",
            cures.join("; or ")
        ),
    };
    if best.reversed.is_empty() && (-15.0..0.0).contains(&best.shift_deg) {
        text += &format!(
            ". If the shift grows with speed it is an amplifier's lag instead: add {:.2} to each channel's delay_ms",
            milliseconds(-best.shift_deg.to_radians())
        );
    }
    if model.machine.is_elastic() && best.reversed.is_empty() {
        text +=
            ". A wrong stiffness or damping can look the same; `camstand fit` estimates them all";
    }
    let code = if best.reversed.is_empty() {
        Code::AngleOffset
    } else {
        Code::ReversedSign
    };
    Ok(Some(Finding::new(code, text)))
}

/// A balanced torque is left out of the match, but its mean must still have the sign of the losses.
fn reversed_torque(run: &MeanCycle, prediction: &Prediction, balanced: bool) -> Option<Finding> {
    let (torque, predicted) = (
        run.signal(Role::Torque).filter(|_| balanced)?,
        prediction.balanced.as_ref()?.tiled(run.turns()),
    );
    let likeness = torque.denoised.dot(&predicted)
        / (torque.denoised.dot(&torque.denoised) * predicted.dot(&predicted)).sqrt();
    (likeness < -0.85).then(|| {
        Finding::new(
            Code::ReversedSign,
            format!(
                "a sign is reversed against the model: reverse the sign of `{}`'s scale",
                torque.channel.name
            ),
        )
        .on(&torque.channel.name)
    })
}

pub(super) fn acceleration_is_aligned(run: &MeanCycle, prediction: &Prediction) -> bool {
    let lag =
        |signal: &crate::Signal| align::lag(&signal.denoised, &prediction.response.acceleration);
    run.signal(Role::Acceleration)
        .and_then(lag)
        .is_some_and(|(lag, _)| lag.abs().to_degrees() <= SHIFT_DEG)
}
