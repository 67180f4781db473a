//! The difference between some runs and the model, as a function of the stand's parameters.

use camstand_model::{Complex64, Curve, Model, rad_per_s};
use camstand_samples::Role;
use nalgebra::DVector;

use super::FitRun;
use super::parameters::Parameter::{self, *};
use super::parameters::Parameters;
use super::ripple::ShaftSpeed;
use super::solver::{Solution, Solver};
use super::subject::StatedStand;
use crate::MeanCycle;

/// Orders compared; they hold all but a trace of a cam's torque.
const ORDERS: usize = 40;
/// The share of its starting value under which a parameter may not fall, if the model refuses 0.
const POSITIVE_FLOOR: f64 = 1e-6;
/// The same for the softness and the cooling time, at 0 of which the model is another one.
const SOFTNESS_FLOOR: f64 = 1e-3;
const COMPARED: [Role; 4] = [
    Role::Torque,
    Role::Acceleration,
    Role::Displacement,
    Role::Pressure,
];

/// The same orders of one channel in one run, each over the channel's size so that channels weigh alike.
pub(super) struct OrderPair {
    pub measured: Vec<Complex64>,
    pub predicted: Vec<Complex64>,
}

/// A run, with what is worked out from it only once.
#[derive(Clone)]
pub(super) struct PreparedRun<'a> {
    pub cycle: &'a MeanCycle,
    pub balanced: bool,
    /// ω(φ), against the sensor's angle.
    speed: ShaftSpeed,
    /// The stand file's ideal peak at this speed, in N·m, which weights a balanced torque like an unbalanced one.
    ideal_peak: f64,
}

/// What a run's channels should show, over one turn of the mechanism's own angle.
pub(super) struct ExpectedCurves {
    torque: Curve,
    acceleration: Curve,
    position: Curve,
    pressure: Option<Curve>,
    peak_unbalanced: f64,
}

impl ExpectedCurves {
    pub fn of_role(&self, role: Role) -> Option<&Curve> {
        match role {
            Role::Torque => Some(&self.torque),
            Role::Acceleration => Some(&self.acceleration),
            Role::Displacement => Some(&self.position),
            Role::Pressure => self.pressure.as_ref(),
            Role::Time | Role::Sequence => None,
        }
    }
}

impl PreparedRun<'_> {
    /// The model at the run's own speed and setting. With no pressure gauge, the torque shows the setting.
    pub fn expected(&self, model: &Model, values: &Parameters) -> Option<ExpectedCurves> {
        let speed = self.speed.likeliest.delayed(values[Offset]);
        let response = model.machine.respond_to(&speed).ok()?;
        let mut expected = ExpectedCurves {
            peak_unbalanced: response.torque.peak(),
            torque: response.torque,
            acceleration: response.acceleration,
            position: response.position,
            pressure: None,
        };
        if !self.balanced {
            return Some(expected);
        }
        let running = model
            .balancer
            .as_ref()?
            .at_speed(self.cycle.rms_rpm)
            .rippling(&speed);
        let gauge = self.cycle.signal(Role::Pressure);
        let setting = match gauge.and_then(|gauge| running.initial_pressure(gauge.spectrum[0].re)) {
            Some(p0) => p0,
            None => {
                let measured = self.cycle.signal(Role::Torque)?.mean.one_turn();
                let lined_up = measured.delayed(-self.lag(Role::Torque, values));
                running.setting_for(&lined_up.minus(&expected.torque))
            }
        };
        expected.torque = running.balance(&expected.torque, setting);
        expected.pressure = running.pressure(setting);
        Some(expected)
    }

    /// How far a measured channel trails the mechanism, in rad.
    fn lag(&self, role: Role, values: &Parameters) -> f64 {
        let delay = match role {
            Role::Torque => values[TorqueDelay],
            Role::Acceleration => values[AccelerationDelay],
            _ => 0.0,
        };
        delay * rad_per_s(self.cycle.rpm) - values[Offset]
    }

    /// `None` if the run or the model lacks this channel.
    fn order_pair(
        &self,
        role: Role,
        expected: &ExpectedCurves,
        values: &Parameters,
    ) -> Option<OrderPair> {
        let turns = self.cycle.turns();
        let signal = self.cycle.signal(role)?;
        let spectrum = expected.of_role(role)?.tiled(turns).spectrum();
        let size = match role {
            Role::Torque => signal.mean.peak().max(self.ideal_peak),
            Role::Displacement => signal.mean.swing(),
            _ => signal.mean.peak(),
        };
        // Only the torque's mean is compared: it shows the friction.
        let first = if role == Role::Torque { 0 } else { 1 };
        let end = (ORDERS * turns).min(self.cycle.band) + 1;
        let lag = self.lag(role, values);
        let measured = signal.spectrum[first..end].iter().map(|term| term / size);
        let predicted = (first..end)
            .map(|k| spectrum[k] * Complex64::cis(-lag * k as f64 / turns as f64) / size);
        Some(OrderPair {
            measured: measured.collect(),
            predicted: predicted.collect(),
        })
    }
}

/// Some runs, and the stand file's description of the stand that made them.
#[derive(Clone)]
pub(super) struct Misfit<'a> {
    pub stand: StatedStand<'a>,
    pub runs: Vec<PreparedRun<'a>>,
}

impl<'a> Misfit<'a> {
    /// Balanced runs are left out if there is no loader to explain them.
    pub fn new(runs: &[FitRun<'a>], stand: StatedStand<'a>) -> Self {
        let mut prepared = Vec::new();
        for run in runs {
            if stand.loader.is_some() || !run.balanced {
                prepared.push(PreparedRun {
                    cycle: run.cycle,
                    balanced: run.balanced,
                    speed: ShaftSpeed::of(run.cycle),
                    ideal_peak: stand.machine.ideal_torque(run.cycle.rpm).peak(),
                });
            }
        }
        Misfit {
            stand,
            runs: prepared,
        }
    }

    pub fn without_balanced_runs(&self) -> Self {
        let mut unbalanced = self.clone();
        unbalanced.runs.retain(|run| !run.balanced);
        unbalanced
    }

    pub fn has_balanced_run(&self) -> bool {
        self.runs.iter().any(|run| run.balanced)
    }

    /// `None` if the model refuses these values.
    pub fn model(&self, values: &Parameters) -> Option<Model> {
        self.stand.model(values, self.has_balanced_run())
    }

    /// The measured and the predicted orders of each channel in each run.
    pub fn order_pairs(&self, values: &Parameters) -> Option<Vec<OrderPair>> {
        let model = self.model(values)?;
        let mut pairs = Vec::new();
        for run in &self.runs {
            let expected = run.expected(&model, values)?;
            for role in COMPARED {
                pairs.extend(run.order_pair(role, &expected, values));
            }
        }
        Some(pairs)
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
        let first = self.runs.first()?;
        let solver = Solver {
            residuals: &|values| self.residuals(values),
            scales: self
                .stand
                .scales(start, first.ideal_peak, rad_per_s(first.cycle.rpm)),
            floors: floors(start),
        };
        solver.solve(start, wanted)
    }

    /// Widens the standard errors by how far the solution moves if the ripple is misjudged.
    pub fn allow_for_ripple(&self, solution: &mut Solution) {
        let mut mistaken = self.clone();
        for run in &mut mistaken.runs {
            run.speed.likeliest = run.speed.mistaken.clone();
        }
        let fitted = solution.fitted();
        let (Some(own), Some(moved)) = (
            self.minimise(&solution.values, &fitted),
            mistaken.minimise(&solution.values, &fitted),
        ) else {
            return;
        };
        for parameter in fitted {
            let shift = moved.values[parameter] - own.values[parameter];
            solution.errors[parameter] = solution.errors[parameter].map(|error| error.hypot(shift));
        }
    }

    /// The RMS error of the torque over the runs, in % of its measured peak without the balancer, or else the model's.
    pub fn torque_error_pct(&self, values: &Parameters) -> Option<f64> {
        let model = self.model(values)?;
        let mut sum_of_squares = 0.0;
        for run in &self.runs {
            let expected = run.expected(&model, values)?;
            let predicted = expected.torque.delayed(run.lag(Role::Torque, values));
            let measured = &run.cycle.signal(Role::Torque)?.mean;
            let peak = if run.balanced {
                expected.peak_unbalanced
            } else {
                measured.peak()
            };
            sum_of_squares += (measured.minus(&predicted).rms() / peak).powi(2);
        }
        Some(100.0 * (sum_of_squares / self.runs.len() as f64).sqrt())
    }
}

/// Each parameter's least value.
fn floors(start: &Parameters) -> Parameters {
    Parameters::from_fn(|parameter| match parameter {
        Inertia | Exponent | Area | LoaderStiffness | LoaderInertia => {
            POSITIVE_FLOOR * start[parameter]
        }
        Softness | Cooling => SOFTNESS_FLOOR * start[parameter],
        Damping | ShaftInertia | Loss | Preload | Spring | LoadFriction => 0.0,
        PistonMass | SealFriction | Throttle => 0.0,
        Friction | Offset | TorqueDelay | AccelerationDelay | Phase | Droop => f64::NEG_INFINITY,
    })
}
