//! M_u for a balanced run: from a run without the balancer, else from the acceleration, else from the model.

use camstand_model::{Curve, Model};
use camstand_samples::{Code, Dimension, Finding, Role};
use serde::Serialize;

use super::interval::TorqueEstimate;
use crate::{AnalysisError, MeanCycle, align};

const FURTHEST_SPEED: f64 = 0.10;
/// The most that a difference in speed may move an elastic stand's peak.
const TOLERATED: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum BaselineKind {
    Run,
    Acceleration,
    Model,
}

impl BaselineKind {
    pub fn describe(self) -> &'static str {
        match self {
            BaselineKind::Run => "baseline run",
            BaselineKind::Acceleration => "baseline from acceleration",
            BaselineKind::Model => "baseline from the model",
        }
    }
}

pub(super) fn choose(
    run: &MeanCycle,
    recorded: Option<&MeanCycle>,
    model: Option<&Model>,
    findings: &mut Vec<Finding>,
) -> Result<Option<(BaselineKind, TorqueEstimate)>, AnalysisError> {
    let Some(recorded) = recorded else {
        let Some(model) = model else { return Ok(None) };
        if let Some(rebuilt) = rebuilt(run, model) {
            return Ok(Some((BaselineKind::Acceleration, rebuilt)));
        }
        let torque = model
            .machine
            .respond(run.rms_rpm)?
            .torque
            .tiled(run.turns());
        return Ok(Some((
            BaselineKind::Model,
            at_gauge(TorqueEstimate::exact(torque), run, model),
        )));
    };
    let (rpm, baseline_rpm) = (run.rpm, recorded.rpm);
    if (baseline_rpm / rpm - 1.0).abs() > FURTHEST_SPEED {
        return Err(AnalysisError::BaselineSpeed { baseline_rpm, rpm });
    }
    if recorded.turns() != run.turns() {
        return Err(AnalysisError::Unsuitable(
            "the baseline has another `revs_per_cycle`. Analyse both with one --stand".into(),
        ));
    }
    if recorded.is_pressurised() {
        findings.push(Finding::new(Code::BaselinePressure, "the baseline run has pressure in the loader. If its balancer was connected, K_y and K_d are wrong: record one without"));
    }
    let mut trace = TorqueEstimate::of(
        recorded
            .signal(Role::Torque)
            .ok_or(AnalysisError::MissingRole("a baseline", "torque"))?,
        recorded,
    );
    if let Some(signal) = run
        .signal(Role::Torque)
        .filter(|_| !run.angle.has_reference() && run.matched_deg.is_none())
    {
        // With no zero and no model, another channel must line the two runs up, or only their peaks compare.
        let shared = run
            .signal(Role::Acceleration)
            .zip(recorded.signal(Role::Acceleration));
        match shared.and_then(|(own, other)| align::lag(&own.denoised, &other.denoised)) {
            Some((lag, _)) => {
                trace = TorqueEstimate::of(
                    recorded.delayed(lag).signal(Role::Torque).unwrap_or(signal),
                    recorded,
                )
            }
            None => trace.aligned = false,
        }
    }
    let shaft = shaft_torque(
        recorded,
        model.map_or(0.0, |model| model.machine.shaft_inertia),
    );
    trace.own_peak = Some(
        trace
            .denoised
            .zip(&shaft, |torque, shaft| torque - shaft)
            .peak(),
    );
    let Some(model) = model.filter(|model| model.machine.is_elastic()) else {
        return Ok(Some((
            BaselineKind::Run,
            trace.scaled((run.rms_rpm / recorded.rms_rpm).powi(2)),
        )));
    };
    let change = model.machine.respond(run.rms_rpm)?.torque.peak()
        / model.machine.respond(recorded.rms_rpm)?.torque.peak();
    if (change - 1.0).abs() <= TOLERATED {
        return Ok(Some((BaselineKind::Run, trace.scaled(change))));
    }
    let rebuilt = rebuilt(run, model);
    findings.push(Finding::new(Code::BaselineSpeed, format!(
        "the baseline's speed is {baseline_rpm:.1} rpm and the run's {rpm:.1}; on this elastic stand that moves the peak by {:.0} %. {}",
        100.0 * (change - 1.0).abs(),
        if rebuilt.is_some() { "The baseline is rebuilt from the acceleration instead" } else { "K_y and K_d are out by as much: record a baseline at this speed" }
    )));
    Ok(Some(
        rebuilt.map_or((BaselineKind::Run, trace), |rebuilt| {
            (BaselineKind::Acceleration, rebuilt)
        }),
    ))
}

/// The flywheel's inertia, if the ripple is the gauge's own torque slowing one.
fn flywheel(run: &MeanCycle) -> Option<f64> {
    let (rates, torques) = (
        run.shaft_acceleration()?.spectrum(),
        &run.signal(Role::Torque)?.spectrum,
    );
    // Only the torque's strongest order lifts the ripple clear of the sensor's errors.
    let (torque, rate) = torques
        .iter()
        .zip(rates)
        .skip(1)
        .max_by(|a, b| a.0.norm().total_cmp(&b.0.norm()))?;
    let inertia = -torque / rate;
    (inertia.arg().abs() < 0.5)
        .then(|| inertia.norm())
        .filter(|inertia| inertia.is_normal())
}

/// J·ω̇: the torque that goes into the shaft's own inertia beyond the gauge.
pub(super) fn shaft_torque(run: &MeanCycle, inertia: f64) -> Curve {
    // Through a flywheel, the gauge shows ω̇ far more cleanly than the angle differenced twice.
    let clean = flywheel(run)
        .zip(run.signal(Role::Torque))
        .map(|(flywheel, gauge)| gauge.denoised.varying().map(|torque| -torque / flywheel));
    clean
        .or(run.shaft_acceleration())
        .map_or(Curve::from_fn(run.turns(), |_| 0.0), |rate| {
            rate.map(|rate| inertia * rate)
        })
}

/// What the shaft's inertia would add at the gauge, were `unbalanced` the mechanism's torque.
///
/// That is J·ω̇ as measured, unless a flywheel's ripple would be larger without the balancer.
fn shaft_share(unbalanced: &Curve, run: &MeanCycle, inertia: f64) -> Curve {
    flywheel(run).map_or_else(
        || shaft_torque(run, inertia),
        |flywheel| {
            unbalanced
                .varying()
                .map(|torque| -torque * inertia / (flywheel + inertia))
        },
    )
}

/// The mechanism's own torque, as the gauge would read it.
fn at_gauge(trace: TorqueEstimate, run: &MeanCycle, model: &Model) -> TorqueEstimate {
    let shaft = shaft_share(&trace.denoised, run, model.machine.shaft_inertia);
    // A balanced run's ripple is close to what the angle sensor can resolve, so this share is rough.
    let method = trace.method + 0.3 * shaft.peak() / trace.denoised.peak();
    let add = |curve: &Curve| {
        curve
            .zip(&shaft, |a, b| a + b)
            .band_limited(run.bandwidth())
    };
    TorqueEstimate {
        mean: add(&trace.mean),
        denoised: add(&trace.denoised),
        own_peak: Some(trace.denoised.peak()),
        method,
        ..trace
    }
}

fn rebuilt(run: &MeanCycle, model: &Model) -> Option<TorqueEstimate> {
    let signal = run
        .signal(Role::Acceleration)
        .filter(|signal| signal.channel.dimension == Some(Dimension::AngularAcceleration))?;
    let (machine, mass) = (&model.machine, model.machine.mass.as_ref()?);
    // A dead accelerometer would give a baseline of mere friction.
    if signal.denoised.varying().rms()
        < 0.1 * machine.travel_bend.rms() * camstand_model::rad_per_s(run.rpm).powi(2)
    {
        return None;
    }
    // A rigid mass's acceleration may jump. Cut off sharply, it would ring through the stroke and raise the peak.
    let tapered_from = if machine.is_elastic() {
        f64::INFINITY
    } else {
        (0.7 * run.bandwidth()).max(24.0)
    };
    let taper = |order: f64| {
        let share = if order > tapered_from {
            (order - tapered_from) / (run.bandwidth() - tapered_from)
        } else {
            0.0
        };
        (0.5 + 0.5 * (std::f64::consts::PI * share.clamp(0.0, 1.0)).cos()).into()
    };
    let torque = |acceleration: &Curve| {
        machine.torque_from_acceleration(&acceleration.filtered(taper), run.rpm)
    };
    let trace = TorqueEstimate {
        mean: torque(&signal.mean)?,
        denoised: torque(&signal.denoised)?,
        error: signal.error().map(|error| {
            error.zip(&mass.drive_slope, |error, slope| {
                error * mass.inertia * slope.abs()
            })
        }),
        cycles: run.cycles,
        bandwidth: run.bandwidth(),
        zero: 0.0,
        gain: signal.channel.uncertainty.gain,
        method: super::interval::method(run),
        aligned: true,
        own_peak: None,
    };
    Some(at_gauge(trace, run, model))
}
