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

use nalgebra::{DMatrix, DVector};

use super::parameters::{Parameter, Parameters, PerParameter};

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
    /// `None` where the parameters are outside the model's domain.
    pub residuals: &'a dyn Fn(&Parameters) -> Option<DVector<f64>>,
    /// The parameters' natural sizes.
    pub scales: Parameters,
    /// Their least values.
    pub floors: Parameters,
}

/// The residuals at one point, and their slopes there.
struct Linearisation {
    residuals: DVector<f64>,
    jacobian: DMatrix<f64>,
}

/// A step that lowered the cost.
struct Descent {
    values: Parameters,
    cost: f64,
    /// The restraint that it took.
    restraint: f64,
}

impl Solver<'_> {
    /// Descends from `start`, changing those of `wanted` that can be told apart.
    pub fn solve(&self, start: &Parameters, wanted: &[Parameter]) -> Option<Solution> {
        let free = distinguishable(&self.linearise(start, wanted)?.jacobian, wanted);
        let mut values = *start;
        let mut restraint = FIRST_RESTRAINT;
        for _ in 0..MOST_STEPS {
            let mut here = self.linearise(&values, &free)?;
            self.hold_at_floors(&mut here, &values, &free);
            let Some(descent) = self.descend(&here, &values, &free, restraint) else {
                break;
            };
            values = descent.values;
            restraint = descent.restraint / RESTRAINT_RELIEF;
            if descent.cost > here.residuals.norm_squared() * (1.0 - LEAST_GAIN) {
                break;
            }
        }
        self.with_errors(values, &free)
    }

    fn linearise(&self, values: &Parameters, free: &[Parameter]) -> Option<Linearisation> {
        let residuals = (self.residuals)(values)?;
        let mut columns = Vec::new();
        for &parameter in free {
            let mut moved = *values;
            moved[parameter] += PROBE * self.scales[parameter];
            columns.push(((self.residuals)(&moved)? - &residuals) / PROBE);
        }
        let jacobian = DMatrix::from_fn(residuals.len(), free.len(), |row, column| {
            columns[column][row]
        });
        Some(Linearisation {
            residuals,
            jacobian,
        })
    }

    /// Takes away the slopes of each parameter that is pressed against its floor, so that it stays there.
    fn hold_at_floors(&self, here: &mut Linearisation, values: &Parameters, free: &[Parameter]) {
        for (mut column, &parameter) in here.jacobian.column_iter_mut().zip(free) {
            let at_floor = values[parameter] <= self.floors[parameter];
            if at_floor && column.dot(&here.residuals) > 0.0 {
                column.fill(0.0);
            }
        }
    }

    /// Tries ever more restrained steps, until one lowers the cost.
    fn descend(
        &self,
        here: &Linearisation,
        values: &Parameters,
        free: &[Parameter],
        mut restraint: f64,
    ) -> Option<Descent> {
        let normal = here.jacobian.tr_mul(&here.jacobian);
        let gradient = here.jacobian.tr_mul(&here.residuals);
        let cost_here = here.residuals.norm_squared();
        for _ in 0..MOST_TRIES {
            restraint *= RESTRAINT_GROWTH;
            let added = normal
                .diagonal()
                .map(|entry| entry * restraint + DIAGONAL_GUARD);
            let Some(equations) = (&normal + DMatrix::from_diagonal(&added)).cholesky() else {
                continue;
            };
            let trial = self.stepped(values, free, &equations.solve(&gradient));
            let Some(residuals) = (self.residuals)(&trial) else {
                continue;
            };
            let cost = residuals.norm_squared();
            if cost < cost_here {
                return Some(Descent {
                    values: trial,
                    cost,
                    restraint,
                });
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

    fn with_errors(&self, values: Parameters, free: &[Parameter]) -> Option<Solution> {
        let Linearisation {
            residuals,
            jacobian,
        } = self.linearise(&values, free)?;
        let cost = residuals.norm_squared();
        let degrees_of_freedom = residuals.len().checked_sub(free.len())?;
        let covariance =
            jacobian.tr_mul(&jacobian).try_inverse()? * cost / degrees_of_freedom as f64;
        let errors = PerParameter::from_fn(|parameter| {
            let at = free.iter().position(|fitted| *fitted == parameter)?;
            Some(covariance[(at, at)].abs().sqrt() * self.scales[parameter])
        });
        Some(Solution {
            values,
            errors,
            cost,
        })
    }
}

/// Of `wanted`, in that order, those whose effect is not all but a mixture of the earlier ones' (Gram–Schmidt).
fn distinguishable(jacobian: &DMatrix<f64>, wanted: &[Parameter]) -> Vec<Parameter> {
    let mut basis: Vec<DVector<f64>> = Vec::new();
    let mut kept = Vec::new();
    for (column, &parameter) in jacobian.column_iter().zip(wanted) {
        let mut own = column.into_owned();
        for unit in &basis {
            own = &own - unit * unit.dot(&own);
        }
        if own.norm() > LEAST_OWN_SHARE * column.norm() && column.norm() > LEAST_EFFECT {
            basis.push(own.normalize());
            kept.push(parameter);
        }
    }
    kept
}
