//! The difference between some runs and the model, as a function of the stand's parameters.

use camstand_model::{
    CamSpec, Complex64, Curve, LoaderSpec, Model, Prediction, Pressure, rad_per_s,
};
use camstand_samples::Role;
use nalgebra::DVector;

use super::solver::{Solution, solve};
use crate::{MeanCycle, align};

/// Orders compared; they hold all but a trace of a cam's torque.
const ORDERS: usize = 40;

// Positions in the list of parameters. The offset, the delays and the phase add to the stand file's.
pub(super) const INERTIA: usize = 0;
/// 1/ω_n² = I/K, in s²; 0 is rigid.
pub(super) const SOFTNESS: usize = 1;
pub(super) const DAMPING: usize = 2;
pub(super) const FRICTION: usize = 3;
pub(super) const OFFSET: usize = 4;
pub(super) const TORQUE_DELAY: usize = 5;
pub(super) const ACCELERATION_DELAY: usize = 6;
pub(super) const SHAFT_INERTIA: usize = 7;
pub(super) const LOSS: usize = 8;
pub(super) const PHASE: usize = 9;

/// The loader, with its cam's table if it has one.
pub type FittedLoader<'a> = (&'a LoaderSpec, Option<&'a [(f64, f64)]>);

#[derive(Clone)]
pub(super) struct Problem<'a> {
    pub cam: &'a CamSpec,
    pub loader: Option<FittedLoader<'a>>,
    pub runs: Vec<&'a MeanCycle>,
    /// The stand file's ideal peak at 1 rpm, which weights a balanced torque like an unbalanced one.
    pub ideal_peak: f64,
}

impl Problem<'_> {
    pub fn start(&self) -> Vec<f64> {
        let (cam, loss) = (self.cam, self.loader.map_or(0.0, |(loader, _)| loader.loss));
        let softness = cam
            .stiffness_n_m_per_rad
            .map_or(0.0, |stiffness| cam.inertia_kg_m2 / stiffness);
        vec![
            cam.inertia_kg_m2,
            softness,
            cam.damping_n_m_s_per_rad,
            cam.friction_n_m,
            0.0,
            0.0,
            0.0,
            cam.shaft_inertia_kg_m2,
            loss,
            0.0,
        ]
    }

    pub fn model(&self, values: &[f64]) -> Option<Model> {
        let mut cam = self.cam.clone();
        (
            cam.inertia_kg_m2,
            cam.damping_n_m_s_per_rad,
            cam.shaft_inertia_kg_m2,
        ) = (values[INERTIA], values[DAMPING], values[SHAFT_INERTIA]);
        cam.stiffness_n_m_per_rad =
            (values[SOFTNESS] > 0.0).then(|| values[INERTIA] / values[SOFTNESS]);
        cam.polydyne_rpm = cam.polydyne_rpm.filter(|_| values[SOFTNESS] > 0.0);
        let mut machine = cam.machine().ok()?;
        // A wrong zero can make it negative, which the stand file would refuse.
        machine.friction = values[FRICTION];
        let balancer = match self
            .loader
            .filter(|_| self.runs.iter().any(|run| run.is_pressurised()))
        {
            Some((spec, table)) => Some(
                LoaderSpec {
                    loss: values[LOSS],
                    ..spec.clone()
                }
                .balancer(&machine, table)
                .ok()?
                .keyed_late(values[PHASE]),
            ),
            None => None,
        };
        Some(Model { machine, balancer })
    }

    pub fn predict(&self, run: &MeanCycle, model: &Model) -> Option<Prediction> {
        let loaded = model
            .balancer
            .as_ref()
            .zip(run.signal(Role::Pressure))
            .filter(|_| run.is_pressurised());
        let pressure = loaded.map_or(Pressure::Disconnected, |(cam, signal)| {
            Pressure::Set(cam.initial_pressure(signal.spectrum[0].re))
        });
        model.predict(run.rms_rpm, pressure).ok()
    }

    /// Each run's measured and predicted orders for each channel, over the measured channel's size.
    pub fn spectra(&self, values: &[f64]) -> Option<Vec<(Vec<Complex64>, Vec<Complex64>)>> {
        let (model, mut pairs) = (self.model(values)?, Vec::new());
        for run in &self.runs {
            let (prediction, turns) = (self.predict(run, &model)?, run.turns());
            for (role, delay) in [
                (Role::Torque, values[TORQUE_DELAY]),
                (Role::Acceleration, values[ACCELERATION_DELAY]),
                (Role::Pressure, 0.0),
            ] {
                let (Some(signal), Some(curve)) =
                    (run.signal(role), align::predicted(&prediction, role))
                else {
                    continue;
                };
                let mut curve: Curve = curve.tiled(turns);
                let mut size = signal.mean.peak();
                if role == Role::Torque {
                    // The speed was measured against the sensor's angle, not the mechanism's.
                    if let Some(speed) = run.speed.as_ref().filter(|_| values[SHAFT_INERTIA] > 0.0)
                    {
                        curve = curve.zip(
                            &model.machine.ripple_torque(&speed.delayed(values[OFFSET])),
                            |a, b| a + b,
                        );
                    }
                    size = size.max(self.ideal_peak * run.rpm * run.rpm);
                }
                let lag = delay * rad_per_s(run.rpm) - values[OFFSET];
                let terms = usize::from(role != Role::Torque)..(ORDERS * turns).min(run.band) + 1;
                let predicted = curve.spectrum();
                let shifted = terms
                    .clone()
                    .map(|k| predicted[k] * Complex64::cis(-lag * k as f64 / turns as f64) / size);
                pairs.push((
                    signal.spectrum[terms]
                        .iter()
                        .map(|term| term / size)
                        .collect(),
                    shifted.collect(),
                ));
            }
        }
        Some(pairs)
    }

    pub fn residuals(&self, values: &[f64]) -> Option<DVector<f64>> {
        let pairs = self.spectra(values)?;
        let differences = pairs
            .iter()
            .flat_map(|(measured, predicted)| measured.iter().zip(predicted).map(|(a, b)| a - b));
        Some(DVector::from_vec(
            differences.flat_map(|term| [term.re, term.im]).collect(),
        ))
        .filter(|all| all.iter().all(|x| x.is_finite()))
    }

    pub fn solve(&self, start: &[f64], wanted: &[usize]) -> Option<Solution> {
        let (inertia, omega) = (start[INERTIA], rad_per_s(self.runs.first()?.rpm));
        let scales = [
            inertia,
            start[SOFTNESS].max(1e-12),
            inertia * omega,
            inertia * omega * omega,
            1.0,
            1.0 / omega,
            1.0 / omega,
            10.0 * inertia,
            1.0,
            1.0,
        ];
        let free = f64::NEG_INFINITY;
        let floors = [
            1e-6 * inertia,
            1e-3 * start[SOFTNESS],
            0.0,
            free,
            free,
            free,
            free,
            0.0,
            0.0,
            free,
        ];
        solve(
            &|values| self.residuals(values),
            start,
            &scales,
            &floors,
            wanted,
        )
    }
}
