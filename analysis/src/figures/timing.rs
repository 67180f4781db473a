//! What an uncertain clock does to the peaks.
//!
//! A channel from another device may be a little early or late against the angle. A recorded peak does not mind, but one
//! that is rebuilt from the acceleration and the cam's slope does. So the peaks are worked out again with each such
//! channel at both ends of its interval, and the coefficients' intervals cover the results.

use camstand_model::rad_per_s;

use super::FigureInputs;
use super::cycle::CycleFigures;
use super::doubts::Doubts;
use super::interval::Z;
use crate::AnalysisError;

pub(super) fn check(
    cycle: &CycleFigures,
    inputs: FigureInputs,
    doubts: &mut Doubts,
) -> Result<(), AnalysisError> {
    let Some([unbalanced, own]) = peaks(cycle) else {
        return Ok(());
    };
    for (place, signal) in cycle.run.signals.iter().enumerate() {
        let angle = Z * signal.channel.uncertainty.time_s * rad_per_s(cycle.run.rpm);
        if angle == 0.0 || signal.channel.role.is_none() {
            continue;
        }
        let mut of_k_d = Vec::new();
        let mut of_k_y = Vec::new();
        for angle in [-angle, angle] {
            let shifted = CycleFigures::of(&cycle.run.with_delayed(place, angle), inputs)?;
            if let Some([other_unbalanced, other_own]) = peaks(&shifted) {
                of_k_d.push(other_unbalanced / unbalanced);
                of_k_y.push(other_unbalanced / unbalanced * own / other_own);
            }
        }
        doubts.k_d.allow(&of_k_d);
        doubts.k_y.allow(&of_k_y);
    }
    Ok(())
}

/// The peak without the balancer, and the run's own.
fn peaks(cycle: &CycleFigures) -> Option<[f64; 2]> {
    let own = cycle.torques.own.as_ref()?.peak();
    let baseline = cycle.torques.baseline.as_ref();
    Some([baseline.map_or(own, |baseline| baseline.torque.peak()), own])
}
