//! How far a baseline that was not recorded may be from the one that would have been, and M_u from a steady shaft's.

use camstand_model::Curve;
use camstand_samples::{Code, Finding, Role};

use super::{Doubts, Evidence, WORTH_NAMING};
use crate::BaselineKind;

/// The other witness has errors of its own, so the truth may lie this many times as far off as it does.
const BEYOND_WITNESS: f64 = 1.5;

/// The ripple of a well flywheeled stand moves K_d by up to this share. More is part of how the stand runs.
const SLIGHT_RIPPLE: f64 = 0.005;

/// K_d is set against a steady shaft's torque, so a slight ripple is an error in it.
pub(super) fn slight_ripple(evidence: &Evidence, doubts: &mut Doubts) {
    if let Some(factor) = steady_over_rippling(evidence) {
        doubts
            .k_d
            .allow(&[factor.clamp(1.0 - SLIGHT_RIPPLE, 1.0 + SLIGHT_RIPPLE)]);
    }
}

/// The peak of a measured M_u without the ripple's share, over that with it.
fn steady_over_rippling(evidence: &Evidence) -> Option<f64> {
    let unbalanced = evidence.unbalanced()?;
    let run = if evidence.balanced {
        evidence.recorded?
    } else {
        evidence.run
    };
    let ripple = run.ripple_share(&evidence.solved?.model.machine)?;
    Some(unbalanced.denoised.minus(&ripple).peak() / unbalanced.peak())
}

pub(super) fn check(evidence: &Evidence, doubts: &mut Doubts) {
    let Some(baseline) = evidence.baseline else {
        return;
    };
    if baseline.kind == BaselineKind::Run {
        return;
    }
    let peak = baseline
        .torque
        .mechanism_peak
        .unwrap_or(baseline.torque.peak());
    let mut causes = Vec::new();
    for (witness, cause) in [
        (implied(evidence), "what the torque and the loader imply"),
        (
            with_ripple(evidence, &baseline.torque.denoised),
            "what the speed's ripple would make of it without the balancer",
        ),
    ] {
        let Some(witness) = witness else { continue };
        let factor = witness.peak() / peak;
        doubts.k_y.allow(&[factor.powf(BEYOND_WITNESS)]);
        doubts.k_d.allow(&[factor.powf(BEYOND_WITNESS)]);
        if (factor - 1.0).abs() > WORTH_NAMING {
            causes.push(format!(
                "{:+.1} % from {cause}",
                100.0 * (1.0 / factor - 1.0)
            ));
        }
    }
    if !causes.is_empty() {
        let text = format!(
            "the peak of the {} is {}. The intervals cover that; a recorded baseline would settle it",
            baseline.kind.describe(),
            causes.join(", and ")
        );
        doubts
            .findings
            .push(Finding::new(Code::BaselineChoice, text));
    }
}

/// M_u as the balanced torque less the loader's. Where the loader's setting is not measured, the model's own M_u.
fn implied(evidence: &Evidence) -> Option<Curve> {
    match evidence.predicted_loader() {
        Some(loader) if evidence.run.signal(Role::Pressure).is_some() => Some(
            evidence
                .at_the_cams(&evidence.torque.denoised, evidence.run)
                .minus(&loader),
        ),
        _ => evidence.predicted_unbalanced(),
    }
}

/// M_u on the flywheel that this run shows, whose speed would swing further without the balancer.
fn with_ripple(evidence: &Evidence, unbalanced: &Curve) -> Option<Curve> {
    let machine = &evidence.solved?.model.machine;
    // With inertia declared on the shaft, the baseline allows for the flywheel already.
    if machine.shaft_inertia > 0.0 {
        return None;
    }
    // The accelerometer shows a slight ripple better than a wheel does.
    let inertia = evidence
        .felt_inertia()
        .or_else(|| evidence.run.flywheel_inertia())?;
    let ripple = evidence.run.ripple_on(inertia, unbalanced, machine)?;
    Some(unbalanced.plus(&ripple))
}
