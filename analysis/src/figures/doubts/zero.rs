//! A torque zero that moved between two runs, or that nobody recorded. `mean_torque` holds it to the model's.

use camstand_model::Curve;
use camstand_samples::{Code, Finding, Role, median};

use super::idle::IdleLevel;
use super::mean_torque::{self, SHARE_OF_PEAK};
use super::{Doubts, Evidence, WORTH_NAMING};
use crate::figures::torque::TorqueCycle;

/// A loader's losses add at least this share of the unbalanced peak to the mean, beyond what it adds at rest.
const LEAST_LOSSES: f64 = 0.015;

/// Returns how far the balanced run's zero is from its baseline's, if it clearly moved.
pub(super) fn check(evidence: &Evidence, hum_n_m: f64, doubts: &mut Doubts) -> Option<IdleLevel> {
    unrecorded(evidence, doubts);
    let shift = shift(evidence).map(|level| IdleLevel {
        margin: level.margin + hum_n_m,
        ..level
    });
    if evidence.balanced && !evidence.has_recorded_baseline() {
        mean_torque::check_balanced(evidence, shift, doubts);
        let scatter = evidence.torque.level_margin();
        return shift.filter(|shift| shift.is_clear() && shift.n_m.abs() > scatter);
    }
    mean_torque::check_unbalanced(evidence, doubts);
    let scatter = evidence
        .torque
        .level_margin()
        .hypot(evidence.unbalanced()?.level_margin());
    let shift = shift.filter(|shift| shift.is_clear())?;
    if shift.n_m.abs() <= scatter {
        // The zero wanders, which is named elsewhere. A short run shows only part of that, so the shift is still covered.
        doubts.k_y.allow(&[peak_ratio(evidence.torque, shift.n_m)]);
        return None;
    }
    between_runs(evidence, shift, doubts);
    Some(shift)
}

/// M_b − M_u where the loader does no work, which should be 0.
fn shift(evidence: &Evidence) -> Option<IdleLevel> {
    let unbalanced = &evidence.baseline?.torque;
    if !unbalanced.aligned {
        return None;
    }
    if let Some(recorded) = evidence.recorded {
        let at_the_cams = evidence.at_the_cams(&unbalanced.mean, recorded);
        return level_against(evidence, &at_the_cams, unbalanced.standard_error());
    }
    let level = level_against(evidence, &unbalanced.mean, unbalanced.standard_error());
    // A rebuilt baseline has errors of its own, and so has the model. Only what both show is the zero's.
    let by_model = level_against(evidence, &evidence.predicted_unbalanced()?, 0.0);
    let levels = [level, by_model].into_iter().flatten();
    levels.min_by(|a, b| (a.n_m.abs() + a.margin).total_cmp(&(b.n_m.abs() + b.margin)))
}

fn level_against(
    evidence: &Evidence,
    unbalanced: &Curve,
    standard_error: f64,
) -> Option<IdleLevel> {
    let balanced = evidence.at_the_cams(&evidence.torque.mean, evidence.run);
    let share = balanced.minus(unbalanced);
    let noise = evidence.torque.standard_error().hypot(standard_error);
    let level_by = |loader: Curve| IdleLevel::of(&share, &loader, evidence.run.bandwidth(), noise);
    if let Some(loader) = evidence.predicted_loader() {
        return level_by(loader);
    }
    // With no model: the pressure changes only while the piston moves, and the classic cam rests in the driving cam's dwells.
    // A cam that was cut to flatten the torque does not, and is known by adding as much there as anywhere.
    let unbalanced = less_its_median(&evidence.baseline?.torque.denoised);
    let has_rested =
        |level: &IdleLevel| share.mean() - level.n_m > LEAST_LOSSES * unbalanced.peak();
    if let Some(level) = IdleLevel::in_dwells(&share, &unbalanced, evidence.run.bandwidth(), noise)
    {
        return Some(level).filter(has_rested);
    }
    if let Some(gauge) = evidence.run.signal(Role::Pressure)
        && let Some(level) = level_by(gauge.denoised.derivative())
    {
        return Some(level).filter(has_rested);
    }
    // It also mirrors the torque, but about a level that the mean and the median only bracket.
    let level = level_by(unbalanced.map(|torque| -torque)).filter(has_rested)?;
    Some(IdleLevel {
        margin: level.margin + unbalanced.mean().abs(),
        ..level
    })
}

fn less_its_median(curve: &Curve) -> Curve {
    let middle = median(&mut curve.to_vec()).unwrap_or(0.0);
    curve.map(|value| value - middle)
}

/// The peak of a torque over what it would be with `error` taken off.
pub(super) fn peak_ratio(torque: &TorqueCycle, error: f64) -> f64 {
    torque.peak() / torque.denoised.map(|value| value - error).peak()
}

/// The factors on K_y if the balanced run alone reads high by some part of `level`.
pub(super) fn readings_of(evidence: &Evidence, level: IdleLevel) -> [f64; 4] {
    // The peak may change sides on the way.
    let errors = [
        level.n_m / 2.0,
        level.n_m - level.margin,
        level.n_m,
        level.n_m + level.margin,
    ];
    errors.map(|error| peak_ratio(evidence.torque, error))
}

fn between_runs(evidence: &Evidence, shift: IdleLevel, doubts: &mut Doubts) {
    let (Some(baseline), Some(k_y)) = (evidence.baseline, evidence.k_y()) else {
        return;
    };
    // Either run may be the one that is out.
    let if_baseline_moved = 1.0 / peak_ratio(&baseline.torque, -shift.n_m);
    doubts
        .k_y
        .allow(&[&readings_of(evidence, shift)[..], &[if_baseline_moved]].concat());
    doubts.k_d.allow(&[if_baseline_moved]);
    let factor = peak_ratio(evidence.torque, shift.n_m);
    if (factor - 1.0).abs() < WORTH_NAMING {
        return;
    }
    let name = &evidence.gauge.channel.name;
    let also = if shift.n_m > 0.0 {
        "the loader adds friction in the bearings"
    } else {
        "the bearings have warmed"
    };
    let text = format!(
        "where the loader does no work, `{name}` reads {:+.3} N·m from its baseline. Its zero may have moved, \
         and K_y would then be {:.2}; or its gain changed, or {also}. The interval covers the shift and its absence. \
         Zero the gauge before each run. `k_y_peak_to_peak` does not depend on the zero",
        shift.n_m,
        k_y * factor
    );
    doubts
        .findings
        .push(Finding::new(Code::ZeroShift, text).on(name));
}

/// An error that both runs share cannot be seen, so the user is told what it would do.
fn unrecorded(evidence: &Evidence, doubts: &mut Doubts) {
    let Some(baseline) = evidence.baseline else {
        return;
    };
    if evidence.torque.zero_sd > 0.0 {
        return;
    }
    let error = SHARE_OF_PEAK * baseline.torque.peak();
    let effect = |error| {
        (peak_ratio(evidence.torque, error) / peak_ratio(&baseline.torque, error) - 1.0).abs()
    };
    let name = &evidence.gauge.channel.name;
    let text = format!(
        "the zero of `{name}` has no recorded uncertainty, so the interval may not cover it. \
         An error of {error:.3} N·m ({} % of the peak) would move K_y by {:.1} %. `camstand calibrate zero` records one",
        100.0 * SHARE_OF_PEAK,
        100.0 * effect(error).max(effect(-error))
    );
    doubts
        .findings
        .push(Finding::new(Code::ZeroUnrecorded, text).on(name));
}
