//! The difference between some runs and the model, as a function of the stand's parameters.

use camstand_model::rad_per_s;
use camstand_samples::Role;

use super::FitRun;
use super::parameters::Parameter::{self, *};
use super::parameters::Parameters;
use super::prediction::FitPrediction;
use super::run::PreparedRun;
use super::solver::{Solution, Solver};
use super::subject::StatedStand;

/// The share of its starting value under which a parameter may not fall, if the model refuses 0.
const POSITIVE_FLOOR: f64 = 1e-6;
/// The same for the softness and the cooling time, at 0 of which the model is another one.
const SOFTNESS_FLOOR: f64 = 1e-3;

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
                prepared.push(PreparedRun::new(run, stand.machine));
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

    /// Descends from `start`, changing only `wanted`. Of two that the runs cannot tell apart, the earlier is fitted.
    pub fn minimise(&self, start: &Parameters, wanted: &[Parameter]) -> Option<Solution> {
        let first = self.runs.first()?;
        let solver = Solver {
            misfit: self,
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
        let prediction = FitPrediction::new(self, values, None)?;
        let mut sum_of_squares = 0.0;
        for (run, expected) in self.runs.iter().zip(&prediction.runs) {
            let lag = run.lag(Role::Torque, values);
            let predicted = expected.torque.curve.delayed(lag);
            let measured = &run.cycle.signal(Role::Torque)?.mean;
            let peak = if run.balanced {
                expected.unbalanced_torque.curve.peak()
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
