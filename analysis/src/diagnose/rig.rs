//! Faults that show against the model.

use camstand_calibration::{Role, STANDARD_GRAVITY};
use camstand_model::{Curve, Model, Prediction, minimise, rad_per_s};

use crate::{AnalysisError, Figures, Measurement, align};

/// A shift that matters, and that a sound sensor stays well within.
const SHIFT_DEG: f64 = 0.5;

pub(super) fn warnings(
    figures: &Figures,
    run: &Measurement,
    baseline: Option<&Measurement>,
    model: &Model,
) -> Result<Vec<String>, AnalysisError> {
    // The torque without the balancer is the plainer witness.
    let (witness, balanced) = baseline.map_or((run, figures.balanced), |baseline| (baseline, false));
    let mut fitted = model.clone();
    if let (Some(cam), Some(phase)) = (&model.balancer, figures.loader_phase_deg) {
        fitted.balancer = Some(cam.keyed_late(phase.to_radians() - cam.phase));
    }
    let prediction = align::prediction(witness, &fitted, balanced)?;
    let comparable = balanced == prediction.balanced.is_some();
    let mut warnings: Vec<_> = alignment(witness, &fitted, &prediction, balanced)?.into_iter().collect();
    let aligned = warnings.is_empty();
    warnings.extend(gravity(witness, &prediction));
    warnings.extend(comparable.then(|| zero(witness, &prediction)).flatten());
    if aligned && comparable {
        warnings.extend(backlash(witness, &prediction).or_else(|| shaft_inertia(witness, model, &prediction)));
    }
    if let (Some(phase), Some(cam)) = (figures.loader_phase_deg, &model.balancer)
        && (phase - cam.phase.to_degrees()).abs() > SHIFT_DEG
    {
        let (way, cure) = if phase > 0.0 { ("late", "advance") } else { ("early", "retard") };
        warnings.push(format!(
            "the balancing cam is {:.1}° {way}: {cure} it, or declare phase_deg = {phase:.1} under [loader]",
            phase.abs()
        ));
    }
    warnings.extend(bandwidth(run));
    if let Some(error) = figures
        .model
        .as_ref()
        .and_then(|model| model.rms_error_pct)
        .filter(|error| *error > 10.0 && warnings.is_empty())
    {
        warnings.push(format!("the torque differs from the model's by {error:.0} % RMS. Check the scales and [mechanism]; `camstand fit` estimates its values"));
    }
    Ok(warnings)
}

fn alignment(
    run: &Measurement,
    model: &Model,
    prediction: &Prediction,
    balanced: bool,
) -> Result<Option<String>, AnalysisError> {
    let matches = align::matches(run, model, balanced)?;
    let Some(best) = matches.first().filter(|best| best.likeness > 0.85) else { return Ok(None) };
    let milliseconds = |lag: f64| 1e3 * lag / rad_per_s(run.rpm);
    let lag = |role| {
        let signal = run.signal(role).filter(|_| role != Role::Torque || balanced == prediction.balanced.is_some())?;
        let predicted = align::predicted(prediction, role)?;
        // Near the best pressure, a balanced torque's shape hangs on the loss as much as on any lag.
        let (sure, least) = if balanced && role == Role::Torque { (0.97, 3.0 * SHIFT_DEG) } else { (0.9, 0.0) };
        align::lag(&signal.denoised, predicted)
            .filter(|(lag, likeness)| *likeness > sure && (least..30.0).contains(&lag.abs().to_degrees()))
            .map(|(lag, _)| (signal, lag))
    };
    if let (Some(torque), Some(acceleration)) = (lag(Role::Torque), lag(Role::Acceleration)) {
        let ((late, most), (other, least)) =
            if torque.1 > acceleration.1 { (torque, acceleration) } else { (acceleration, torque) };
        if best.reversed.is_empty() && (most - least).to_degrees() > SHIFT_DEG {
            let (name, delay) = (&late.channel.name, milliseconds(most - least) + late.channel.delay * 1e3);
            return Ok(Some(format!(
                "`{name}` lags `{}` by {:.1}°, as an amplifier's filter would make it: set its delay_ms = {delay:.2}",
                other.channel.name,
                (most - least).to_degrees()
            )));
        }
    }
    if matches.iter().any(|found| found.reversed.is_empty() && found.shift_deg.abs() <= SHIFT_DEG) {
        return Ok(reversed_torque(run, prediction, balanced));
    }
    let cures: Vec<_> = matches.iter().take(4).map(|found| found.cure(run.angle.offset_deg)).collect();
    let mut text = match (cures.len(), best.reversed.is_empty()) {
        (1, true) => format!("the run is shifted in angle by {:.1}° against the model: {}", -best.shift_deg, cures[0]),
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
    Ok(Some(text))
}

/// A balanced torque is left out of the match, but its mean must still have the sign of the losses.
fn reversed_torque(run: &Measurement, prediction: &Prediction, balanced: bool) -> Option<String> {
    let (torque, predicted) =
        (run.signal(Role::Torque).filter(|_| balanced)?, prediction.balanced.as_ref()?.tiled(run.turns()));
    let likeness =
        torque.denoised.dot(&predicted) / (torque.denoised.dot(&torque.denoised) * predicted.dot(&predicted)).sqrt();
    (likeness < -0.85)
        .then(|| format!("a sign is reversed against the model: reverse the sign of `{}`'s scale", torque.channel.name))
}

/// A periodic acceleration has no mean, so a linear accelerometer's is gravity's.
fn gravity(run: &Measurement, prediction: &Prediction) -> Option<String> {
    let signal = run.signal(Role::Acceleration)?;
    let scale = STANDARD_GRAVITY / signal.channel.radius?;
    let gravity = |tilt: f64| prediction.response.position.map(|swing| scale * (swing + tilt).cos());
    let declared = signal.channel.gravity_angle.map_or(gravity(0.0).map(|_| 0.0), gravity);
    let excess =
        signal.denoised.zip(&prediction.response.acceleration.band_limited(run.bandwidth()), |measured, predicted| {
            measured - predicted
        });
    let reading = excess.zip(&declared, |a, b| a + b);
    let miss = |tilt: f64| reading.zip(&gravity(tilt), |a, b| a - b).rms();
    let tilt = minimise(-std::f64::consts::PI, std::f64::consts::PI, 36, miss);
    let name = &signal.channel.name;
    (excess.rms() > 0.06 * scale
        && (miss(tilt) < 0.5 * excess.rms() || (0.15..1.1).contains(&(excess.mean().abs() / scale))))
    .then(|| {
        format!(
            "`{name}` also reads gravity, which changes as the rocker swings: set its gravity_deg = {:.0}",
            tilt.to_degrees()
        )
    })
}

fn zero(run: &Measurement, prediction: &Prediction) -> Option<String> {
    let (measured, predicted) = (run.signal(Role::Torque)?.spectrum[0].re, prediction.torque().mean());
    // The mean that vibration and the loader's loss add is only as sure as the model's values for them.
    let doubt = 0.005 * prediction.peak_unbalanced_n_m + 0.15 * (predicted - prediction.response.torque.mean()).abs();
    ((measured - predicted).abs() > doubt.max(0.1 * predicted.abs())).then(|| {
        format!(
            "the mean torque is {measured:.3} N·m where the model has {predicted:.3}: the torque's zero may be out by {:+.3}, which moves K_y. \
             Take a new zero with the loader vented (`camstand calibrate zero`), or correct friction_n_m. `k_y_peak_to_peak` does not depend on it",
            measured - predicted
        )
    })
}

/// The part of the residual that follows the shaft's own acceleration.
fn shaft_inertia(run: &Measurement, model: &Model, prediction: &Prediction) -> Option<String> {
    let (speed, rate) = (run.speed.as_ref()?, run.shaft_acceleration()?);
    let expected = prediction.torque().zip(&model.machine.ripple_torque(speed), |a, b| a + b);
    let residual = run
        .signal(Role::Torque)?
        .denoised
        .zip(&expected, |measured, expected| measured - expected)
        .band_limited(16.0)
        .varying();
    let inertia = residual.dot(&rate) / rate.dot(&rate);
    let explained = inertia * rate.rms();
    (explained > 0.9 * residual.rms() && explained > 0.01 * prediction.peak_unbalanced_n_m && explained < 2.0 * expected.rms()).then(|| {
        format!(
            "the torque is short of the model's in step with the shaft's acceleration, as with inertia between the gauge and the cams: \
             set shaft_inertia_kg_m2 = {:.3}. Too large an inertia_kg_m2 looks the same; `camstand fit` with a balanced run tells them apart",
            inertia + model.machine.shaft_inertia
        )
    })
}

/// While the play is taken up the mass flies free, so its acceleration rests at 0 within a stroke.
fn backlash(run: &Measurement, prediction: &Prediction) -> Option<String> {
    let (measured, predicted) = (run.signal(Role::Acceleration)?.denoised.varying(), &prediction.response.acceleration);
    let (level, expected) = (0.02 * measured.peak(), predicted.tiled(run.turns()));
    let idle = |curve: &Curve| curve.iter().filter(|a| a.abs() < level).count() as f64 / curve.len() as f64;
    let unlike = measured.zip(&expected.band_limited(run.bandwidth()), |a, b| a - b).rms() > 0.1 * expected.rms();
    let moving = level > 0.005 * expected.peak();
    (moving && unlike && idle(&measured) > 1.3 * idle(&expected) + 0.04)
        .then(|| "the mass flies free and then strikes, as with backlash in the drive. Tighten the key, the coupling and the follower".into())
}

fn bandwidth(run: &Measurement) -> Vec<String> {
    let cut_off = |signal: &crate::Signal| {
        let hertz = signal.channel.bandwidth_hz?;
        let order = hertz * 60.0 / run.rpm;
        let power = |from: f64| {
            signal
                .spectrum
                .iter()
                .skip((from * run.turns() as f64) as usize + 1)
                .map(|term| term.norm_sqr())
                .sum::<f64>()
        };
        (power(order) > 0.002 * power(0.0)).then(|| {
            format!("`{}` has strong orders above {order:.0}, beyond its bandwidth of {hertz} Hz, and they read low. Widen the amplifier's filter", signal.channel.name)
        })
    };
    run.signals.iter().filter_map(cut_off).collect()
}
