//! Which parameters are fitted to which runs, and whether a richer model has earned its place.

use super::misfit::Misfit;
use super::parameters::Parameter::{self, *};
use super::solver::Solution;
use super::starts;

/// A richer model always fits a little better, so it must bring the cost under this share of the plainer one's.
const CLEARLY_BETTER: f64 = 0.5;
/// The least share of the signal that elasticity must explain. Less is within what ripple and filters do.
const LEAST_ELASTIC_GAIN: f64 = 0.015;
/// The least start for the shaft's inertia, over the mass's. At 0 the model leaves the ripple out altogether.
const SHAFT_INERTIA_SEED: f64 = 1e-3;
/// Standard errors by which the shaft's inertia must exceed 0. They are many, since a model's faults are not noise.
const SHAFT_INERTIA_SIGNIFICANCE: f64 = 5.0;
/// The least share by which the shaft's inertia must move the mass's to be worth the richer model.
const LEAST_INERTIA_CHANGE: f64 = 0.015;

// Of two parameters that the runs cannot tell apart, the earlier in a list is fitted.
const RIGID: [Parameter; 4] = [Inertia, Friction, Offset, Damping];
const ELASTIC: [Parameter; 5] = [Inertia, Friction, Offset, Damping, Softness];
const DELAYS: [Parameter; 2] = [TorqueDelay, AccelerationDelay];
const LOADER: [Parameter; 2] = [Loss, Phase];

/// Fits the mechanism to runs without the balancer, as rigid unless elasticity explains them far better.
pub(super) fn fit_mechanism(misfit: &Misfit) -> Option<Solution> {
    let rigid = fit_rigid(misfit)?;
    match fit_elastic(misfit) {
        Some(elastic) if shows_elasticity(&elastic, &rigid, misfit.runs.len()) => Some(elastic),
        _ => Some(rigid),
    }
}

fn fit_rigid(misfit: &Misfit) -> Option<Solution> {
    let start = starts::aimed(misfit, starts::rigid(misfit))?;
    let solution = misfit.minimise(&start, &RIGID)?;
    Some(with_delays(misfit, solution, &RIGID))
}

fn fit_elastic(misfit: &Misfit) -> Option<Solution> {
    let best = starts::elastic(misfit)
        .into_iter()
        .filter_map(|start| starts::aimed(misfit, start))
        .filter_map(|start| misfit.minimise(&start, &ELASTIC))
        .min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    Some(with_delays(misfit, best, &ELASTIC))
}

/// Fits the same parameters again with the channels' delays, or leaves the solution as it is if that fails.
fn with_delays(misfit: &Misfit, solution: Solution, fitted: &[Parameter]) -> Solution {
    let wanted = [fitted, &DELAYS].concat();
    misfit
        .minimise(&solution.values, &wanted)
        .unwrap_or(solution)
}

fn shows_elasticity(elastic: &Solution, rigid: &Solution, runs: usize) -> bool {
    let gain_per_run = (rigid.cost - elastic.cost) / runs as f64;
    elastic.cost < CLEARLY_BETTER * rigid.cost
        && gain_per_run > LEAST_ELASTIC_GAIN.powi(2)
        && elastic.errors[Softness].is_some()
}

/// Adds the loader's loss and phase from the balanced runs, and the shaft's inertia if they show it.
pub(super) fn fit_loader(misfit: &Misfit, mechanism: Solution) -> Solution {
    let Some(loader) = misfit.minimise(&mechanism.values, &LOADER) else {
        return mechanism;
    };
    if let Some(whole) = fit_whole_stand(misfit, &mechanism, &loader)
        && shows_shaft_inertia(&whole, &mechanism, &loader)
    {
        return whole;
    }
    let mut solution = mechanism;
    for parameter in LOADER {
        solution.values[parameter] = loader.values[parameter];
        solution.errors[parameter] = loader.errors[parameter];
    }
    solution
}

/// Fits the mechanism, the loader and the shaft's inertia together.
///
/// Only against the loader's known torque does the shaft's inertia differ from less of the mechanism's.
fn fit_whole_stand(misfit: &Misfit, mechanism: &Solution, loader: &Solution) -> Option<Solution> {
    let mut wanted: Vec<Parameter> = Parameter::ALL
        .into_iter()
        .filter(|&parameter| mechanism.errors[parameter].is_some())
        .collect();
    wanted.extend(LOADER);
    wanted.push(ShaftInertia);
    let mut start = loader.values;
    start[ShaftInertia] = start[ShaftInertia].max(SHAFT_INERTIA_SEED * start[Inertia]);
    misfit.minimise(&start, &wanted)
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
