//! M_u for a balanced run: from a run without the balancer, else from the acceleration, else from the model.

use std::f64::consts::PI;

use camstand_model::{Curve, Model, rad_per_s};
use camstand_samples::{Code, Finding, Role};

use super::shaft;
use super::torque::{Noise, RESAMPLING_ERROR, TorqueCycle};
use crate::{AnalysisError, BaselineKind, MeanCycle, Signal, align};

/// The furthest that a baseline run's speed may be from the run's, as a share. Only an inertial torque scales with the
/// square of the speed, so the further, the larger the error.
const FURTHEST_SPEED: f64 = 0.10;
/// The most that a difference in speed may move an elastic stand's peak, as a share. Beyond it the shape changes too.
const TOLERATED_CHANGE: f64 = 0.02;
/// An accelerometer that shows under this share of the cam's acceleration is dead, and would give a baseline of mere
/// friction.
const LEAST_ACCELERATION: f64 = 0.1;
/// A rigid mass's acceleration is tapered from this share of the bandwidth. Lower rings less, but rounds the peak more.
const TAPER_START: f64 = 0.7;
/// The orders up to this carry the stroke itself, and are never tapered.
const UNTAPERED_ORDERS: f64 = 24.0;

/// What the gauge would have read in a balanced run, had the balancer been off.
pub(super) struct Baseline {
    pub kind: BaselineKind,
    pub torque: TorqueCycle,
    /// What is wrong with the baseline run.
    pub findings: Vec<Finding>,
}

/// The baseline from the run's acceleration, or else from the model.
pub(super) fn without_run(run: &MeanCycle, model: &Model) -> Result<Baseline, AnalysisError> {
    if let Some(torque) = rebuilt(run, model) {
        return Ok(Baseline {
            kind: BaselineKind::Acceleration,
            torque,
            findings: Vec::new(),
        });
    }
    let predicted = model
        .machine
        .respond(run.rms_rpm)?
        .torque
        .tiled(run.turns());
    Ok(Baseline {
        kind: BaselineKind::Model,
        torque: shaft::at_gauge(
            TorqueCycle::exact(predicted),
            run,
            model.machine.shaft_inertia,
        ),
        findings: Vec::new(),
    })
}

/// The baseline from a `recorded` run, scaled to the speed of `run`. Where it cannot be, the acceleration stands in.
pub(super) fn from_run(
    run: &MeanCycle,
    recorded: &MeanCycle,
    model: Option<&Model>,
) -> Result<Baseline, AnalysisError> {
    check_comparable(run, recorded)?;
    let mut findings = Vec::new();
    if recorded.is_pressurised() {
        findings.push(Finding::new(
            Code::BaselinePressure,
            "the baseline run has pressure in the loader. \
             If its balancer was connected, K_y and K_d are wrong: record one without",
        ));
    }
    let lined_up = lined_up(run, recorded)?;
    let inertia = model.map_or(0.0, |model| model.machine.shaft_inertia);
    let torque = TorqueCycle {
        mechanism_peak: Some(shaft::mechanism_peak(&lined_up.denoised, recorded, inertia)),
        ..lined_up
    };
    let factor = match model {
        Some(model) if model.machine.is_elastic() => {
            let peak_at = |rpm| {
                model
                    .machine
                    .respond(rpm)
                    .map(|response| response.torque.peak())
            };
            let factor = peak_at(run.rms_rpm)? / peak_at(recorded.rms_rpm)?;
            let change = (factor - 1.0).abs();
            let scalable = change <= TOLERATED_CHANGE;
            if !scalable {
                let rebuilt = rebuilt(run, model);
                findings.push(speed_warning(run, recorded, change, rebuilt.as_ref()));
                return Ok(rebuilt_or_recorded(rebuilt, torque, findings));
            }
            factor
        }
        _ => (run.rms_rpm / recorded.rms_rpm).powi(2),
    };
    let mut torque = torque.scaled(factor);
    if let Some(model) = model
        && model.machine.is_loaded()
        && torque.aligned
    {
        torque = torque.plus(&scaling_error(run, recorded, model, factor)?);
    }
    Ok(Baseline {
        kind: BaselineKind::Run,
        torque,
        findings,
    })
}

/// What scaling by `factor` misses, by the model: a spring's or a load's part does not grow with the speed.
fn scaling_error(
    run: &MeanCycle,
    recorded: &MeanCycle,
    model: &Model,
    factor: f64,
) -> Result<Curve, AnalysisError> {
    let then = model.machine.respond(recorded.rms_rpm)?.torque;
    let scaled = TorqueCycle::exact(then).scaled(factor).mean;
    let now = model.machine.respond(run.rms_rpm)?.torque;
    Ok(now.minus(&scaled).band_limited(run.bandwidth()))
}

fn check_comparable(run: &MeanCycle, recorded: &MeanCycle) -> Result<(), AnalysisError> {
    if (recorded.rpm / run.rpm - 1.0).abs() > FURTHEST_SPEED {
        return Err(AnalysisError::BaselineSpeed {
            baseline_rpm: recorded.rpm,
            rpm: run.rpm,
        });
    }
    if recorded.turns() != run.turns() {
        return Err(AnalysisError::Unsuitable(
            "the baseline has another `revs_per_cycle`. Analyse both with one --stand".into(),
        ));
    }
    Ok(())
}

/// The recorded torque, at the angles of `run` if they can be told.
fn lined_up(run: &MeanCycle, recorded: &MeanCycle) -> Result<TorqueCycle, AnalysisError> {
    let torque = TorqueCycle::measured(gauge(recorded)?);
    if run.angle.has_reference() || run.matched_deg.is_some() {
        return Ok(torque);
    }
    // With no zero and no model, another channel must line the two runs up, or only their peaks compare.
    match acceleration_lag(run, recorded) {
        Some(lag) => Ok(TorqueCycle::measured(gauge(&recorded.delayed(lag))?)),
        None => Ok(TorqueCycle {
            aligned: false,
            ..torque
        }),
    }
}

fn gauge(recorded: &MeanCycle) -> Result<&Signal, AnalysisError> {
    recorded
        .signal(Role::Torque)
        .ok_or(AnalysisError::MissingRole("a baseline", "torque"))
}

/// How much later the acceleration is in `run` than in `recorded`, in radians.
fn acceleration_lag(run: &MeanCycle, recorded: &MeanCycle) -> Option<f64> {
    let own = run.signal(Role::Acceleration)?;
    let other = recorded.signal(Role::Acceleration)?;
    if !own.repeats() || !other.repeats() {
        return None;
    }
    let (lag, _) = align::lag(&own.denoised, &other.denoised)?;
    Some(lag)
}

/// `change` is the share by which the difference in speed moves the peak.
fn speed_warning(
    run: &MeanCycle,
    recorded: &MeanCycle,
    change: f64,
    rebuilt: Option<&TorqueCycle>,
) -> Finding {
    let outcome = match rebuilt {
        Some(_) => "The baseline is rebuilt from the acceleration instead",
        None => "K_y and K_d are out by as much: record a baseline at this speed",
    };
    let text = format!(
        "the baseline's speed is {:.1} rpm and the run's {:.1}; \
         on this elastic stand that moves the peak by {:.0} %. {outcome}",
        recorded.rpm,
        run.rpm,
        100.0 * change
    );
    Finding::new(Code::BaselineSpeed, text)
}

fn rebuilt_or_recorded(
    rebuilt: Option<TorqueCycle>,
    recorded: TorqueCycle,
    findings: Vec<Finding>,
) -> Baseline {
    let kind = match rebuilt {
        Some(_) => BaselineKind::Acceleration,
        None => BaselineKind::Run,
    };
    Baseline {
        kind,
        torque: rebuilt.unwrap_or(recorded),
        findings,
    }
}

/// M_u from the run's own acceleration and the stand's constants. It needs a live accelerometer.
fn rebuilt(run: &MeanCycle, model: &Model) -> Option<TorqueCycle> {
    let machine = &model.machine;
    let mass = machine.followers.first()?;
    let signal = run.signal(Role::Acceleration)?;
    let least_rms = LEAST_ACCELERATION * machine.travel_bend.rms() * rad_per_s(run.rpm).powi(2);
    if signal.denoised.varying().rms() < least_rms {
        return None;
    }
    let torque_from = |acceleration: &Curve| {
        let tapered = acceleration.filtered(|order| taper(order, run, model).into());
        machine.torque_from_acceleration(&tapered, run.rpm)
    };
    let to_torque = |acceleration: &Curve| {
        acceleration
            .varying()
            .zip(&mass.drive_slope, |a, slope| mass.inertia * a * slope)
    };
    let noise_gain = mass.inertia * mass.drive_slope.rms();
    let mechanism = TorqueCycle {
        mean: torque_from(&signal.mean)?,
        denoised: torque_from(&signal.denoised)?,
        noise: Noise::of(signal).map(|noise| noise.changed(to_torque, noise_gain)),
        zero_sd: 0.0,
        gain_sd: signal.channel.uncertainty.gain,
        method_error: RESAMPLING_ERROR,
        aligned: true,
        mechanism_peak: None,
    };
    Some(shaft::at_gauge(mechanism, run, machine.shaft_inertia))
}

/// The weight of an order of the acceleration: 1, then half a cosine down to 0 at the bandwidth.
///
/// A rigid mass's acceleration may jump. Cut off sharply, it would ring through the stroke and raise the peak.
fn taper(order: f64, run: &MeanCycle, model: &Model) -> f64 {
    let start = (TAPER_START * run.bandwidth()).max(UNTAPERED_ORDERS);
    if model.machine.is_elastic() || order <= start {
        return 1.0;
    }
    let progress = (order - start) / (run.bandwidth() - start);
    0.5 + 0.5 * (PI * progress.clamp(0.0, 1.0)).cos()
}
