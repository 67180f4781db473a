//! What is doubtful about a cam that is designed from a run, as findings.

use camstand_analysis::SteadiedTorque;
use camstand_samples::{Code, Finding};

use crate::AnalysedRun;

/// Ripple under this share of the speed costs a cam under 5 % of its K_y.
const HARMLESS_RIPPLE: f64 = 0.004;
/// A loader that departs from the nominal one by this share of the peak answers a correction quite differently.
pub(super) const FAR_FROM_NOMINAL: f64 = 0.15;

/// `departure` is how far the loader's torque was from the nominal one's, as a share of the unbalanced peak.
pub(super) fn unlike_nominal(departure: f64) -> Option<Finding> {
    if departure < FAR_FROM_NOMINAL {
        return None;
    }
    let text = format!(
        "the loader's torque is {:.0} % of the peak from what [loader] gives, which is too far to correct blindly: the new cam \
         may do no better than the old. Run `camstand fit` on this run and its baseline, and design with the fitted stand file",
        100.0 * departure
    );
    Some(Finding::new(Code::ModelMismatch, text))
}

/// Only a model can tell the camshaft's 0° where the sensor does not.
pub(super) fn unknown_datum(run: &AnalysedRun) -> Option<Finding> {
    let angle = &run.statistics.mean_cycle.angle;
    let stated = run.provenance.stand.angle.as_ref()?;
    let marks_one_angle = angle.has_reference() && stated.gear_ratio.recip().fract() == 0.0;
    if marks_one_angle || run.model.is_some() {
        return None;
    }
    let text = "the angle sensor marks no single position of the camshaft, and there is no [mechanism] to tell one. So the cam's \
                datum is this run's 0°, which may be another angle of the shaft. Describe the mechanism, or fit an index on the \
                camshaft; or key the cam so that its least lift comes where the mechanism has the most energy";
    Some(Finding::new(Code::AmbiguousAngle, text))
}

/// What stays in the torque for want of a mechanism or a fine angle sensor.
pub(super) fn uncorrected(steadied: &SteadiedTorque, has_model: bool) -> Option<Finding> {
    if steadied.is_ripple_removed {
        return None;
    }
    let cure = "A second cam, designed from a run with this one, makes up for it";
    let (lack, mend) = if has_model {
        ("a model so unlike the run", "Run `camstand fit` first")
    } else {
        ("no [mechanism]", "Describe the mechanism")
    };
    let finding = match steadied.ripple {
        None => Finding::new(
            Code::Uncorrected,
            format!(
                "the angle sensor does not show the speed's ripple, so its share of the torque could not be taken out. {cure}"
            ),
        ),
        Some(ripple) if ripple > HARMLESS_RIPPLE => Finding::new(
            Code::RippleKept,
            format!(
                "with {lack}, the share of the torque that comes of the speed's ripple of {:.1} % could not be taken out, \
                 and the cam may fall well short of its K_y. {mend}. {cure}",
                100.0 * ripple
            ),
        ),
        Some(ripple) => Finding::new(
            Code::Uncorrected,
            format!(
                "with {lack}, the speed's slight ripple of {:.2} % could not be corrected for",
                100.0 * ripple
            ),
        ),
    };
    Some(finding)
}

/// A finding about the run, as far as it bears on the cam.
pub(super) fn inherited(finding: &Finding) -> Option<Finding> {
    match finding.code {
        _ if !finding.is_warning() => None,
        // The design works from what was measured, and corrects these.
        Code::ModelMismatch
        | Code::LoaderPhase
        | Code::BalancerHarm
        | Code::NoBaseline
        | Code::RippleUnseen => None,
        Code::Hum | Code::OutlierCycles | Code::ZeroShift | Code::TorqueZero => {
            Some(finding.prefixed("in the run, "))
        }
        _ => Some(finding.prefixed("the cam inherits any fault in the run, and ")),
    }
}
