//! A torque zero that moved between two runs, that is not the model's, or that nobody recorded.

use camstand_model::{Curve, ShaftMotion, rad_per_s};
use camstand_samples::{Code, Finding, Role, median};

use super::idle::IdleLevel;
use super::{Doubts, Evidence, WORTH_NAMING, flywheel};
use crate::figures::torque::TorqueCycle;
use crate::proportion::Proportion;

/// The mean torque may be out by this share of the unbalanced peak, about what a careful zero achieves.
const SHARE_OF_PEAK: f64 = 0.005;
/// And by this share of the loader's loss, which is only as sure as the model's value for it.
const SHARE_OF_LOSS: f64 = 0.15;
/// Or by this share of the predicted mean, since friction is known no better.
const SHARE_OF_MEAN: f64 = 0.1;
/// A loader's losses add at least this share of the unbalanced peak to the mean, beyond what it adds at rest.
const LEAST_LOSSES: f64 = 0.015;
/// An excess in the mean is not the zero's if the idle angles show under this share of it.
const IDLE_SHARE_OF_EXCESS: f64 = 0.5;

/// Returns how far the balanced run's zero is from its baseline's, if it clearly moved.
pub(super) fn check(evidence: &Evidence, hum_n_m: f64, doubts: &mut Doubts) -> Option<IdleLevel> {
    unrecorded(evidence, doubts);
    let shift = shift(evidence).map(|level| IdleLevel {
        margin: level.margin + hum_n_m,
        ..level
    });
    if evidence.balanced && !evidence.has_recorded_baseline() {
        balanced_against_model(evidence, shift, doubts);
        let scatter = evidence.torque.level_margin();
        return shift.filter(|shift| shift.is_clear() && shift.n_m.abs() > scatter);
    }
    unbalanced_against_model(evidence, doubts);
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
fn peak_ratio(torque: &TorqueCycle, error: f64) -> f64 {
    torque.peak() / torque.denoised.map(|value| value - error).peak()
}

/// The factors on K_y if the balanced run alone reads high by some part of `level`.
fn readings_of(evidence: &Evidence, level: IdleLevel) -> [f64; 4] {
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

/// A torque's mean beside the model's.
struct MeanCheck {
    measured: f64,
    predicted: f64,
    tolerated: f64,
    /// The variation is the model's upside down, and so is the mean. That is named elsewhere, and its zero is sound.
    is_reversed: bool,
}

impl MeanCheck {
    fn of(measured: &Curve, predicted: &Curve, doubt: f64) -> MeanCheck {
        let tolerated = doubt.max(SHARE_OF_MEAN * predicted.mean().abs());
        let fits_reversed = (measured.mean() + predicted.mean()).abs() <= tolerated;
        MeanCheck {
            measured: measured.mean(),
            predicted: predicted.mean(),
            tolerated,
            is_reversed: fits_reversed && Proportion::of(measured, predicted).gain < 0.0,
        }
    }

    fn excess(&self) -> f64 {
        self.measured - self.predicted
    }

    fn differs(&self) -> bool {
        self.excess().abs() > self.tolerated && !self.is_reversed
    }

    /// Whether the idle angles show that the excess comes with the load.
    fn is_in_losses(&self, idle: Option<IdleLevel>) -> bool {
        idle.is_some_and(|idle| {
            let most = IDLE_SHARE_OF_EXCESS * self.excess().abs();
            idle.n_m.abs() < most && idle.margin < self.excess().abs()
        })
    }

    /// The error of the zero, by the idle angles if they show it.
    fn zero_error(&self, idle: Option<IdleLevel>) -> IdleLevel {
        match idle {
            Some(idle) if idle.is_clear() => idle,
            _ => IdleLevel {
                n_m: self.excess(),
                margin: 0.0,
            },
        }
    }

    fn zero_finding(&self, error: f64) -> Finding {
        let sign = if self.differs() {
            format!(
                "the mean torque is {:.3} N·m where the model has {:.3}",
                self.measured, self.predicted
            )
        } else {
            "where no cam does work, the torque is not the model's".into()
        };
        let text = format!(
            "{sign}: the torque's zero may be out by {error:+.3} N·m, or the friction may not be the stand file's. \
 The intervals cover both. Take a new zero with the loader vented (`camstand calibrate zero`). \
 `k_y_peak_to_peak` does not depend on it"
        );
        Finding::new(Code::TorqueZero, text)
    }

    fn losses_finding(&self, causes: &str) -> Finding {
        let text = format!(
            "the mean torque is {:.3} N·m where the model has {:.3}, yet it is the model's where the cams do no work. \
             So the losses differ from the stand file's: {causes}",
            self.measured, self.predicted
        );
        Finding::new(Code::OtherLosses, text)
    }
}

/// M_u, as a gauge read it, should have the friction's mean.
fn unbalanced_against_model(evidence: &Evidence, doubts: &mut Doubts) {
    let (Some(unbalanced), Some(solved)) = (evidence.unbalanced(), evidence.solved) else {
        return;
    };
    let predicted = evidence.as_measured(&solved.prediction.response.torque);
    let scatter = unbalanced.level_margin();
    let mean = MeanCheck::of(
        &unbalanced.mean,
        &predicted,
        scatter.max(SHARE_OF_PEAK * predicted.peak()),
    );
    if mean.is_reversed {
        return;
    }
    let friction = solved.model.machine.friction;
    let idle = IdleLevel::of(
        &evidence
            .at_the_cams(&unbalanced.mean, evidence.recorded.unwrap_or(evidence.run))
            .map(|torque| torque - friction),
        &predicted.map(|torque| torque - friction),
        evidence.run.bandwidth(),
        unbalanced.standard_error(),
    );
    let is_in_losses = mean.differs() && mean.is_in_losses(idle);
    if is_in_losses {
        doubts
            .findings
            .push(mean.losses_finding("friction that grows with the load, or the damping"));
    }
    let is_mean_out = mean.differs() && !is_in_losses;
    // A small error is more likely the friction's, if the zero has been measured.
    let is_open = unbalanced.zero_sd == 0.0
        && idle.is_some_and(|idle| idle.is_clear() && idle.n_m.abs() > scatter);
    if !is_mean_out && !is_open {
        return;
    }
    let error = mean.zero_error(idle).n_m;
    let on_unbalanced = 1.0 / peak_ratio(unbalanced, error);
    doubts.k_d.allow(&[on_unbalanced]);
    doubts
        .k_y
        .allow(&[0.5, 1.0].map(|part| on_unbalanced * peak_ratio(evidence.torque, part * error)));
    if is_mean_out {
        doubts.findings.push(mean.zero_finding(error));
    }
}

/// With no baseline run, only the stand file's friction tells where the zero is.
fn balanced_against_model(evidence: &Evidence, idle: Option<IdleLevel>, doubts: &mut Doubts) {
    let (Some(unbalanced), Some(loader)) =
        (evidence.predicted_unbalanced(), evidence.predicted_loader())
    else {
        return;
    };
    let by_ripple =
        loader_ripple(evidence).unwrap_or(0.0) + flywheel::added_n_m(evidence).unwrap_or(0.0);
    let least = SHARE_OF_MEAN * unbalanced.mean().abs() + by_ripple;
    let doubt = SHARE_OF_PEAK * unbalanced.peak() + SHARE_OF_LOSS * loader.mean().abs();
    let mean = MeanCheck::of(&evidence.torque.mean, &unbalanced.plus(&loader), doubt);
    if mean.is_reversed {
        return;
    }
    let is_in_losses = mean.differs() && mean.is_in_losses(idle);
    if is_in_losses {
        let causes = "the loader's `loss`, its seal, air that cools, an orifice, or friction that grows with the load";
        doubts.findings.push(mean.losses_finding(causes));
    }
    let is_mean_out = mean.differs() && !is_in_losses;
    if !is_mean_out && !idle.is_some_and(IdleLevel::is_clear) {
        return;
    }
    let error = mean.zero_error(idle);
    doubts.k_y.allow(&readings_of(evidence, error));
    let effect = (peak_ratio(evidence.torque, error.n_m) - 1.0).abs();
    if is_mean_out || (error.n_m.abs() > least && effect > WORTH_NAMING) {
        doubts.findings.push(mean.zero_finding(error.n_m));
    }
}

/// The most that the speed's ripple adds to the loader's torque, in N·m.
///
/// Moving parts that pass through a dead centre at speed take J·ω̇ there, which looks like a shift of the zero.
fn loader_ripple(evidence: &Evidence) -> Option<f64> {
    let solved = evidence.solved?;
    let speed = evidence.run.speed.as_ref()?.one_turn();
    let setting = solved.prediction.setting.unwrap_or(0.0);
    let running = solved
        .model
        .balancer
        .as_ref()?
        .at_speed(speed.rms() / rad_per_s(1.0));
    let steady = running.torque(setting);
    let rippling = running.rippling(&ShaftMotion::new(speed)).torque(setting);
    Some(rippling.minus(&steady).peak())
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
