//! What the loader's pressure shows.

use std::ops::Range;

use camstand_model::{ATMOSPHERE_PA, Curve, Model};
use camstand_samples::Role;

use super::model::SolvedModel;
use super::ratio::ratio;
use crate::{MeanCycle, align};

/// Below this, a ratio of pressures would be a ratio to the gauge's own error.
const LEAST_P0_PA: f64 = 100.0;
/// The correlation above which a curve has the model's shape, so that its lag means something.
const LEAST_LIKENESS: f64 = 0.9;
/// The lags of the acceleration that may be the angle sensor's. A smaller one is within a sound sensor's error, and a
/// larger one more likely a reversed sign.
const SENSOR_LAG_DEG: Range<f64> = 0.5..30.0;

/// The figures of the loader's pressure. All but p0 need the balancer connected, and the last three a model.
#[derive(Debug, Clone, Copy, Default)]
pub struct PressureFigures {
    /// The initial pressure: the mean cycle's lowest, but for the dip of a declared orifice.
    pub p0_kpa: f64,
    /// The highest pressure over the lowest.
    pub epsilon: Option<f64>,
    /// The pressure at the ideal torque's peak.
    pub p_cp_kpa: Option<f64>,
    /// The n that keeps p·Vⁿ constant in the chamber.
    pub polytropic_exponent: Option<f64>,
    /// Positive if the balancing cam is late.
    pub loader_phase_deg: Option<f64>,
}

impl PressureFigures {
    pub(super) fn of(
        run: &MeanCycle,
        solved: Option<SolvedModel>,
        balanced: bool,
    ) -> Option<PressureFigures> {
        let pressure = &run.signal(Role::Pressure)?.denoised;
        let range = run.pressure_range(solved.map(|solved| solved.model))?;
        let [p0, highest] = range;
        let epsilon = if balanced && p0 > LEAST_P0_PA {
            ratio(highest, p0)
        } else {
            None
        };
        let measured = PressureFigures {
            p0_kpa: p0 / 1e3,
            epsilon,
            ..Default::default()
        };
        match solved {
            Some(solved) if balanced => Some(PressureFigures {
                p0_kpa: run.initial_pressure(Some(solved.model))? / 1e3,
                p_cp_kpa: Some(pressure[solved.prediction.response.ideal.peak_index()] / 1e3),
                polytropic_exponent: if run.is_dip_unseen(solved.model) {
                    None
                } else {
                    polytropic_exponent(range, solved.model)
                },
                loader_phase_deg: loader_phase_deg(pressure, run, solved),
                ..measured
            }),
            _ => Some(measured),
        }
    }
}

/// The declared exponent, scaled by how far the absolute pressure rose against how far it should have, in logarithms.
fn polytropic_exponent([lowest, highest]: [f64; 2], model: &Model) -> Option<f64> {
    let cam = model.balancer.as_ref()?;
    let air = cam.loader.pneumatic()?;
    let declared = air.chamber?.exponent;
    let measured_rise = (highest + ATMOSPHERE_PA) / (lowest + ATMOSPHERE_PA);
    let expected_rise = air.compression(cam.cam.lift.max()) / air.compression(cam.cam.lift.min());
    ratio(declared * measured_rise.ln(), expected_rise.ln())
}

/// The cam's declared phase, plus the pressure's lag behind the model.
fn loader_phase_deg(pressure: &Curve, run: &MeanCycle, solved: SolvedModel) -> Option<f64> {
    let cam = solved.model.balancer.as_ref()?;
    let lag = clear_lag(pressure, solved.prediction.pressure.as_ref()?)?;
    // A shift that the acceleration shares is the angle sensor's, not the cam's. One that it alone has is its own.
    let beyond_sensor = lag - sensor_lag(run, solved).unwrap_or(0.0);
    let cam_lag = if beyond_sensor.abs() < lag.abs() {
        beyond_sensor
    } else {
        lag
    };
    Some((cam_lag + cam.phase).to_degrees())
}

/// The acceleration's lag in radians, if it could be the angle sensor's.
fn sensor_lag(run: &MeanCycle, solved: SolvedModel) -> Option<f64> {
    let acceleration = &run.signal(Role::Acceleration)?.denoised;
    let lag = clear_lag(acceleration, &solved.prediction.response.acceleration)?;
    if SENSOR_LAG_DEG.contains(&lag.abs().to_degrees()) {
        Some(lag)
    } else {
        None
    }
}

/// How late `measured` is in radians, if it has the shape of `predicted`.
fn clear_lag(measured: &Curve, predicted: &Curve) -> Option<f64> {
    let (lag, likeness) = align::lag(measured, predicted)?;
    if likeness > LEAST_LIKENESS {
        Some(lag)
    } else {
        None
    }
}
