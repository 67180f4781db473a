//! A solution in the stand file's keys and units, with what is doubtful about it.

use camstand_samples::{Code, Finding, Role};

use super::misfit::Misfit;
use super::parameters::Parameter::{self, *};
use super::solver::Solution;
use crate::MeanCycle;

/// A fit further than this from the torque is doubted. A lower limit would flag a sound stand's noise and ripple.
const DOUBTFUL_ERROR_PCT: f64 = 5.0;
/// Standard errors below 0 at which a negative friction is no longer chance.
const NEGATIVE_FRICTION_SIGNIFICANCE: f64 = 3.0;
const MS_PER_S: f64 = 1e3;

/// What the fit found for one of the stand's parameters.
#[derive(Debug, Clone)]
pub struct FittedParameter {
    /// The JSON key, which names the unit.
    pub key: &'static str,
    /// The value and its standard error, or why the data cannot give them.
    pub value: Result<(f64, f64), &'static str>,
}

/// The stand's parameters as its runs show them.
#[derive(Debug, Clone)]
pub struct StandFit {
    /// Every parameter, whether or not it could be fitted.
    pub estimates: Vec<FittedParameter>,
    /// The runs show no elasticity.
    pub rigid: bool,
    /// Of the torque over the runs, in % of its unbalanced peak: with the stand file's values, and with these.
    pub rms_error_pct: [Option<f64>; 2],
    /// Reasons to doubt the fit.
    pub findings: Vec<Finding>,
}

impl StandFit {
    /// `first_run` gives the offset and the delays that the solution's add to.
    pub(super) fn new(misfit: &Misfit, solution: &Solution, first_run: &MeanCycle) -> StandFit {
        let error_before = misfit.torque_error_pct(&misfit.stated());
        let error_after = misfit.torque_error_pct(&solution.values);
        let estimates = Parameter::ALL.map(|parameter| FittedParameter {
            key: key(parameter),
            value: match parameter {
                Softness => stiffness(solution),
                _ => converted(
                    solution,
                    parameter,
                    stated_part(parameter, misfit, first_run),
                ),
            }
            .ok_or(why_not_fitted(parameter)),
        });
        StandFit {
            estimates: estimates.into(),
            rigid: solution.errors[Softness].is_none(),
            rms_error_pct: [error_before, error_after],
            findings: doubts(solution, error_after),
        }
    }

    /// The value of the parameter with this JSON key, if it was fitted.
    pub fn value(&self, key: &str) -> Option<f64> {
        let parameter = self
            .estimates
            .iter()
            .find(|parameter| parameter.key == key)?;
        let (value, _error) = parameter.value.ok()?;
        Some(value)
    }
}

fn key(parameter: Parameter) -> &'static str {
    match parameter {
        Inertia => "inertia_kg_m2",
        Softness => "stiffness_n_m_per_rad",
        Damping => "damping_n_m_s_per_rad",
        Friction => "friction_n_m",
        Offset => "offset_deg",
        TorqueDelay => "delay_ms",
        AccelerationDelay => "acceleration_delay_ms",
        ShaftInertia => "shaft_inertia_kg_m2",
        Loss => "loss",
        Phase => "loader_phase_deg",
    }
}

fn why_not_fitted(parameter: Parameter) -> &'static str {
    match parameter {
        Inertia => "the torque does not show it",
        Softness => "the runs show no elasticity: the stand is rigid at these speeds",
        Damping | Friction | Offset | TorqueDelay => {
            "these runs cannot tell it from the others: add a run at another speed"
        }
        AccelerationDelay => "it needs an acceleration channel, and runs at two speeds",
        ShaftInertia => "the runs show none; it shows only with a balanced run and a toothed wheel",
        Loss | Phase => "it needs a balanced run and a [loader]",
    }
}

/// What the stand file already has of a parameter that adds to it, in the key's unit.
fn stated_part(parameter: Parameter, misfit: &Misfit, run: &MeanCycle) -> f64 {
    let delay_ms = |role| match run.signal(role) {
        Some(signal) => signal.channel.delay * MS_PER_S,
        None => 0.0,
    };
    match parameter {
        Offset => run.angle.offset_deg,
        TorqueDelay => delay_ms(Role::Torque),
        AccelerationDelay => delay_ms(Role::Acceleration),
        Phase => misfit.loader.map_or(0.0, |loader| loader.spec.phase_deg),
        Inertia | Softness | Damping | Friction | ShaftInertia | Loss => 0.0,
    }
}

/// A fitted parameter's value and standard error, in the key's unit.
fn converted(solution: &Solution, parameter: Parameter, stated: f64) -> Option<(f64, f64)> {
    let error = solution.errors[parameter]?;
    let scale = match parameter {
        Offset | Phase => 1f64.to_degrees(),
        TorqueDelay | AccelerationDelay => MS_PER_S,
        Inertia | Softness | Damping | Friction | ShaftInertia | Loss => 1.0,
    };
    Some((stated + solution.values[parameter] * scale, error * scale))
}

/// K = I/softness and its standard error, in N·m/rad. The two relative errors are taken to be independent.
fn stiffness(solution: &Solution) -> Option<(f64, f64)> {
    let Solution { values, errors, .. } = solution;
    let softness_error = errors[Softness]? / values[Softness];
    let inertia_error = errors[Inertia].unwrap_or(0.0) / values[Inertia];
    let stiffness = values[Inertia] / values[Softness];
    Some((stiffness, stiffness * softness_error.hypot(inertia_error)))
}

fn doubts(solution: &Solution, torque_error_pct: Option<f64>) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(error) = torque_error_pct
        && error > DOUBTFUL_ERROR_PCT
    {
        let text = format!(
            "the fitted model is still {error:.1} % from the torque, so these values are doubtful. \
             Check `law`, `phases_deg` and the signs"
        );
        findings.push(Finding::new(Code::ModelMismatch, text));
    }
    let friction_error = solution.errors[Friction].unwrap_or(0.0);
    if solution.values[Friction] < -NEGATIVE_FRICTION_SIGNIFICANCE * friction_error {
        findings.push(Finding::new(
            Code::TorqueZero,
            "the friction comes out negative, so the torque's zero or sign is wrong. Take a new zero",
        ));
    }
    findings
}
