//! Weighs a run's channels together, to find the shifts and signs that match the model.

use std::f64::consts::TAU;

use camstand_model::{Curve, LoaderKind, Loading, Model, Prediction};
use camstand_samples::Role;
use serde::Serialize;

use super::correlate::{Summit, correlation, summits};
use crate::{AnalysisError, MeanCycle};

/// A channel whose correlation is no higher at any shift is nothing like the model, and says nothing. A higher limit
/// would also drop sound channels that ring or are noisy.
const LEAST_LIKENESS: f64 = 0.6;
/// A smaller shift is not advised: a channel's delay or a wheel's errors can cause as much.
const LEAST_ADVISED_SHIFT_DEG: f64 = 0.3;

/// With no pressure to go by, a torque that varies by under this share of M_u has been balanced.
const BALANCED_SHARE: f64 = 0.65;

/// A change to the stand file that lines a run up with the model.
#[derive(Debug, Clone, Serialize)]
pub struct Match {
    /// To add to `offset_deg`.
    pub shift_deg: f64,
    /// The channels whose sign must be reversed.
    pub reversed: Vec<String>,
    /// The mean correlation with the model; 1 is perfect.
    pub likeness: f64,
}

impl Match {
    /// The change in words, for a stand file that now has `offset_deg`.
    pub fn cure(&self, offset_deg: f64) -> String {
        let mut steps = Vec::new();
        if self.shift_deg.abs() >= LEAST_ADVISED_SHIFT_DEG {
            steps.push(format!(
                "set offset_deg = {:.1}",
                offset_deg + self.shift_deg
            ));
        }
        for name in &self.reversed {
            steps.push(format!("reverse the sign of `{name}`'s scale"));
        }
        if steps.is_empty() {
            "change nothing".into()
        } else {
            steps.join(" and ")
        }
    }
}

/// Whether a match may reverse the signs of channels.
#[derive(Clone, Copy, PartialEq)]
enum Signs {
    Trusted,
    InDoubt,
}

/// What one channel says of where the mechanism is.
struct ChannelEvidence<'a> {
    name: &'a str,
    role: Role,
    /// With the model, at each lag.
    correlation: Curve,
}

impl ChannelEvidence<'_> {
    /// The pressure's sign is never in doubt, since its mean shows it.
    fn may_reverse(&self, signs: Signs) -> bool {
        signs == Signs::InDoubt && self.role != Role::Pressure
    }

    /// How well each lag suits this channel, times `weight`.
    fn score(&self, signs: Signs, weight: f64) -> Curve {
        if self.may_reverse(signs) {
            self.correlation.map(|likeness| weight * likeness.abs())
        } else {
            self.correlation.map(|likeness| weight * likeness)
        }
    }
}

/// Every equally good match, the least change first. `balanced` says that the balancer was connected.
pub fn matches(
    mean_cycle: &MeanCycle,
    model: &Model,
    balanced: bool,
) -> Result<Vec<Match>, AnalysisError> {
    let evidence = evidence(mean_cycle, model, balanced)?;
    Ok(best_matches(&evidence, Signs::InDoubt))
}

/// The shift in rad that gives a zero to a sensor without one, taking the signs as they are.
pub(super) fn zero(mean_cycle: &MeanCycle, model: &Model) -> Result<Option<f64>, AnalysisError> {
    let evidence = evidence(mean_cycle, model, looks_balanced(mean_cycle, model)?)?;
    let found = best_matches(&evidence, Signs::Trusted);
    Ok(found.first().map(|best| best.shift_deg.to_radians()))
}

/// How like the model the mean cycle is when delayed by each of its `slots`. `None` if no channel is like it at all.
pub(super) fn likeness_by_slot(
    mean_cycle: &MeanCycle,
    model: &Model,
    slots: usize,
) -> Result<Option<Vec<f64>>, AnalysisError> {
    let evidence = evidence(mean_cycle, model, looks_balanced(mean_cycle, model)?)?;
    if evidence.is_empty() {
        return Ok(None);
    }
    let mut likeness = vec![0.0; slots];
    let slot_rad = TAU * mean_cycle.turns() as f64 / slots as f64;
    for (slot, sum) in likeness.iter_mut().enumerate() {
        for channel in &evidence {
            *sum += channel.correlation.at(-slot_rad * slot as f64) / evidence.len() as f64;
        }
    }
    Ok(Some(likeness))
}

/// Whether the balancer was connected, as far as that shows before the angle is known.
fn looks_balanced(mean_cycle: &MeanCycle, model: &Model) -> Result<bool, AnalysisError> {
    match mean_cycle.signal(Role::Torque) {
        Some(gauge) if model.loader_kind() != LoaderKind::Pneumatic => {
            let unbalanced = model.machine.respond(mean_cycle.rms_rpm)?.torque;
            Ok(gauge.denoised.varying().rms() < BALANCED_SHARE * unbalanced.varying().rms())
        }
        _ => Ok(mean_cycle.is_pressurised()),
    }
}

/// The prediction at the measurement's own speed and setting. A spring's preload is the one that the torque shows.
pub(crate) fn prediction(
    mean_cycle: &MeanCycle,
    model: &Model,
    balanced: bool,
) -> Result<Prediction, AnalysisError> {
    let rpm = mean_cycle.rms_rpm;
    let mut loading = gauged_loading(mean_cycle, model, balanced);
    if balanced
        && model.loader_kind() == LoaderKind::Spring
        && let Some(balancer) = &model.balancer
        && let Some(gauge) = mean_cycle.signal(Role::Torque)
    {
        let added = gauge.denoised.minus(&model.machine.respond(rpm)?.torque);
        loading = Loading::Set(balancer.at_speed(rpm).setting_for(&added));
    }
    Ok(model.predict(rpm, loading)?)
}

/// The loader's setting by its pressure gauge, or else the best one.
fn gauged_loading(mean_cycle: &MeanCycle, model: &Model, balanced: bool) -> Loading {
    if !balanced {
        return Loading::Disconnected;
    }
    match mean_cycle.initial_pressure(Some(model)) {
        Some(p0) => Loading::Set(p0),
        None => Loading::Best,
    }
}

/// The curve that a channel with this role should show.
pub(crate) fn predicted(prediction: &Prediction, role: Role) -> Option<&Curve> {
    match role {
        Role::Torque => Some(prediction.torque()),
        Role::Acceleration => Some(&prediction.response.acceleration),
        Role::Displacement => Some(&prediction.response.position),
        Role::Pressure => prediction.pressure.as_ref(),
        _ => None,
    }
}

/// The channels that show where the mechanism is.
fn evidence<'a>(
    mean_cycle: &'a MeanCycle,
    model: &Model,
    balanced: bool,
) -> Result<Vec<ChannelEvidence<'a>>, AnalysisError> {
    let prediction = model.predict(
        mean_cycle.rms_rpm,
        gauged_loading(mean_cycle, model, balanced),
    )?;
    let mut evidence = Vec::new();
    for role in [Role::Acceleration, Role::Displacement] {
        evidence.extend(channel_evidence(mean_cycle, &prediction, role));
    }
    // A balanced torque and the pressure follow the balancing cam, which may be keyed wrongly.
    if balanced && !evidence.is_empty() {
        return Ok(evidence);
    }
    // A model without a loader cannot say what a balanced torque looks like.
    let predicts_this_torque = prediction.suits_run(balanced);
    if predicts_this_torque
        && let Some(torque) = channel_evidence(mean_cycle, &prediction, Role::Torque)
    {
        evidence.push(torque);
    }
    if let Some(pressure) = channel_evidence(mean_cycle, &prediction, Role::Pressure) {
        evidence.push(pressure);
    }
    Ok(evidence)
}

/// `None` if the channel is missing, flat, or nothing like the model.
fn channel_evidence<'a>(
    mean_cycle: &'a MeanCycle,
    prediction: &Prediction,
    role: Role,
) -> Option<ChannelEvidence<'a>> {
    let signal = mean_cycle.signal(role)?;
    let expected = predicted(prediction, role)?.band_limited(mean_cycle.bandwidth());
    let correlation = correlation(&signal.denoised, &expected)?;
    if correlation.peak() > LEAST_LIKENESS {
        Some(ChannelEvidence {
            name: &signal.channel.name,
            role,
            correlation,
        })
    } else {
        None
    }
}

/// The fewest reversals first, and among those the least shift.
fn best_matches(evidence: &[ChannelEvidence], signs: Signs) -> Vec<Match> {
    let weight = 1.0 / evidence.len() as f64;
    let scores = evidence.iter().map(|channel| channel.score(signs, weight));
    let Some(mean_score) = scores.reduce(|sum, score| sum.plus(&score)) else {
        return Vec::new();
    };
    let mut matches: Vec<_> = summits(&mean_score)
        .into_iter()
        .map(|summit| match_at(summit, evidence, signs))
        .collect();
    matches.sort_by_key(|found| found.reversed.len());
    matches
}

fn match_at(summit: Summit, evidence: &[ChannelEvidence], signs: Signs) -> Match {
    let reversed = evidence
        .iter()
        .filter(|channel| channel.may_reverse(signs) && channel.correlation.at(summit.angle) < 0.0)
        .map(|channel| channel.name.to_string())
        .collect();
    Match {
        shift_deg: -summit.angle.to_degrees(),
        reversed,
        likeness: summit.height,
    }
}
