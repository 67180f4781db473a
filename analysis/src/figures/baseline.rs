//! M_u for a balanced run: from a run without the balancer, else from the acceleration, else from the model.

use camstand_calibration::{Dimension, Role};
use camstand_model::{Curve, Model};
use serde::Serialize;

use super::interval::Trace;
use crate::{AnalysisError, Measurement, align};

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

/// J·ω̇ and the other effects of the measured ripple, where the stand file says that the gauge sees them.
pub(super) fn ripple(measurement: &Measurement, model: &Model) -> Option<Curve> {
    measurement
        .speed
        .as_ref()
        .filter(|_| model.machine.shaft_inertia > 0.0)
        .map(|speed| model.machine.ripple_torque(speed))
}

pub(super) fn choose(
    run: &Measurement,
    recorded: Option<&Measurement>,
    model: Option<&Model>,
    warnings: &mut Vec<String>,
) -> Result<Option<(BaselineKind, Trace)>, AnalysisError> {
    let Some(recorded) = recorded else {
        let Some(model) = model else { return Ok(None) };
        if let Some(rebuilt) = rebuilt(run, model) {
            return Ok(Some((BaselineKind::Acceleration, rebuilt)));
        }
        let torque = with_ripple(model.machine.respond(run.rms_rpm)?.torque.tiled(run.turns()), run, model);
        return Ok(Some((BaselineKind::Model, Trace::exact(torque.band_limited(run.bandwidth())))));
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
        warnings.push("the baseline run has pressure in the loader. If its balancer was connected, K_y and K_d are wrong: record one without".into());
    }
    let mut trace =
        Trace::of(recorded.signal(Role::Torque).ok_or(AnalysisError::MissingRole("a baseline", "torque"))?, recorded);
    if let Some(signal) = run.signal(Role::Torque).filter(|_| !run.angle.has_reference() && run.matched_deg.is_none()) {
        // With no zero and no model, another channel must line the two runs up, or only their peaks compare.
        let shared = run.signal(Role::Acceleration).zip(recorded.signal(Role::Acceleration));
        match shared.and_then(|(own, other)| align::lag(&own.denoised, &other.denoised)) {
            Some((lag, _)) => trace = Trace::of(recorded.delayed(lag).signal(Role::Torque).unwrap_or(signal), recorded),
            None => trace.aligned = false,
        }
    }
    let Some(model) = model.filter(|model| model.machine.is_elastic()) else {
        return Ok(Some((BaselineKind::Run, trace.scaled((run.rms_rpm / recorded.rms_rpm).powi(2)))));
    };
    let change =
        model.machine.respond(run.rms_rpm)?.torque.peak() / model.machine.respond(recorded.rms_rpm)?.torque.peak();
    if (change - 1.0).abs() <= TOLERATED {
        return Ok(Some((BaselineKind::Run, trace.scaled(change))));
    }
    let rebuilt = rebuilt(run, model);
    warnings.push(format!(
        "the baseline's speed is {baseline_rpm:.1} rpm and the run's {rpm:.1}; on this elastic stand that moves the peak by {:.0} %. {}",
        100.0 * (change - 1.0).abs(),
        if rebuilt.is_some() { "The baseline is rebuilt from the acceleration instead" } else { "K_y and K_d are out by as much: record a baseline at this speed" }
    ));
    Ok(Some(rebuilt.map_or((BaselineKind::Run, trace), |rebuilt| (BaselineKind::Acceleration, rebuilt))))
}

fn with_ripple(torque: Curve, run: &Measurement, model: &Model) -> Curve {
    ripple(run, model).map_or(torque.clone(), |ripple| torque.zip(&ripple, |a, b| a + b))
}

fn rebuilt(run: &Measurement, model: &Model) -> Option<Trace> {
    let signal = run
        .signal(Role::Acceleration)
        .filter(|signal| signal.channel.dimension == Some(Dimension::AngularAcceleration))?;
    let (machine, mass) = (&model.machine, model.machine.mass.as_ref()?);
    // A dead accelerometer would give a baseline of mere friction.
    if signal.denoised.varying().rms() < 0.1 * machine.travel_bend.rms() * camstand_model::rad_per_s(run.rpm).powi(2) {
        return None;
    }
    // The measured acceleration already holds the ripple's effect on the mass.
    let shaft = run
        .speed
        .as_ref()
        .map(|speed| speed.zip(&speed.derivative(), |omega, slope| machine.shaft_inertia * omega * slope));
    let torque = |acceleration: &Curve| {
        let torque = machine.torque_from_acceleration(acceleration, run.rpm)?;
        Some(
            shaft
                .as_ref()
                .map_or(torque.clone(), |shaft| torque.zip(shaft, |a, b| a + b))
                .band_limited(run.bandwidth()),
        )
    };
    Some(Trace {
        mean: torque(&signal.mean)?,
        denoised: torque(&signal.denoised)?,
        error: signal
            .error()
            .map(|error| error.zip(&mass.drive_slope, |error, slope| error * mass.inertia * slope.abs())),
        cycles: run.cycles,
        bandwidth: run.bandwidth(),
        zero: 0.0,
        gain: signal.channel.uncertainty.gain,
        aligned: true,
    })
}
