//! Effects that a stand may or may not have, such as a spring or a seal, and which of them the runs show.
//!
//! A model with more effects always fits a little better, and many of them look alike. So they are let in one at a
//! time, the most telling first, and only while one stands clear of the noise and explains enough to matter. One that
//! the stand file declares is also let in if the runs measure it well. Any that a later one makes needless is taken out.

use camstand_model::rad_per_s;
use camstand_samples::in_parallel;

use super::misfit::Misfit;
use super::parameters::Parameter::{self, *};
use super::solver::Solution;

/// Standard errors by which an effect must differ from the stand file's. They are many, since a model's faults are not noise.
const SIGNIFICANCE: f64 = 5.0;
/// The least share of a signal's size that it must explain in each run. Less is within what sensors and filters do.
const LEAST_GAIN: f64 = 0.002;
/// A declared effect is measured well if its standard error is under this share of its stated size.
const WELL_MEASURED_SHARE: f64 = 0.1;
/// The cooling time is first tried at this many radians of the shaft, near where it has the most effect.
const COOLING_START_RAD: f64 = 2.0;

/// The solution with those of the `optional` parameters that the runs show, fitted together with what it has.
pub(super) fn with_effects(
    misfit: &Misfit,
    mut solution: Solution,
    optional: &[Parameter],
) -> Solution {
    for _ in optional {
        let trials = in_parallel(optional, |&effect| with_effect(misfit, &solution, effect));
        let earned = trials.into_iter().flatten();
        match earned.min_by(|a, b| a.cost.total_cmp(&b.cost)) {
            Some(richer) => solution = richer,
            None => break,
        }
    }
    for &effect in optional {
        let is_fitted = solution.errors[effect].is_some();
        if is_fitted
            && let Some(plainer) = without_effect(misfit, &solution, effect)
            && !earns_its_place(misfit, &solution, &plainer, effect)
        {
            solution = plainer;
        }
    }
    solution
}

/// The solution with one more effect, if that earns its place.
fn with_effect(misfit: &Misfit, plainer: &Solution, effect: Parameter) -> Option<Solution> {
    // With a cooling time, the exponent only says what the cam was cut for.
    let is_replaced = effect == Exponent && plainer.values[Cooling] > 0.0;
    if plainer.errors[effect].is_some() || !misfit.stand.has(effect) || is_replaced {
        return None;
    }
    // No effect can explain more than is left.
    if !misfit.stand.declares(effect) && !is_worth_an_effect(misfit, plainer.cost) {
        return None;
    }
    let mut start = plainer.values;
    let mut wanted = plainer.fitted();
    if effect == Cooling && start[Cooling] == 0.0 {
        start[Cooling] = COOLING_START_RAD / rad_per_s(misfit.runs.first()?.cycle.rpm);
        start[Exponent] = misfit.stand.values()[Exponent];
        wanted.retain(|&parameter| parameter != Exponent);
    }
    wanted.push(effect);
    let richer = misfit.minimise(&start, &wanted)?;
    if earns_its_place(misfit, &richer, plainer, effect) {
        Some(richer)
    } else {
        None
    }
}

/// The solution with one effect as the stand file has it.
fn without_effect(misfit: &Misfit, richer: &Solution, effect: Parameter) -> Option<Solution> {
    let mut start = richer.values;
    start[effect] = misfit.stand.values()[effect];
    let mut wanted = richer.fitted();
    wanted.retain(|&parameter| parameter != effect);
    misfit.minimise(&start, &wanted)
}

fn earns_its_place(
    misfit: &Misfit,
    richer: &Solution,
    plainer: &Solution,
    effect: Parameter,
) -> bool {
    let Some(error) = richer.errors[effect] else {
        return false;
    };
    let stated = misfit.stand.values()[effect];
    if misfit.stand.declares(effect) && error < WELL_MEASURED_SHARE * stated.abs() {
        return true;
    }
    (richer.values[effect] - stated).abs() > SIGNIFICANCE * error
        && is_worth_an_effect(misfit, plainer.cost - richer.cost)
}

/// `gain` is what the cost falls by.
fn is_worth_an_effect(misfit: &Misfit, gain: f64) -> bool {
    gain / misfit.runs.len() as f64 > LEAST_GAIN.powi(2)
}
