//! A gauge whose gain changed after the baseline, and that was then zeroed to read the friction as before.
//!
//! All of M_b above the friction is then the model's times one factor. At the best pressure M_b is only the loader's
//! losses, so another `loss` looks just the same. Away from it, M_b also holds the work that is not cancelled, which a
//! gain scales and a loss does not.

use std::ops::RangeInclusive;

use camstand_samples::{Code, Finding, Role};

use super::{Doubts, Evidence};
use crate::proportion::Proportion;

/// A smaller change is within what the model leaves open.
const LEAST_CHANGE: f64 = 0.05;
/// Beyond these factors, the stand file's losses are too far off to reason from.
const RATIOS: RangeInclusive<f64> = 0.3..=3.0;
/// The model's losses must be this share of the unbalanced peak for their change to tell a gain.
const LEAST_LOSSES: f64 = 0.01;
/// A cause fits if it leaves under this share of a change. An orifice, air that cools and a zero leave about half or more.
const FITTING_SHARE: f64 = 0.3;
/// The loader's work is known to about this share.
const WORK_ERROR: f64 = 0.02;
/// A gain found from the losses is right to about this share, and their scatter.
const RATIO_ERROR: f64 = 0.02;

/// M_b above the friction as a multiple of the model's.
pub(super) struct Scaling {
    ratio: f64,
    /// How far that may be out, as a share.
    error: f64,
    /// What the gauge reads where no cam does work, in N·m.
    level: f64,
    /// The work that is not cancelled has the same factor, so it is no change of the losses.
    is_gain: bool,
}

impl Scaling {
    /// `None` if M_b is the model's, or departs from it as no gain would make it.
    pub fn of(evidence: &Evidence) -> Option<Scaling> {
        // The loader's work is known only from its pressure.
        evidence.run.signal(Role::Pressure)?;
        let baseline = &evidence.baseline?.torque;
        let friction = evidence.solved?.model.machine.friction;
        let unbalanced = evidence.predicted_unbalanced()?;
        let loader = evidence.predicted_loader()?;
        let expected = unbalanced.zip(&loader, |a, b| a + b - friction);
        let level = friction + baseline.mean.mean() - unbalanced.mean();
        let measured = evidence
            .at_the_cams(&evidence.torque.denoised, evidence.run)
            .map(|torque| torque - level);

        let losses = expected.mean();
        let ratio = measured.mean() / losses;
        let change = ratio - 1.0;
        let scatter = evidence
            .torque
            .level_margin()
            .hypot(baseline.level_margin())
            / losses;
        let is_clear = losses > LEAST_LOSSES * baseline.peak()
            && RATIOS.contains(&ratio)
            && change.abs() > LEAST_CHANGE.max(2.0 * scatter);
        if !is_clear {
            return None;
        }

        // These are shares of the loader's work: what a gain would add to M_b, and what was added.
        let by_gain = change * Proportion::of(&expected, &loader).gain;
        let stray = measured.zip(&expected, |a, b| a - ratio * b);
        let stray_work = Proportion::of(&stray, &loader).gain;
        let added = by_gain + stray_work;
        let left = stray.zip(&loader.varying(), |a, b| a - stray_work * b);

        let has_the_shape = left.rms() < FITTING_SHARE * change.abs() * losses;
        let shares_the_change = |other: f64| (other - change).abs() < change.abs() / 2.0;
        let is_in_both_runs =
            shares_the_change(Proportion::of(&baseline.denoised, &unbalanced).gain - 1.0);
        let is_the_loaders_strength = shares_the_change(added);
        let is_work_alike =
            |rest: f64| by_gain.abs() > WORK_ERROR && rest.abs() < FITTING_SHARE * by_gain.abs();
        let is_only_losses = is_work_alike(added);
        if !has_the_shape || is_in_both_runs || is_the_loaders_strength || is_only_losses {
            return None;
        }
        Some(Scaling {
            ratio,
            error: RATIO_ERROR + scatter / ratio,
            level,
            is_gain: is_work_alike(stray_work),
        })
    }

    /// Widens K_y's interval to cover the change of gain, and names it.
    pub fn cover(&self, evidence: &Evidence, doubts: &mut Doubts) {
        let Some(measured_k_y) = evidence.k_y() else {
            return;
        };
        let torque = evidence.torque;
        let factor = |ratio: f64| {
            let restored = |read: f64| self.level + (read - self.level) / ratio;
            torque.peak() / torque.denoised.map(restored).peak()
        };
        let ratios = [1.0 - self.error, 1.0 + self.error].map(|part| part * self.ratio);
        doubts.k_y.allow(&ratios.map(factor));

        let name = &evidence.gauge.channel.name;
        let percent = 100.0 * (self.ratio - 1.0);
        let k_y = measured_k_y * factor(self.ratio);
        let finding = if self.is_gain {
            let text = format!(
                "the gain of `{name}` may be {percent:+.0} % from the baseline's: the loader's losses and the torque that it \
                 leaves are both that far from the model's. K_y would then be {k_y:.2}, which the interval covers. \
                 Check the amplifier's range, or record both runs again"
            );
            Finding::new(Code::GainChange, text)
        } else {
            let text = format!(
                "the losses are {percent:+.0} % from the stand file's. Another `loss` or seal would do that, and K_y then stands. \
                 So would a gain that changed before `{name}` was zeroed again, and K_y would then be {k_y:.2}. \
                 The interval covers both. A run at three quarters of this pressure tells which; if it is the losses, declare them"
            );
            Finding::new(Code::OtherLosses, text)
        };
        doubts.findings.push(finding.on(name));
    }
}
