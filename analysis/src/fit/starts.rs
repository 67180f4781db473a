//! Parameters near enough to the truth for the solver to descend from.
//!
//! The cost has a valley at each angle where the orders line up, and at each natural frequency that puts some order
//! in resonance. So the offset and the frequency are searched for, and not descended to.

use camstand_model::{Complex64, Curve, rad_per_s};
use camstand_samples::{Role, in_parallel};
use nalgebra::DVector;

use super::misfit::Misfit;
use super::parameters::Parameter::*;
use super::parameters::Parameters;
use super::prediction::FitPrediction;
use crate::align;

/// The lowest natural frequency tried, over the fastest run's speed. A lower one would leave the mass unable to follow its cam.
const LOWEST_FREQUENCY: f64 = 1.5;
/// From one trial frequency to the next. It is finer than the trial's resonances are wide, so none is stepped over.
const FREQUENCY_RATIO: f64 = 1.012;
/// Enough to reach 47 times the speed, past the highest order that is compared.
const FREQUENCY_TRIALS: i32 = 290;
/// μ/(I·ω_n) in the trials: a light damping, 3 % of the critical.
const TRIAL_DAMPING: f64 = 0.06;
/// Each frequency kept costs a whole descent; with fewer, the true one is sooner missed.
const FREQUENCIES_KEPT: usize = 3;

/// Some values with one natural frequency.
#[derive(Clone, Copy)]
struct FrequencyTrial {
    values: Parameters,
    /// 0 if the orders' sizes are in the measured proportions.
    unlikeness: f64,
}

/// The stand file's values, without elasticity or damping.
pub(super) fn rigid(misfit: &Misfit) -> Parameters {
    let mut values = misfit.stand.values();
    values[Softness] = 0.0;
    values[Damping] = 0.0;
    values
}

/// `base` with the few natural frequencies that best explain the orders' sizes, and then with the stand file's own.
pub(super) fn elastic(misfit: &Misfit, base: &Parameters) -> Vec<Parameters> {
    let speeds = misfit.runs.iter().map(|run| rad_per_s(run.cycle.rpm));
    let fastest = speeds.fold(0.0, f64::max);
    let frequencies: Vec<f64> = (0..FREQUENCY_TRIALS)
        .map(|step| LOWEST_FREQUENCY * fastest * FREQUENCY_RATIO.powi(step))
        .collect();
    let at_base = FitPrediction::new(misfit, base, None);
    let trials = in_parallel(&frequencies, |&frequency| {
        try_frequency(misfit, *base, frequency, at_base.as_ref())
    });
    let mut valleys = Vec::new();
    for near in trials.windows(3) {
        let here = near[1];
        if here.unlikeness < near[0].unlikeness && here.unlikeness <= near[2].unlikeness {
            valleys.push(here);
        }
    }
    valleys.sort_by(|a, b| a.unlikeness.total_cmp(&b.unlikeness));
    valleys.truncate(FREQUENCIES_KEPT);
    let mut starts: Vec<_> = valleys.iter().map(|valley| valley.values).collect();
    let stated = misfit.stand.values();
    if stated[Softness] > 0.0 {
        let mut own = *base;
        own[Softness] = stated[Softness];
        own[Damping] = stated[Damping];
        starts.push(own);
    }
    starts
}

/// `frequency` is in rad/s. Only the orders' proportions count, as the offset and the inertia are not yet known.
fn try_frequency(
    misfit: &Misfit,
    mut values: Parameters,
    frequency: f64,
    near: Option<&FitPrediction>,
) -> FrequencyTrial {
    values[Softness] = frequency.powi(-2);
    values[Damping] = TRIAL_DAMPING * values[Inertia] * frequency;
    let unlikeness = match FitPrediction::new(misfit, &values, near) {
        Some(prediction) => prediction
            .order_pairs(misfit)
            .iter()
            .map(|pair| 1.0 - proportions(pair.measured).dot(&proportions(&pair.predicted)))
            .sum(),
        None => f64::INFINITY,
    };
    FrequencyTrial { values, unlikeness }
}

/// The sizes of all terms but the first, as a vector of length 1.
fn proportions(terms: &[Complex64]) -> DVector<f64> {
    let sizes = terms.iter().skip(1).map(|term| term.norm());
    DVector::from_iterator(terms.len() - 1, sizes).normalize()
}

/// Scales the inertia and the damping to the torque's size, and turns the offset to where the orders line up.
pub(super) fn aimed(misfit: &Misfit, mut values: Parameters) -> Option<Parameters> {
    let prediction = FitPrediction::new(misfit, &values, None)?;
    let run_count = misfit.runs.len() as f64;
    let mut measured_size = 0.0;
    let mut predicted_size = 0.0;
    let mut likeness = Curve::from_fn(1, |_| 0.0);
    for (run, expected) in misfit.runs.iter().zip(&prediction.runs) {
        measured_size += run.cycle.signal(Role::Torque)?.mean.varying().rms();
        predicted_size += expected.torque.curve.varying().rms();
        for role in [Role::Torque, Role::Acceleration, Role::Displacement] {
            if let Some(signal) = run.cycle.signal(role)
                && let Some(predicted) = expected.of_role(role)
                && let Some(correlation) = align::correlation(&signal.denoised, &predicted.curve)
            {
                likeness = likeness.zip(&correlation, |sum, own| sum + own / run_count);
            }
        }
    }
    values[Offset] = -align::summits(&likeness).first()?.angle;
    values[Inertia] *= measured_size / predicted_size;
    values[Damping] *= measured_size / predicted_size;
    Some(values)
}
