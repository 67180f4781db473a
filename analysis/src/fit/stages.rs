//! Which parameters are fitted to which runs, and whether a richer model has earned its place.

use camstand_samples::in_parallel;

use super::effects::with_effects;
use super::misfit::Misfit;
use super::parameters::Parameter::{self, *};
use super::parameters::Parameters;
use super::solver::Solution;
use super::starts;

/// A richer model always fits a little better, so it must bring the cost under this share of the plainer one's.
const CLEARLY_BETTER: f64 = 0.5;
/// The least share of the signal that elasticity must explain. Less is within what filters do.
const LEAST_ELASTIC_GAIN: f64 = 0.015;
/// Standard errors by which the shaft's inertia must exceed 0. They are many, since a model's faults are not noise.
const SHAFT_INERTIA_SIGNIFICANCE: f64 = 5.0;
/// The least share by which the shaft's inertia must move the mass's to be worth the richer model.
const LEAST_INERTIA_CHANGE: f64 = 0.015;

// Of two parameters that the runs cannot tell apart, the earlier in a list is fitted.
const RIGID: [Parameter; 4] = [Inertia, Friction, Offset, Damping];
const ELASTIC: [Parameter; 5] = [Inertia, Friction, Offset, Damping, Softness];
const DELAYS: [Parameter; 2] = [TorqueDelay, AccelerationDelay];
const LOADER: [Parameter; 2] = [Loss, Phase];
const FOLLOWER_EFFECTS: [Parameter; 3] = [Preload, Spring, LoadFriction];
const LOADER_EFFECTS: [Parameter; 9] = [
    PistonMass,
    SealFriction,
    Throttle,
    Exponent,
    Cooling,
    Area,
    Droop,
    LoaderStiffness,
    LoaderInertia,
];

/// Fits the mechanism to runs without the balancer, as if it were rigid.
pub(super) fn fit_rigid(misfit: &Misfit) -> Option<Solution> {
    let rigid_start = starts::rigid(misfit);
    // The stand file's own offset is a start too, since an undeclared spring can mislead the search for one.
    let rigid_starts = [starts::aimed(misfit, rigid_start), Some(rigid_start)];
    let solutions = in_parallel(&rigid_starts, |start| {
        let solution = misfit.minimise(start.as_ref()?, &RIGID)?;
        Some(completed(misfit, solution, &RIGID))
    });
    let found = solutions.into_iter().flatten();
    found.reduce(|first, second| clearly_better(second, first))
}

/// The `rigid` mechanism, unless elasticity explains the same runs far better.
pub(super) fn with_elasticity(misfit: &Misfit, rigid: Solution) -> Solution {
    // Elasticity cannot explain more than is left, so a rigid stand is spared the search.
    if !is_worth_elasticity(misfit, rigid.cost) {
        return rigid;
    }
    match fit_elastic(misfit, &misfit.stand.values(), &rigid) {
        Some(elastic) if shows_elasticity(misfit, &elastic, &rigid) => elastic,
        _ => rigid,
    }
}

/// The `rival`, if it is clearly better than the `usual` one.
fn clearly_better(rival: Solution, usual: Solution) -> Solution {
    if rival.cost < CLEARLY_BETTER * usual.cost {
        rival
    } else {
        usual
    }
}

/// Starts with the stand file's spring, and also with any other that the `rigid` fit found.
fn fit_elastic(misfit: &Misfit, stated: &Parameters, rigid: &Solution) -> Option<Solution> {
    let mut solutions = Vec::new();
    for start in starts::elastic(misfit, stated) {
        let aimed = starts::aimed(misfit, start);
        solutions.extend(aimed.and_then(|start| misfit.minimise(&start, &ELASTIC)));
    }
    let mut wanted = ELASTIC.to_vec();
    wanted.extend(
        FOLLOWER_EFFECTS
            .iter()
            .filter(|&&effect| rigid.errors[effect].is_some()),
    );
    if wanted.len() > ELASTIC.len() {
        for start in starts::elastic(misfit, &rigid.values) {
            solutions.extend(misfit.minimise(&start, &wanted));
        }
    }
    let best = solutions
        .into_iter()
        .min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    Some(completed(misfit, best, &ELASTIC))
}

/// Adds the channels' delays to what is `fitted`, and then the spring and the load friction if the runs show them.
fn completed(misfit: &Misfit, solution: Solution, fitted: &[Parameter]) -> Solution {
    let mut wanted = [fitted, &DELAYS].concat();
    wanted.extend(
        FOLLOWER_EFFECTS
            .iter()
            .filter(|&&effect| solution.errors[effect].is_some()),
    );
    let delayed = misfit
        .minimise(&solution.values, &wanted)
        .unwrap_or(solution);
    with_effects(misfit, delayed, &FOLLOWER_EFFECTS)
}

fn shows_elasticity(misfit: &Misfit, elastic: &Solution, rigid: &Solution) -> bool {
    elastic.cost < CLEARLY_BETTER * rigid.cost
        && is_worth_elasticity(misfit, rigid.cost - elastic.cost)
        && elastic.errors[Softness].is_some()
}

/// `gain` is what the cost falls by.
fn is_worth_elasticity(misfit: &Misfit, gain: f64) -> bool {
    gain / misfit.runs.len() as f64 > LEAST_ELASTIC_GAIN.powi(2)
}

/// Adds the loader's constants from the balanced runs, and the shaft's inertia if they show it.
pub(super) fn fit_loader(misfit: &Misfit, mechanism: &Solution) -> Option<Solution> {
    let plain = misfit.minimise(&mechanism.values, &LOADER)?;
    let mut solution = with_effects(misfit, plain.clone(), &LOADER_EFFECTS);
    for parameter in mechanism.fitted() {
        solution.errors[parameter] = mechanism.errors[parameter];
    }
    // Only against the loader's known torque does the shaft's inertia differ from less of the mechanism's.
    let wanted = [&mechanism.fitted()[..], &LOADER, &[ShaftInertia]].concat();
    if let Some(whole) = misfit.minimise(&plain.values, &wanted)
        && shows_shaft_inertia(&whole, mechanism, &plain)
    {
        let whole = with_effects(misfit, whole, &LOADER_EFFECTS);
        if whole.cost < solution.cost {
            return Some(whole);
        }
    }
    Some(solution)
}

/// Whether a fit with the balancing cam as the stand file cut it is clearly better than one with it cut anew.
pub(super) fn keeps_its_cam(kept: &Solution, recut: Option<&Solution>) -> bool {
    recut.is_none_or(|recut| kept.cost < CLEARLY_BETTER * recut.cost)
}

fn shows_shaft_inertia(whole: &Solution, mechanism: &Solution, loader: &Solution) -> bool {
    let Some(error) = whole.errors[ShaftInertia] else {
        return false;
    };
    let inertia_change = (whole.values[Inertia] / mechanism.values[Inertia] - 1.0).abs();
    whole.values[ShaftInertia] > SHAFT_INERTIA_SIGNIFICANCE * error
        && whole.cost < CLEARLY_BETTER * loader.cost
        && inertia_change > LEAST_INERTIA_CHANGE
}
