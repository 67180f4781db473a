//! A solution in the stand file's keys and units, with what is doubtful about it.

use camstand_model::{Balancer, FollowerKind};
use camstand_samples::{Code, Finding, Role};

use super::misfit::Misfit;
use super::parameters::Parameter::{self, *};
use super::solver::Solution;
use crate::MeanCycle;

/// A fit further than this from the torque is doubted. A lower limit would flag a sound stand's noise.
const DOUBTFUL_ERROR_PCT: f64 = 5.0;
/// Standard errors below 0 at which a negative friction is no longer chance.
const NEGATIVE_FRICTION_SIGNIFICANCE: f64 = 3.0;
const MS_PER_S: f64 = 1e3;

/// Where a parameter is in the stand file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyPlace {
    /// Under its own name, in each of the fitted cams.
    Cam,
    /// Under its own name, in `[mechanism]`.
    Shaft,
    /// Under its own name, in `[angle]`.
    Angle,
    /// It is the `delay_ms` of the channel with this role.
    Delay(Role),
    /// Under this key, in `[loader]`.
    Loader(&'static str),
}

/// What the fit found for one of the stand's parameters.
#[derive(Debug, Clone)]
pub struct FittedParameter {
    /// The JSON key, which names the unit.
    pub key: &'static str,
    /// Where the stand file has it.
    pub place: KeyPlace,
    /// The value and its standard error, or why the data cannot give them.
    pub value: Result<(f64, f64), &'static str>,
}

/// The stand's parameters as its runs show them.
#[derive(Debug, Clone)]
pub struct StandFit {
    /// Every parameter that this kind of stand has, whether or not it could be fitted.
    pub estimates: Vec<FittedParameter>,
    /// The places of the cams that they are for: the first, and any with the same constants.
    pub cams: Vec<usize>,
    /// The runs show no elasticity.
    pub rigid: bool,
    /// The classic cam of the stand file's values, if the runs show it and not that of the estimates. It is on its mark.
    pub kept_cam: Option<Balancer>,
    /// Of the torque over the runs, in % of its unbalanced peak: with the stand file's values, and with these.
    pub rms_error_pct: [Option<f64>; 2],
    /// Reasons to doubt the fit.
    pub findings: Vec<Finding>,
}

impl StandFit {
    /// The solution, or the stand file's own values if they are nearer to the torque.
    ///
    /// `first_run` gives the offset and the delays that the solution's add to.
    pub(super) fn new(misfit: &Misfit, mut solution: Solution, first_run: &MeanCycle) -> StandFit {
        let stand = &misfit.stand;
        misfit.allow_for_ripple(&mut solution);
        let mut findings = doubts(misfit, &solution);
        let error_before = misfit.torque_error_pct(&stand.values());
        let mut as_written = solution.values;
        as_written[Friction] = as_written[Friction].max(0.0);
        let mut error_after = misfit.torque_error_pct(&as_written);
        if let Some(before) = error_before
            && error_after.is_none_or(|after| after > before)
        {
            solution = as_stated(misfit, &solution);
            error_after = error_before;
        }
        let mut estimates = Vec::new();
        for parameter in Parameter::ALL {
            if stand.has(parameter) {
                let (key, place) = key(parameter, stand.follower_kind());
                let value = converted(
                    &solution,
                    parameter,
                    stated_part(parameter, misfit, first_run),
                );
                let value = value.ok_or(why_not_fitted(parameter));
                estimates.push(FittedParameter { key, place, value });
            }
        }
        findings.extend_from_slice(&stand.machine.findings);
        StandFit {
            estimates,
            cams: stand.fitted_cams(),
            rigid: solution.values[Softness] == 0.0,
            kept_cam: None,
            rms_error_pct: [error_before, error_after],
            findings,
        }
    }

    /// Whether the estimates are nearer to the torque than the stand file's values, and not just those values.
    pub(super) fn improves(&self) -> bool {
        let [before, after] = self.rms_error_pct;
        before != after
    }
}

/// The stand file's values, with errors that reach to the solution's.
fn as_stated(misfit: &Misfit, solution: &Solution) -> Solution {
    let mut kept = solution.clone();
    kept.values = misfit.stand.values();
    for parameter in Parameter::ALL {
        let distance = solution.values[parameter] - kept.values[parameter];
        kept.errors[parameter] = solution.errors[parameter].map(|error| error.hypot(distance));
    }
    kept
}

fn key(parameter: Parameter, kind: FollowerKind) -> (&'static str, KeyPlace) {
    let keys = kind.keys();
    let of_loader = |key| (key, KeyPlace::Loader(key));
    match parameter {
        Inertia => (keys.mass, KeyPlace::Cam),
        Softness => (keys.stiffness, KeyPlace::Cam),
        Damping => (keys.damping, KeyPlace::Cam),
        Preload => (keys.preload, KeyPlace::Cam),
        Spring => (keys.spring, KeyPlace::Cam),
        LoadFriction => ("load_friction", KeyPlace::Cam),
        Friction => ("friction_n_m", KeyPlace::Shaft),
        ShaftInertia => ("shaft_inertia_kg_m2", KeyPlace::Shaft),
        Offset => ("offset_deg", KeyPlace::Angle),
        TorqueDelay => ("delay_ms", KeyPlace::Delay(Role::Torque)),
        AccelerationDelay => ("acceleration_delay_ms", KeyPlace::Delay(Role::Acceleration)),
        Loss => of_loader("loss"),
        Phase => ("loader_phase_deg", KeyPlace::Loader("phase_deg")),
        PistonMass => of_loader("piston_kg"),
        SealFriction => of_loader("seal_friction_n"),
        Throttle => of_loader("orifice_mm2"),
        Exponent => of_loader("exponent"),
        Cooling => of_loader("cooling_s"),
        Area => of_loader("area_mm2"),
        Droop => of_loader("area_end_mm2"),
        LoaderStiffness => (
            "loader_stiffness_n_per_m",
            KeyPlace::Loader("stiffness_n_per_m"),
        ),
        LoaderInertia => ("loader_inertia_kg_m2", KeyPlace::Loader("inertia_kg_m2")),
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
        Preload | Spring | LoadFriction => {
            "the runs show none, or need another speed to tell it from the others"
        }
        PistonMass | SealFriction | Throttle | Exponent | Cooling | Area | Droop
        | LoaderStiffness | LoaderInertia => {
            "no balanced run shows it to differ from the stand file"
        }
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
        Phase => misfit.stand.loader.map_or(0.0, |loader| loader.phase_deg),
        _ => 0.0,
    }
}

/// A fitted parameter's value and standard error, in the key's unit.
fn converted(solution: &Solution, parameter: Parameter, stated: f64) -> Option<(f64, f64)> {
    if matches!(parameter, Area | Droop) {
        return end_area(solution, parameter);
    }
    let error = solution.errors[parameter]?;
    let value = solution.values[parameter];
    let scale = match parameter {
        Softness | Throttle | Cooling if value == 0.0 => return None,
        Softness => return stiffness(solution),
        Throttle => return Some((value.powf(-0.5), error / 2.0 * value.powf(-1.5))),
        Offset | Phase => 1f64.to_degrees(),
        TorqueDelay | AccelerationDelay => MS_PER_S,
        _ => 1.0,
    };
    Some((stated + value * scale, error * scale))
}

/// The area at no stroke for `Area`, and that at full stroke for `Droop`, with its standard error.
fn end_area(solution: &Solution, parameter: Parameter) -> Option<(f64, f64)> {
    let Solution { values, errors, .. } = solution;
    let is_piston = values[Droop] == 0.0;
    if (errors[Area].is_none() && errors[Droop].is_none()) || (parameter == Droop && is_piston) {
        return None;
    }
    let half = if parameter == Area { 0.5 } else { -0.5 };
    let error = errors[Area]
        .unwrap_or(0.0)
        .hypot(half * errors[Droop].unwrap_or(0.0));
    Some((values[Area] + half * values[Droop], error))
}

/// K = I/softness and its standard error. The two relative errors are taken to be independent.
fn stiffness(solution: &Solution) -> Option<(f64, f64)> {
    let Solution { values, errors, .. } = solution;
    let softness_error = errors[Softness]? / values[Softness];
    let inertia_error = errors[Inertia].unwrap_or(0.0) / values[Inertia];
    let stiffness = values[Inertia] / values[Softness];
    Some((stiffness, stiffness * softness_error.hypot(inertia_error)))
}

fn doubts(misfit: &Misfit, solution: &Solution) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(error) = misfit.torque_error_pct(&solution.values)
        && error > DOUBTFUL_ERROR_PCT
    {
        let text = format!(
            "the fitted model is still {error:.1} % from the torque, so these values are doubtful. \
             Check the cam's law and phases, any `load`, and the signs"
        );
        findings.push(Finding::new(Code::ModelMismatch, text));
    }
    if hides_a_spring(misfit, solution) {
        let text = "the runs show a spring, but cannot tell its rate from its preload and the mass, \
                    so all three are doubtful. Add a run at another speed";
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

/// Whether an undeclared spring was found, of whose two constants the runs can give only one.
fn hides_a_spring(misfit: &Misfit, solution: &Solution) -> bool {
    let missing = match (solution.errors[Preload], solution.errors[Spring]) {
        (Some(_), None) => Spring,
        (None, Some(_)) => Preload,
        _ => return false,
    };
    if misfit.stand.follower().is_spring_held() {
        return false;
    }
    let mut wanted = solution.fitted();
    wanted.push(missing);
    let both = misfit
        .without_balanced_runs()
        .minimise(&solution.values, &wanted);
    both.is_none_or(|both| both.errors[missing].is_none())
}
