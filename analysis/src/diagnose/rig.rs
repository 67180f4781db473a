//! Faults that show against the model.

use camstand_model::{Curve, Model, Prediction, minimise, rad_per_s};
use camstand_samples::{Code, Finding, Role, STANDARD_GRAVITY};

use super::alignment::{self, SHIFT_DEG};
use crate::{AnalysisError, BaselineKind, Figures, MeanCycle, align};

pub(super) fn findings(
    figures: &Figures,
    run: &MeanCycle,
    baseline: Option<&MeanCycle>,
    model: &Model,
) -> Result<Vec<Finding>, AnalysisError> {
    let steadied = |run: &MeanCycle| {
        run.ripple_torque(model)
            .map_or(run.clone(), |ripple| run.less(Role::Torque, &ripple))
    };
    // The torque without the balancer is the plainer witness.
    let (as_read, balanced) =
        baseline.map_or((run, figures.balanced), |baseline| (baseline, false));
    let (steady_run, steady_baseline) = (steadied(run), baseline.map(steadied));
    let witness = steady_baseline.as_ref().unwrap_or(&steady_run);
    let (fitted, keying) = keying(figures, &steady_run, model)?;
    let prediction = align::prediction(witness, &fitted, balanced)?;
    let comparable = balanced == prediction.balanced.is_some();

    let misaligned = alignment::warning(witness, &fitted, &prediction, balanced)?;
    // J·ω̇ can move the torque alone as a lag would.
    let inertia = shaft_inertia(as_read, model, &prediction).filter(|_| {
        comparable
            && (misaligned.is_none() || alignment::acceleration_is_aligned(witness, &prediction))
    });
    let mut findings: Vec<_> = misaligned
        .filter(|_| inertia.is_none())
        .into_iter()
        .collect();
    let aligned = findings.is_empty();
    findings.extend(gravity(witness, &prediction));
    findings.extend(
        comparable
            .then(|| zero(witness, &prediction, aligned))
            .flatten(),
    );
    if aligned && comparable {
        let mechanical = backlash(witness, &prediction).or(inertia);
        findings.extend(mechanical.or_else(|| size(figures, witness, model, &prediction)));
    }
    findings.extend(keying);
    findings.extend(bandwidth(run));

    let own_error = figures.model.as_ref().and_then(|model| model.rms_error_pct);
    let baseline_error = baseline
        .and_then(|_| residual(witness, &prediction))
        .map(|miss| 100.0 * miss);
    let error = own_error.into_iter().chain(baseline_error).reduce(f64::max);
    if let Some(error) = error.filter(|error| *error > 10.0 && findings.is_empty()) {
        findings.push(Finding::new(
            Code::ModelMismatch,
            format!(
                "the torque differs from the model's by {error:.0} % RMS. \
             Check the scales and [mechanism]; `camstand fit` estimates its values"
            ),
        ));
    }
    Ok(findings)
}

/// The RMS of the torque's varying error, as a share of the unbalanced peak.
fn residual(run: &MeanCycle, prediction: &Prediction) -> Option<f64> {
    let error = run
        .signal(Role::Torque)?
        .denoised
        .zip(prediction.torque(), |measured, predicted| {
            measured - predicted
        });
    Some(error.varying().rms() / prediction.peak_unbalanced_n_m)
}

/// The model with its balancing cam as it really is, and the warning if the pressure is not where it is declared.
fn keying(
    figures: &Figures,
    run: &MeanCycle,
    model: &Model,
) -> Result<(Model, Option<Finding>), AnalysisError> {
    let (Some(cam), Some(phase)) = (&model.balancer, figures.loader_phase_deg) else {
        return Ok((model.clone(), None));
    };
    let late = phase.to_radians() - cam.phase;
    let fitted = Model {
        balancer: Some(cam.keyed_late(late)),
        ..model.clone()
    };
    if late.abs().to_degrees() <= SHIFT_DEG {
        return Ok((fitted, None));
    }
    // A cam off its mark moves the torque too. A slow pressure gauge does not.
    let miss = |model| Ok::<_, AnalysisError>(residual(run, &align::prediction(run, model, true)?));
    let torque_disagrees = miss(model)?
        .zip(miss(&fitted)?)
        .is_some_and(|(declared, keyed)| declared < 0.3 * keyed);
    if let Some(gauge) = run.signal(Role::Pressure).filter(|_| torque_disagrees) {
        let (name, delay_ms) = (
            &gauge.channel.name,
            1e3 * (gauge.channel.delay + late / rad_per_s(run.rpm)),
        );
        let text = Finding::new(Code::ChannelLag, format!(
            "`{name}` lags the torque by {:.1}°, as a filter or a long pipe would make it: set its delay_ms = {delay_ms:.2}",
            late.to_degrees()
        )).on(name);
        return Ok((model.clone(), Some(text)));
    }
    let (way, cure) = if phase > 0.0 {
        ("late", "advance")
    } else {
        ("early", "retard")
    };
    let text = Finding::new(
        Code::LoaderPhase,
        format!(
            "the balancing cam is {:.1}° {way}: {cure} it, or declare phase_deg = {phase:.1} under [loader]",
            phase.abs()
        ),
    );
    Ok((fitted, Some(text)))
}

/// An unbalanced torque of the right shape and the wrong size.
///
/// A baseline that was not recorded must come to the balanced torque less the loader's, which the pressure gives.
fn size(
    figures: &Figures,
    run: &MeanCycle,
    model: &Model,
    prediction: &Prediction,
) -> Option<Finding> {
    // Inertia on the shaft rightly takes its share of the torque.
    let torque = &run
        .signal(Role::Torque)
        .filter(|_| model.machine.shaft_inertia == 0.0)?
        .denoised;
    let excess_pct = |curve: &Curve, truth: &Curve, least: f64| {
        let (curve, truth) = (curve.varying(), truth.tiled(run.turns()).varying());
        let gain = curve.dot(&truth) / truth.dot(&truth);
        let unexplained = curve.zip(&truth, |a, b| a - gain * b).rms() / truth.rms();
        ((gain - 1.0).abs() > least.max(unexplained)).then_some(100.0 * (gain - 1.0))
    };
    let Some(balanced) = &prediction.balanced else {
        // An elastic stand's size hangs on its resonances.
        let excess =
            excess_pct(torque, prediction.torque(), 0.1).filter(|_| !model.machine.is_elastic())?;
        return Some(Finding::new(
            Code::TorqueScale,
            format!(
                "the torque has the model's shape but is {excess:+.0} % in size, and so is K_d. \
             Check the gauge's scale, `rate_hz` and [mechanism]; `camstand fit` estimates its inertia"
            ),
        ));
    };
    let kind = figures
        .baseline
        .filter(|_| run.signal(Role::Pressure).is_some())?;
    let share = balanced.zip(&prediction.response.torque, |balanced, unbalanced| {
        balanced - unbalanced
    });
    let implied = torque.zip(&share, |torque, share| torque - share);
    let excess = excess_pct(figures.curves.unbalanced.as_ref()?, &implied, 0.04)?;
    let suspects = if kind == BaselineKind::Acceleration {
        "the accelerometer's scale, "
    } else {
        ""
    };
    Some(Finding::new(
        Code::BaselineMismatch,
        format!(
            "the {} is {excess:+.0} % from what the torque and the pressure imply, and K_y and K_d may be out by as much. \
         Check {suspects}[mechanism] and [loader], or record a baseline",
            kind.describe()
        ),
    ))
}

/// A periodic acceleration has no mean, so a linear accelerometer's is gravity's.
fn gravity(run: &MeanCycle, prediction: &Prediction) -> Option<Finding> {
    let signal = run.signal(Role::Acceleration)?;
    let scale = STANDARD_GRAVITY / signal.channel.radius?;
    let gravity = |tilt: f64| {
        prediction
            .response
            .position
            .map(|swing| scale * (swing + tilt).cos())
    };
    let declared = signal
        .channel
        .gravity_angle
        .map_or(gravity(0.0).map(|_| 0.0), gravity);
    let excess = signal.denoised.zip(
        &prediction
            .response
            .acceleration
            .band_limited(run.bandwidth()),
        |measured, predicted| measured - predicted,
    );
    let reading = excess.zip(&declared, |a, b| a + b);
    let miss = |tilt: f64| reading.zip(&gravity(tilt), |a, b| a - b).rms();
    let tilt = minimise(-std::f64::consts::PI, std::f64::consts::PI, 36, miss);
    let name = &signal.channel.name;
    (excess.rms() > 0.06 * scale
        && (miss(tilt) < 0.5 * excess.rms() || (0.15..1.1).contains(&(excess.mean().abs() / scale))))
    .then(|| {
        Finding::new(Code::Gravity, format!(
            "`{name}` also reads gravity, which changes as the rocker swings: set its gravity_deg = {:.0}",
            tilt.to_degrees()
        )).on(name)
    })
}

fn zero(run: &MeanCycle, prediction: &Prediction, aligned: bool) -> Option<Finding> {
    let (measured, predicted) = (
        run.signal(Role::Torque)?.spectrum[0].re,
        prediction.torque().mean(),
    );
    // The mean that vibration and the loader's loss add is only as sure as the model's values for them.
    let doubt = 0.005 * prediction.peak_unbalanced_n_m
        + 0.15 * (predicted - prediction.response.torque.mean()).abs();
    let differs = |measured: f64| (measured - predicted).abs() > doubt.max(0.1 * predicted.abs());
    // A reversed gauge has been named already, and its zero is sound.
    (differs(measured) && (aligned || differs(-measured))).then(|| {
        Finding::new(Code::TorqueZero, format!(
            "the mean torque is {measured:.3} N·m where the model has {predicted:.3}: the torque's zero may be out by {:+.3}, which moves K_y. \
             Take a new zero with the loader vented (`camstand calibrate zero`), or correct friction_n_m. `k_y_peak_to_peak` does not depend on it",
            measured - predicted
        ))
    })
}

/// The part of the residual that follows the shaft's own acceleration.
fn shaft_inertia(run: &MeanCycle, model: &Model, prediction: &Prediction) -> Option<Finding> {
    let (speed, rate) = (run.speed.as_ref()?, run.shaft_acceleration()?);
    let expected = prediction
        .torque()
        .zip(&model.machine.ripple_torque(speed), |a, b| a + b);
    let torque = &run.signal(Role::Torque)?.denoised;
    let residual = torque
        .zip(&expected, |measured, expected| measured - expected)
        .band_limited(16.0)
        .varying();
    let inertia = residual.dot(&rate) / rate.dot(&rate);
    let explained = inertia * rate.rms();
    // On a flywheel, a reversed gauge follows the shaft's acceleration too.
    let reversed = torque
        .zip(&expected, |measured, expected| measured + expected)
        .varying()
        .rms()
        < 0.5 * residual.rms();
    (explained > 0.9 * residual.rms() && explained > 0.01 * prediction.peak_unbalanced_n_m && !reversed).then(|| {
        Finding::new(Code::ShaftInertia, format!(
            "the torque departs from the model's in step with the shaft's acceleration, as with inertia between the \
             gauge and the cams: set shaft_inertia_kg_m2 = {:.3}. Too large an inertia_kg_m2 looks the same; \
             `camstand fit` with a balanced run tells them apart",
            inertia + model.machine.shaft_inertia
        ))
    })
}

/// While the play is taken up the mass flies free, so its acceleration rests at 0 within a stroke.
fn backlash(run: &MeanCycle, prediction: &Prediction) -> Option<Finding> {
    let (measured, predicted) = (
        run.signal(Role::Acceleration)?.denoised.varying(),
        &prediction.response.acceleration,
    );
    let (level, expected) = (0.02 * measured.peak(), predicted.tiled(run.turns()));
    let idle = |curve: &Curve| {
        curve.iter().filter(|a| a.abs() < level).count() as f64 / curve.len() as f64
    };
    let unlike = measured
        .zip(&expected.band_limited(run.bandwidth()), |a, b| a - b)
        .rms()
        > 0.1 * expected.rms();
    let moving = level > 0.005 * expected.peak();
    (moving && unlike && idle(&measured) > 1.3 * idle(&expected) + 0.04)
        .then(|| Finding::new(Code::Backlash, "the mass flies free and then strikes, as with backlash in the drive. Tighten the key, the coupling and the follower"))
}

fn bandwidth(run: &MeanCycle) -> Vec<Finding> {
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
            Finding::new(Code::Bandwidth, format!("`{}` has strong orders above {order:.0}, beyond its bandwidth of {hertz} Hz, and they read low. Widen the amplifier's filter", signal.channel.name)).on(&signal.channel.name)
        })
    };
    run.signals.iter().filter_map(cut_off).collect()
}
