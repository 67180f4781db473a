//! A figure's uncertainty, source by source, so that repeats and comparisons can tell what averages out or cancels.

use super::balance::Torques;
use super::doubts::Doubts;
use super::interval::{Z, ZERO_TRIALS, gain_margin, noise_share, zero_effect};
use crate::BaselineKind;

/// The 95 % margins of a figure's logarithm.
#[derive(Debug, Clone, Copy, Default)]
pub struct ErrorBudget {
    /// From the scatter of the run's own cycles. Only this averages out over repeats.
    pub noise: f64,
    /// What resampling and the band limit may do to the run's own peak.
    pub method: f64,
    /// From the baseline, and so the same for every run that is set against it.
    pub baseline: f64,
    /// The signed changes if the gauge's zero is out by each of four amounts within its own interval.
    pub zero: [f64; 4],
    /// From the gains of the calibrations.
    pub gain: f64,
    /// How far below and above lie the other readings that a fault leaves open.
    pub doubt: [f64; 2],
}

impl ErrorBudget {
    /// Of the peak that the gauge read. `None` from a single cycle.
    pub(super) fn of_peak(torques: &Torques, doubts: &Doubts) -> Option<ErrorBudget> {
        let own = torques.own.as_ref()?;
        Some(ErrorBudget {
            noise: noise_share(own)?,
            method: own.method_error,
            baseline: 0.0,
            zero: ZERO_TRIALS.map(|deviations| zero_effect(own, deviations)),
            gain: Z * own.gain_sd,
            doubt: doubts.own_peak.margins(),
        })
    }

    /// `None` without a baseline, or if either run has a single cycle.
    pub(super) fn of_k_y(torques: &Torques, doubts: &Doubts) -> Option<ErrorBudget> {
        let balanced = torques.own.as_ref()?;
        let baseline = torques.baseline.as_ref()?;
        let unbalanced = &baseline.torque;
        let mut budget = ErrorBudget {
            noise: noise_share(balanced)?,
            method: balanced.method_error,
            baseline: unbalanced.method_error,
            zero: ZERO_TRIALS.map(|deviations| {
                zero_effect(unbalanced, deviations) - zero_effect(balanced, deviations)
            }),
            gain: gain_margin(unbalanced, balanced, baseline.kind),
            doubt: doubts.k_y.margins(),
        };
        let baseline_noise = noise_share(unbalanced)?;
        if baseline.kind == BaselineKind::Run {
            budget.baseline += baseline_noise;
        } else {
            // Each repeat rebuilds its own.
            budget.noise = budget.noise.hypot(baseline_noise);
        }
        Some(budget)
    }

    /// That of the mean of some repeats, of which there is at least one.
    pub(crate) fn of_mean(repeats: &[ErrorBudget]) -> ErrorBudget {
        let count = repeats.len() as f64;
        let mut mean = ErrorBudget::default();
        for repeat in repeats {
            mean.noise = mean.noise.hypot(repeat.noise / count);
            mean.method += repeat.method / count;
            mean.baseline += repeat.baseline / count;
            mean.gain += repeat.gain / count;
            for (sum, change) in mean.zero.iter_mut().zip(repeat.zero) {
                *sum += change / count;
            }
            for (sum, margin) in mean.doubt.iter_mut().zip(repeat.doubt) {
                *sum += margin / count;
            }
        }
        mean
    }
}
