//! The difference between some runs and the model, as a function of the stand's parameters.

use camstand_model::{
    CamSpec, Complex64, Curve, LoaderSpec, Machine, Model, Prediction, Pressure, rad_per_s,
};
use camstand_samples::Role;
use nalgebra::DVector;

use super::parameters::Parameter::{self, *};
use super::parameters::Parameters;
use super::solver::{Solution, Solver};
use crate::{AnalysisError, MeanCycle, align};

/// Orders compared; they hold all but a trace of a cam's torque.
const ORDERS: usize = 40;
/// The scale of a softness that starts at 0, in s². The solver cannot probe a parameter whose scale is 0.
const LEAST_SOFTNESS_SCALE: f64 = 1e-12;
/// The scale of the shaft's inertia over the mass's. It acts only through the speed's ripple, so it takes more to show.
const SHAFT_INERTIA_SCALE: f64 = 10.0;
/// The share of its starting value under which the inertia may not fall, since the model refuses 0.
const INERTIA_FLOOR: f64 = 1e-6;
/// The same for the softness, so that an elastic fit stays elastic.
const SOFTNESS_FLOOR: f64 = 1e-3;

/// The loader that the stand has.
#[derive(Clone, Copy)]
pub(super) struct FittedLoader<'a> {
    pub spec: &'a LoaderSpec,
    /// Its cam's lift, in degrees and mm, if a table gives it.
    pub table: Option<&'a [(f64, f64)]>,
}

/// The same orders of one channel in one run, each over the channel's size so that channels weigh alike.
pub(super) struct OrderPair {
    pub measured: Vec<Complex64>,
    pub predicted: Vec<Complex64>,
}

/// Some runs, and the stand file's description of the stand that made them.
#[derive(Clone)]
pub(super) struct Misfit<'a> {
    cam: &'a CamSpec,
    pub loader: Option<FittedLoader<'a>>,
    pub runs: Vec<&'a MeanCycle>,
    /// The stand file's ideal peak at 1 rpm, in N·m, which weights a balanced torque like an unbalanced one.
    ideal_peak: f64,
}

impl<'a> Misfit<'a> {
    /// Balanced runs are left out if there is no loader to explain them.
    pub fn new(
        runs: &'a [MeanCycle],
        cam: &'a CamSpec,
        loader: Option<FittedLoader<'a>>,
    ) -> Result<Self, AnalysisError> {
        let misfit = Misfit {
            cam,
            loader,
            runs: runs.iter().collect(),
            ideal_peak: cam.machine()?.ideal_torque(1.0).peak(),
        };
        match loader {
            Some(_) => Ok(misfit),
            None => Ok(misfit.without_balanced_runs()),
        }
    }

    pub fn without_balanced_runs(&self) -> Self {
        let mut unbalanced = self.clone();
        unbalanced.runs.retain(|run| !run.is_pressurised());
        unbalanced
    }

    pub fn has_balanced_run(&self) -> bool {
        self.runs.iter().any(|run| run.is_pressurised())
    }

    /// The parameters as the stand file has them.
    pub fn stated(&self) -> Parameters {
        let cam = self.cam;
        Parameters::from_fn(|parameter| match parameter {
            Inertia => cam.inertia_kg_m2,
            Softness => match cam.stiffness_n_m_per_rad {
                Some(stiffness) => cam.inertia_kg_m2 / stiffness,
                None => 0.0,
            },
            Damping => cam.damping_n_m_s_per_rad,
            Friction => cam.friction_n_m,
            ShaftInertia => cam.shaft_inertia_kg_m2,
            Loss => self.loader.map_or(0.0, |loader| loader.spec.loss),
            Offset | TorqueDelay | AccelerationDelay | Phase => 0.0,
        })
    }

    /// `None` if the model refuses these values.
    pub fn model(&self, values: &Parameters) -> Option<Model> {
        let machine = self.machine(values)?;
        let mut balancer = None;
        if let Some(loader) = self.loader
            && self.has_balanced_run()
        {
            let spec = LoaderSpec {
                loss: values[Loss],
                ..loader.spec.clone()
            };
            let on_time = spec.balancer(&machine, loader.table).ok()?;
            balancer = Some(on_time.keyed_late(values[Phase]));
        }
        Some(Model { machine, balancer })
    }

    fn machine(&self, values: &Parameters) -> Option<Machine> {
        let mut cam = self.cam.clone();
        cam.inertia_kg_m2 = values[Inertia];
        cam.damping_n_m_s_per_rad = values[Damping];
        cam.shaft_inertia_kg_m2 = values[ShaftInertia];
        if values[Softness] > 0.0 {
            cam.stiffness_n_m_per_rad = Some(values[Inertia] / values[Softness]);
        } else {
            cam.stiffness_n_m_per_rad = None;
            cam.polydyne_rpm = None;
        }
        let mut machine = cam.machine().ok()?;
        // A wrong zero can make it negative, which the stand file would refuse.
        machine.friction = values[Friction];
        Some(machine)
    }

    /// The measured and the predicted orders of each channel in each run.
    pub fn order_pairs(&self, values: &Parameters) -> Option<Vec<OrderPair>> {
        let model = self.model(values)?;
        let mut pairs = Vec::new();
        for run in &self.runs {
            let prediction = predict(run, &model)?;
            for role in [Role::Torque, Role::Acceleration, Role::Pressure] {
                if let Some(pair) = self.order_pair(run, role, &model, &prediction, values) {
                    pairs.push(pair);
                }
            }
        }
        Some(pairs)
    }

    /// `None` if the run or the prediction lacks this channel.
    fn order_pair(
        &self,
        run: &MeanCycle,
        role: Role,
        model: &Model,
        prediction: &Prediction,
        values: &Parameters,
    ) -> Option<OrderPair> {
        let turns = run.turns();
        let signal = run.signal(role)?;
        let mut curve = align::predicted(prediction, role)?.tiled(turns);
        let mut size = signal.mean.peak();
        if role == Role::Torque {
            if let Some(ripple) = ripple_torque(run, model, values) {
                curve = curve.zip(&ripple, |a, b| a + b);
            }
            size = size.max(self.ideal_peak * run.rpm * run.rpm);
        }
        // Only the torque's mean is compared: it shows the friction.
        let first = if role == Role::Torque { 0 } else { 1 };
        let end = (ORDERS * turns).min(run.band) + 1;
        let lag = channel_lag(run, role, values);
        let spectrum = curve.spectrum();
        let measured = signal.spectrum[first..end].iter().map(|term| term / size);
        let predicted = (first..end)
            .map(|k| spectrum[k] * Complex64::cis(-lag * k as f64 / turns as f64) / size);
        Some(OrderPair {
            measured: measured.collect(),
            predicted: predicted.collect(),
        })
    }

    /// The real and imaginary parts of every order's difference. `None` unless all are finite.
    fn residuals(&self, values: &Parameters) -> Option<DVector<f64>> {
        let mut residuals = Vec::new();
        for pair in self.order_pairs(values)? {
            for (measured, predicted) in pair.measured.iter().zip(&pair.predicted) {
                let difference = measured - predicted;
                if !difference.is_finite() {
                    return None;
                }
                residuals.push(difference.re);
                residuals.push(difference.im);
            }
        }
        Some(DVector::from_vec(residuals))
    }

    /// Descends from `start`, changing only `wanted`. Of two that the runs cannot tell apart, the earlier is fitted.
    pub fn minimise(&self, start: &Parameters, wanted: &[Parameter]) -> Option<Solution> {
        let omega = rad_per_s(self.runs.first()?.rpm);
        let solver = Solver {
            residuals: &|values| self.residuals(values),
            scales: scales(start, omega),
            floors: floors(start),
        };
        solver.solve(start, wanted)
    }

    /// The RMS error of the torque over the runs, in % of its unbalanced peak.
    pub fn torque_error_pct(&self, values: &Parameters) -> Option<f64> {
        let model = self.model(values)?;
        let mut sum_of_squares = 0.0;
        for run in &self.runs {
            let prediction = predict(run, &model)?;
            let torque = match ripple_torque(run, &model, values) {
                Some(ripple) => ripple.zip(prediction.torque(), |a, b| a + b),
                None => prediction.torque().clone(),
            };
            let predicted = torque.delayed(channel_lag(run, Role::Torque, values));
            let measured = &run.signal(Role::Torque)?.mean;
            let error = measured.zip(&predicted, |a, b| a - b).rms();
            sum_of_squares += (error / prediction.peak_unbalanced_n_m).powi(2);
        }
        Some(100.0 * (sum_of_squares / self.runs.len() as f64).sqrt())
    }
}

/// The prediction at a run's own speed and mean pressure.
pub(super) fn predict(run: &MeanCycle, model: &Model) -> Option<Prediction> {
    let mut pressure = Pressure::Disconnected;
    if let Some(balancer) = &model.balancer
        && let Some(gauge) = run.signal(Role::Pressure)
        && run.is_pressurised()
    {
        pressure = Pressure::Set(balancer.initial_pressure(gauge.spectrum[0].re));
    }
    model.predict(run.rms_rpm, pressure).ok()
}

/// How far a measured channel trails the mechanism, in rad.
fn channel_lag(run: &MeanCycle, role: Role, values: &Parameters) -> f64 {
    let delay = match role {
        Role::Torque => values[TorqueDelay],
        Role::Acceleration => values[AccelerationDelay],
        _ => 0.0,
    };
    delay * rad_per_s(run.rpm) - values[Offset]
}

/// The torque that the speed's ripple adds, if the run shows the ripple and the shaft has an inertia.
fn ripple_torque(run: &MeanCycle, model: &Model, values: &Parameters) -> Option<Curve> {
    let speed = run.speed.as_ref()?;
    if values[ShaftInertia] > 0.0 {
        // The speed was measured against the sensor's angle, not the mechanism's.
        Some(model.machine.ripple_torque(&speed.delayed(values[Offset])))
    } else {
        None
    }
}

/// Each parameter's natural size, at a shaft speed of `omega` rad/s.
fn scales(start: &Parameters, omega: f64) -> Parameters {
    let inertia = start[Inertia];
    Parameters::from_fn(|parameter| match parameter {
        Inertia => inertia,
        Softness => start[Softness].max(LEAST_SOFTNESS_SCALE),
        Damping => inertia * omega,
        Friction => inertia * omega * omega,
        TorqueDelay | AccelerationDelay => 1.0 / omega,
        ShaftInertia => SHAFT_INERTIA_SCALE * inertia,
        Offset | Loss | Phase => 1.0,
    })
}

/// Each parameter's least value.
fn floors(start: &Parameters) -> Parameters {
    Parameters::from_fn(|parameter| match parameter {
        Inertia => INERTIA_FLOOR * start[Inertia],
        Softness => SOFTNESS_FLOOR * start[Softness],
        Damping | ShaftInertia | Loss => 0.0,
        Friction | Offset | TorqueDelay | AccelerationDelay | Phase => f64::NEG_INFINITY,
    })
}
