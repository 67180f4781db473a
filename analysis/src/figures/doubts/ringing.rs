//! A torque that jumps, as a parabolic law's does, overshoots once it is cut to the run's orders.

use camstand_samples::{Code, Finding};

use super::{Doubts, Evidence};
use crate::BaselineKind;

/// A smaller overshoot of the model's peak is only the rounding of a corner.
const LEAST_OVERSHOOT: f64 = 0.02;

pub(super) fn check(evidence: &Evidence, doubts: &mut Doubts) {
    let (Some(solved), Some(band_limited)) = (evidence.solved, evidence.predicted_unbalanced())
    else {
        return;
    };
    let prediction = solved.prediction;
    let gain = band_limited.peak() / prediction.peak_unbalanced_n_m;
    let is_modelled = evidence
        .baseline
        .is_some_and(|baseline| baseline.kind == BaselineKind::Model);
    if gain < 1.0 + LEAST_OVERSHOOT || gain.is_nan() || is_modelled {
        return;
    }
    doubts.k_d.allow(&[1.0 / gain]);
    if let Some(balanced) = &prediction.balanced {
        let balanced_gain = evidence.as_measured(balanced).peak() / balanced.peak();
        doubts.k_y.allow(&[1.0 / gain, balanced_gain / gain]);
    }
    let text = format!(
        "the model's torque jumps, and cut off at order {:.0} it overshoots its peak by {:.0} %. \
         K_d and K_y may be that much too high, and their intervals cover it",
        evidence.run.bandwidth(),
        100.0 * (gain - 1.0)
    );
    doubts.findings.push(Finding::new(Code::Bandwidth, text));
}
