//! Levenberg–Marquardt with numerical derivatives, leaving out parameters that the data cannot tell apart.
//!
//! # How it works
//!
//! The cost is the sum of the squared residuals r. The Jacobian J holds their slopes, a column for each parameter,
//! in units of that parameter's scale.
//!
//! 1. A parameter whose column is all but a mixture of the earlier ones' is held at its start.
//! 2. Each step solves (JᵀJ + λ·diag JᵀJ)·step = Jᵀr. With a small restraint λ that jumps to the bottom of the local
//!    parabola; with a large one it creeps downhill. So λ grows until a step lowers the cost, and then shrinks.
//! 3. The standard errors come from the covariance (JᵀJ)⁻¹·cost/(residuals − parameters).
//!
//! # When it fails
//!
//! It finds the valley that it starts in, which need not be the deepest. It judges which parameters to hold only at
//! the start, and running out of steps is not reported. There is no solution if the model refuses a point at which
//! slopes are needed, if JᵀJ ends up singular, or if there are fewer residuals than parameters.

use camstand_samples::in_parallel;
use nalgebra::{DMatrix, DVector};

use super::misfit::Misfit;
use super::parameters::{Parameter, Parameters, PerParameter};
use super::prediction::FitPrediction;

/// The share of its scale by which a parameter moves to find a slope. Less suffers from rounding, and more from curvature.
const PROBE: f64 = 1e-5;
/// The share of a column that must be its own. With less, the parameter's error would be magnified a hundredfold.
const LEAST_OWN_SHARE: f64 = 0.01;
/// A shorter column is only rounding: the parameter has no effect.
const LEAST_EFFECT: f64 = 1e-7;
/// Bounds the time spent in a valley that never levels out.
const MOST_STEPS: usize = 60;
/// Tries at one step, each more restrained. When all fail, nowhere nearby is lower.
const MOST_TRIES: usize = 12;
/// Small, since the starts are chosen to be near the answer.
const FIRST_RESTRAINT: f64 = 1e-3;
/// The restraint is multiplied by this before each try.
const RESTRAINT_GROWTH: f64 = 4.0;
/// It is divided by this after a good step. That outweighs two tries, so it falls while steps go well.
const RESTRAINT_RELIEF: f64 = 32.0;
/// Keeps the equations solvable when a parameter's column is zero.
const DIAGONAL_GUARD: f64 = 1e-30;
/// A step that gains a smaller share of the cost is the last, as more would not show in the values.
const LEAST_GAIN: f64 = 1e-6;

#[derive(Debug, Clone)]
pub(super) struct Solution {
    pub values: Parameters,
    /// Standard errors; `None` for a parameter that was not fitted.
    pub errors: PerParameter<Option<f64>>,
    /// The sum of the squared residuals.
    pub cost: f64,
}

impl Solution {
    /// The parameters that were fitted.
    pub fn fitted(&self) -> Vec<Parameter> {
        let all = Parameter::ALL.into_iter();
        all.filter(|&parameter| self.errors[parameter].is_some())
            .collect()
    }
}

pub(super) struct Solver<'a> {
    pub misfit: &'a Misfit<'a>,
    /// The parameters' natural sizes.
    pub scales: Parameters,
    /// Their least values.
    pub floors: Parameters,
}

/// One set of parameters that has been tried.
struct Probe {
    prediction: FitPrediction,
    /// The real and imaginary parts of every order's difference.
    residuals: DVector<f64>,
    cost: f64,
}

/// A step that lowered the cost.
struct Descent {
    end: Probe,
    /// The restraint that it took.
    restraint: f64,
}

impl Solver<'_> {
    /// Descends from `start`, changing those of `wanted` that can be told apart.
    pub fn solve(&self, start: &Parameters, wanted: &[Parameter]) -> Option<Solution> {
        let mut here = self.point(start, None)?;
        let all_slopes = self.jacobian(&here, wanted)?;
        let kept = distinguishable(&all_slopes);
        let free: Vec<Parameter> = kept.iter().map(|&place| wanted[place]).collect();
        let mut jacobian = DMatrix::from_fn(all_slopes.nrows(), kept.len(), |row, column| {
            all_slopes[(row, kept[column])]
        });
        let mut restraint = FIRST_RESTRAINT;
        for _ in 0..MOST_STEPS {
            let held = self.held_at_floors(&jacobian, &here, &free);
            let Some(descent) = self.descend(&here, &held, &free, restraint) else {
                break;
            };
            let is_last = descent.end.cost > here.cost * (1.0 - LEAST_GAIN);
            restraint = descent.restraint / RESTRAINT_RELIEF;
            here = descent.end;
            jacobian = self.jacobian(&here, &free)?;
            if is_last {
                break;
            }
        }
        self.with_errors(&here, &jacobian, &free)
    }

    /// `None` if the model refuses these values, or if any residual is not finite.
    fn point(&self, values: &Parameters, near: Option<&FitPrediction>) -> Option<Probe> {
        let prediction = FitPrediction::new(self.misfit, values, near)?;
        let mut parts = Vec::new();
        for pair in prediction.order_pairs(self.misfit) {
            for (measured, predicted) in pair.measured.iter().zip(&pair.predicted) {
                let difference = measured - predicted;
                if !difference.is_finite() {
                    return None;
                }
                parts.push(difference.re);
                parts.push(difference.im);
            }
        }
        let residuals: DVector<f64> = DVector::from_vec(parts);
        Some(Probe {
            prediction,
            cost: residuals.norm_squared(),
            residuals,
        })
    }

    fn jacobian(&self, here: &Probe, free: &[Parameter]) -> Option<DMatrix<f64>> {
        let columns = in_parallel(free, |&parameter| self.slopes(here, parameter));
        let mut jacobian = DMatrix::<f64>::zeros(here.residuals.len(), free.len());
        for (place, column) in columns.into_iter().enumerate() {
            jacobian.set_column(place, &column?);
        }
        Some(jacobian)
    }

    /// Of the residuals, against one parameter in units of its scale.
    fn slopes(&self, here: &Probe, parameter: Parameter) -> Option<DVector<f64>> {
        let mut moved = here.prediction.values;
        moved[parameter] += PROBE * self.scales[parameter];
        let probed = self.point(&moved, Some(&here.prediction))?;
        Some((probed.residuals - &here.residuals) / PROBE)
    }

    /// Takes away the slopes of each parameter that is pressed against its floor, so that it stays there.
    fn held_at_floors(
        &self,
        jacobian: &DMatrix<f64>,
        here: &Probe,
        free: &[Parameter],
    ) -> DMatrix<f64> {
        let mut held = jacobian.clone();
        for (mut column, &parameter) in held.column_iter_mut().zip(free) {
            let at_floor = here.prediction.values[parameter] <= self.floors[parameter];
            if at_floor && column.dot(&here.residuals) > 0.0 {
                column.fill(0.0);
            }
        }
        held
    }

    /// Tries ever more restrained steps, until one lowers the cost.
    fn descend(
        &self,
        here: &Probe,
        jacobian: &DMatrix<f64>,
        free: &[Parameter],
        mut restraint: f64,
    ) -> Option<Descent> {
        let values = &here.prediction.values;
        let normal = jacobian.tr_mul(jacobian);
        let gradient = jacobian.tr_mul(&here.residuals);
        for _ in 0..MOST_TRIES {
            restraint *= RESTRAINT_GROWTH;
            let added = normal
                .diagonal()
                .map(|entry| entry * restraint + DIAGONAL_GUARD);
            let Some(equations) = (&normal + DMatrix::from_diagonal(&added)).cholesky() else {
                continue;
            };
            let trial = self.stepped(values, free, &equations.solve(&gradient));
            if let Some(end) = self.point(&trial, Some(&here.prediction))
                && end.cost < here.cost
            {
                return Some(Descent { end, restraint });
            }
        }
        None
    }

    /// `values` less `step`, which is in units of the scales, but not under the floors.
    fn stepped(&self, values: &Parameters, free: &[Parameter], step: &DVector<f64>) -> Parameters {
        let mut moved = *values;
        for (&parameter, change) in free.iter().zip(step.iter()) {
            let unbounded = moved[parameter] - change * self.scales[parameter];
            moved[parameter] = unbounded.max(self.floors[parameter]);
        }
        moved
    }

    fn with_errors(
        &self,
        here: &Probe,
        jacobian: &DMatrix<f64>,
        free: &[Parameter],
    ) -> Option<Solution> {
        let cost = here.cost;
        let degrees_of_freedom = here.residuals.len().checked_sub(free.len())?;
        let covariance =
            jacobian.tr_mul(jacobian).try_inverse()? * cost / degrees_of_freedom as f64;
        let errors = PerParameter::from_fn(|parameter| {
            let at = free.iter().position(|fitted| *fitted == parameter)?;
            Some(covariance[(at, at)].abs().sqrt() * self.scales[parameter])
        });
        Some(Solution {
            values: here.prediction.values,
            errors,
            cost,
        })
    }
}

/// The places of the columns that are not all but a mixture of the earlier ones' (Gram–Schmidt).
fn distinguishable(jacobian: &DMatrix<f64>) -> Vec<usize> {
    let mut basis: Vec<DVector<f64>> = Vec::new();
    let mut kept = Vec::new();
    for (place, column) in jacobian.column_iter().enumerate() {
        let mut own = column.into_owned();
        for unit in &basis {
            own = &own - unit * unit.dot(&own);
        }
        if own.norm() > LEAST_OWN_SHARE * column.norm() && column.norm() > LEAST_EFFECT {
            basis.push(own.normalize());
            kept.push(place);
        }
    }
    kept
}
