//! A gauge whose gain changed between two runs, and a K_y that is too good to be true.

use camstand_samples::{Code, Finding, Role};

use super::idle::IdleLevel;
use super::rezeroed::Scaling;
use super::{Doubts, Evidence, OtherReadings};
use crate::proportion::Proportion;

/// A smaller change of gain is within what the model and the loader's losses leave open.
const LEAST_CHANGE: f64 = 0.04;
/// Speed ripple alone may change a baseline's size by this share.
const MOST_BY_RIPPLE: f64 = 0.2;
/// The friction must be this share of the peak for its change to tell a gain.
const LEAST_FRICTION: f64 = 0.01;
/// The logarithm of a change by about a half.
const GROSS_CHANGE: f64 = 0.4;
/// The share by which the loader's losses may differ from the stand file's without a word.
const TOLERATED_LOSSES: f64 = 0.12;
/// A gain found from the loader's work is right to about this share.
const WORK_ERROR: f64 = 0.02;
/// The factor by which K_y may exceed the model's best, whose losses are known roughly.
const MOST_OVER_MODEL: f64 = 1.2;
/// No stand's losses are so small that K_y could exceed this.
const MOST_K_Y: f64 = 30.0;

/// `shift` is M_b − M_u where the loader does no work.
pub(super) fn check(evidence: &Evidence, shift: Option<IdleLevel>, doubts: &mut Doubts) {
    let change = by_work(evidence).or_else(|| by_friction(evidence, shift?));
    if let Some(change) = change {
        let factors = [1.0 - change.error, 1.0 + change.error].map(|part| change.ratio * part);
        doubts.k_y.allow(&factors);
        if change.is_the_baselines {
            doubts.k_d.allow(&factors);
        }
        doubts.findings.extend(finding(evidence, change));
    } else if shift.is_none() {
        if let Some(scaling) = Scaling::of(evidence) {
            scaling.cover(evidence, doubts);
        } else {
            doubts.findings.extend(other_losses(evidence));
        }
    }
    let too_good = implausible(evidence, &mut doubts.k_y);
    doubts.findings.extend(too_good);
}

#[derive(Clone, Copy)]
struct GainChange {
    /// The balanced run's gain over the baseline's, which is also the factor that would correct K_y.
    ratio: f64,
    /// How far that may be out, as a share.
    error: f64,
    is_the_baselines: bool,
}

/// The loader's work and the balanced torque come to M_u. If that is the model's and the baseline is not, the baseline is out.
fn by_work(evidence: &Evidence) -> Option<GainChange> {
    if !evidence.has_recorded_baseline() || evidence.run.signal(Role::Pressure).is_none() {
        return None;
    }
    let machine = &evidence.solved?.model.machine;
    let mut recorded = evidence.baseline?.torque.denoised.clone();
    if let Some(ripple) = evidence.recorded?.ripple_share(machine) {
        recorded = recorded.minus(&ripple);
    }
    let implied = evidence
        .torque
        .denoised
        .minus(&evidence.predicted_loader()?);
    let against_baseline = Proportion::of(&implied, &recorded);
    let change = (against_baseline.gain - 1.0).abs();
    let against_model = Proportion::of(&implied, &evidence.predicted_unbalanced()?);
    let is_clear = change > LEAST_CHANGE.max(against_baseline.shape_error / 2.0);
    // The ripple's share is known only for a rigid machine with a light shaft, and a sensor that shows it.
    let is_plain =
        machine.shaft_inertia == 0.0 && !machine.is_elastic() && evidence.run.speed.is_some();
    let is_beyond_ripple = is_plain || change > MOST_BY_RIPPLE;
    if is_clear
        && is_beyond_ripple
        && against_baseline.gain > 0.0
        && (against_model.gain - 1.0).abs() < change / 3.0
    {
        return Some(GainChange {
            ratio: against_baseline.gain,
            error: WORK_ERROR + (against_model.gain - 1.0).abs(),
            is_the_baselines: true,
        });
    }
    None
}

/// The friction alone shows at the idle angles. A change in it is a gain's if that brings K_y nearer to the model's.
fn by_friction(evidence: &Evidence, shift: IdleLevel) -> Option<GainChange> {
    let unbalanced = &evidence.baseline?.torque;
    let solved = evidence.solved?;
    let friction = solved.model.machine.friction.min(unbalanced.mean.mean());
    let ratio = 1.0 + shift.n_m / friction;
    if friction < LEAST_FRICTION * unbalanced.peak()
        || ratio <= 0.0
        || (ratio - 1.0).abs() < LEAST_CHANGE / 2.0
    {
        return None;
    }
    let from_model = (evidence.k_y()? / solved.prediction.k_y?).ln();
    let left = (from_model + ratio.ln()).abs() / from_model.abs();
    // A slight change may be chance, and a gross one would have scaled M_b and left its shape, so both need more evidence.
    let is_borne_out = match ratio.ln().abs() {
        change if change < 2.0 * LEAST_CHANGE => left < 0.5 && evidence.has_recorded_baseline(),
        change if change > GROSS_CHANGE => {
            let scaled = Proportion::of(
                &evidence.torque.denoised,
                &evidence.as_measured(solved.prediction.torque()),
            );
            left < 1.0 && scaled.shape_error < scaled.gain
        }
        _ => left < 1.0,
    };
    if !is_borne_out {
        return None;
    }
    Some(GainChange {
        ratio,
        error: (shift.margin / friction / ratio).min(0.5),
        is_the_baselines: false,
    })
}

fn finding(evidence: &Evidence, change: GainChange) -> Option<Finding> {
    let name = &evidence.gauge.channel.name;
    let sign = if change.is_the_baselines {
        "the baseline is not the size that the loader's work and the model imply"
    } else {
        "the friction differs by that much, and K_y is not the model's"
    };
    let text = format!(
        "the gain of `{name}` may be {:+.0} % from the baseline's: {sign}. K_y would then be {:.2}, \
         which the interval covers. Check the amplifier's range and that both runs are of one mechanism, or record both again",
        100.0 * (change.ratio - 1.0),
        evidence.k_y()? * change.ratio
    );
    Some(Finding::new(Code::GainChange, text).on(name))
}

/// Losses that a gain alone does not explain. One may still hide among them, if the gauge was zeroed again.
fn other_losses(evidence: &Evidence) -> Option<Finding> {
    if !evidence.has_recorded_baseline() {
        return None;
    }
    let unbalanced = &evidence.baseline?.torque;
    let predicted = evidence.predicted_loader()?.mean();
    let measured = evidence.torque.mean.mean() - unbalanced.mean.mean();
    let scatter = evidence
        .torque
        .level_margin()
        .hypot(unbalanced.level_margin());
    let least = (TOLERATED_LOSSES * predicted)
        .max(2.0 * scatter)
        .max(LEAST_FRICTION * unbalanced.peak() / 2.0);
    if (measured - predicted).abs() <= least {
        return None;
    }
    let text = format!(
        "the loader adds a mean of {measured:.3} N·m, where the stand file's losses give {predicted:.3}. \
         Its `loss`, its seal, air that cools or an orifice would do that, and K_y then stands. \
         So would a gain that changed since the baseline: if that may be so, record both runs again"
    );
    Some(Finding::new(Code::OtherLosses, text))
}

/// The highest K_y that the model leaves within reach at this speed.
fn best_k_y(evidence: &Evidence) -> Option<f64> {
    let solved = evidence.solved?;
    let peak = evidence.baseline?.torque.peak();
    // Friction or vibration that the model lacks raises M_u, and the loader may rightly cancel it.
    let growth = (peak / solved.prediction.peak_unbalanced_n_m).max(1.0);
    let classic_best = solved.best_k_y? * growth;
    // A cam from a table may have been cut to what was measured, and then only the losses hold it back.
    if solved.model.balancer.as_ref()?.cam.design_setting.is_none() {
        let by_losses = peak / solved.prediction.balanced.as_ref()?.mean();
        return Some(classic_best.max(by_losses));
    }
    Some(classic_best)
}

/// Names a K_y that is too good to be true, and lets its `readings` reach down to the model's.
fn implausible(evidence: &Evidence, readings: &mut OtherReadings) -> Option<Finding> {
    let k_y = evidence.k_y()?;
    let text = match best_k_y(evidence) {
        Some(best) if k_y > MOST_OVER_MODEL * best => {
            let expected = evidence.solved?.prediction.k_y.unwrap_or(best);
            let allowed = readings.lowest;
            readings.allow(&[expected.min(best) / k_y / allowed]);
            format!(
                "K_y is {k_y:.2}, far above the model's best of {best:.2}, and the interval reaches down to the model's. \
                 The gauge's gain or zero may have changed; or the stand file has too much `loss` or friction, \
                 or lacks the `profile` of the cam that is fitted"
            )
        }
        None if k_y > MOST_K_Y => format!(
            "K_y is {k_y:.0}, far above what the losses of any stand allow. Check the gauge's connection, gain and zero"
        ),
        _ => return None,
    };
    Some(Finding::new(Code::ImplausibleBalance, text))
}
