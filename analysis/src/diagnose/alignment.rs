//! A shift in angle, a lag or a reversed sign, against the model.
//!
//! `align` finds every shift and choice of signs at which the run matches the model equally well. If one of them needs
//! no change, the run is aligned. Nothing is said of a run that is unlike the model at every shift.

use std::ops::Range;

use camstand_model::{Model, rad_per_s};
use camstand_samples::{Code, Finding, Role};

use super::witness::{SHIFT_DEG, Witness};
use crate::{AnalysisError, Match, MeanCycle, Signal, align};

/// The correlation above which a run is like enough to the model for its shift and its signs to mean something.
const LEAST_LIKENESS: f64 = 0.85;
/// Above this K_d an elastic stand is near a beat zone, and the tolerated shift grows in proportion.
const RESONANT_K_D: f64 = 3.0;
/// One channel's lag needs a closer likeness, as no other channel bears it out.
const LAG_LIKENESS: f64 = 0.9;
/// Near the best pressure, a balanced torque's shape hangs on the loss as much as on any lag. So it must be closer yet,
const BALANCED_LAG_LIKENESS: f64 = 0.97;
/// and its lag larger.
const BALANCED_LEAST_LAG_DEG: f64 = 3.0 * SHIFT_DEG;
/// A channel further out than this is not merely delayed by a filter.
const MOST_LAG_DEG: f64 = 30.0;
/// The shifts that a lag in every amplifier could explain: small, and never early.
const AMPLIFIER_SHIFT_DEG: Range<f64> = -15.0..0.0;
/// More cures than this would not be read.
const MOST_CURES: usize = 4;

/// How late one channel is against the model.
#[derive(Clone, Copy)]
struct ChannelLag<'a> {
    signal: &'a Signal,
    radians: f64,
}

/// The first of: one channel behind the other, the whole run shifted or reversed, a balanced torque reversed.
pub(super) fn misalignment(
    witness: &Witness,
    model: &Model,
) -> Result<Option<Finding>, AnalysisError> {
    let matches = align::matches(witness.cycle, model, witness.balanced)?;
    let best = match matches.first() {
        Some(best) if best.likeness > LEAST_LIKENESS => best,
        _ => return Ok(None),
    };
    let tolerated_deg = tolerated_shift_deg(witness, model) + clock_doubt_deg(witness.cycle);
    if best.reversed.is_empty()
        && let Some(finding) = lag_between_channels(witness, tolerated_deg)
    {
        return Ok(Some(finding));
    }
    let needs_no_change =
        |found: &Match| found.reversed.is_empty() && found.shift_deg.abs() <= tolerated_deg;
    if matches.iter().any(needs_no_change) {
        return Ok(reversed_balanced_torque(witness));
    }
    Ok(Some(shift_or_reversal(
        best,
        &matches,
        witness.cycle,
        model,
    )))
}

pub(super) fn acceleration_is_aligned(witness: &Witness) -> bool {
    let Some(signal) = witness.cycle.signal(Role::Acceleration) else {
        return false;
    };
    match align::lag(&signal.denoised, &witness.prediction.response.acceleration) {
        Some((lag, _)) => lag.abs().to_degrees() <= SHIFT_DEG,
        None => false,
    }
}

/// Near a beat zone, the least error in the speed or the stiffness moves the vibration's phase.
fn tolerated_shift_deg(witness: &Witness, model: &Model) -> f64 {
    match witness.prediction.k_d {
        Some(k_d) if model.machine.is_elastic() => SHIFT_DEG * (k_d / RESONANT_K_D).max(1.0),
        _ => SHIFT_DEG,
    }
}

/// How far the least certain of the devices' clocks may shift its channels: two standard deviations.
fn clock_doubt_deg(run: &MeanCycle) -> f64 {
    let errors_s = run
        .signals
        .iter()
        .map(|signal| signal.channel.uncertainty.time_s);
    (2.0 * errors_s.fold(0.0, f64::max) * rad_per_s(run.rpm)).to_degrees()
}

/// The torque and the acceleration are shifted by different angles, which no error of the angle sensor could do.
fn lag_between_channels(witness: &Witness, tolerated_deg: f64) -> Option<Finding> {
    if !witness.torque_is_comparable() {
        return None;
    }
    let mut late = channel_lag(witness, Role::Acceleration)?;
    // A balanced torque seldom shows its lag, but the pressure then stands for the shaft if it is in its place.
    let mut early = match channel_lag(witness, Role::Torque) {
        Some(torque) if !witness.balanced || torque.radians > 0.0 => torque,
        _ if witness.balanced => channel_lag(witness, Role::Pressure)
            .filter(|pressure| pressure.radians.abs().to_degrees() < tolerated_deg)?,
        _ => return None,
    };
    if early.radians > late.radians {
        std::mem::swap(&mut early, &mut late);
    }
    let lag = late.radians - early.radians;
    let too_large = lag.to_degrees() > tolerated_deg;
    if !too_large {
        return None;
    }
    let name = &late.signal.channel.name;
    let delay_ms = milliseconds(lag, witness.cycle) + late.signal.channel.delay * 1e3;
    if early.radians.abs() > late.radians.abs() {
        return Some(leading_channel(early, late, delay_ms));
    }
    let text = format!(
        "`{name}` lags `{}` by {:.1}°, as an amplifier's filter would make it: set its delay_ms = {delay_ms:.2}",
        early.signal.channel.name,
        lag.to_degrees()
    );
    Some(Finding::new(Code::ChannelLag, text).on(name))
}

/// It is the `early` channel that is out of its place. `delay_ms` would bring the `late` one level with it.
fn leading_channel(early: ChannelLag, late: ChannelLag, delay_ms: f64) -> Finding {
    let name = &early.signal.channel.name;
    let other = &late.signal.channel.name;
    let text = format!(
        "`{name}` leads `{other}` and the model by {:.1}°. An AC-coupled amplifier would do that, or too large a delay_ms. \
         So would an error in offset_deg, if `{other}` lags and needs delay_ms = {delay_ms:.2}. \
         `camstand fit` at two speeds tells them apart",
        (late.radians - early.radians).to_degrees()
    );
    Finding::new(Code::ChannelLag, text).on(name)
}

/// `None` unless the channel shows its lag clearly.
fn channel_lag<'a>(witness: &Witness<'a>, role: Role) -> Option<ChannelLag<'a>> {
    let signal = witness.cycle.signal(role)?;
    let predicted = align::predicted(&witness.prediction, role)?;
    let (radians, likeness) = align::lag(&signal.denoised, predicted)?;
    let size_deg = radians.abs().to_degrees();
    let clear = if witness.balanced && role == Role::Torque {
        likeness > BALANCED_LAG_LIKENESS && size_deg >= BALANCED_LEAST_LAG_DEG
    } else {
        likeness > LAG_LIKENESS
    };
    if clear && size_deg < MOST_LAG_DEG {
        Some(ChannelLag { signal, radians })
    } else {
        None
    }
}

/// Words the cure of each equally good match. `best` is the first of them.
fn shift_or_reversal(best: &Match, matches: &[Match], run: &MeanCycle, model: &Model) -> Finding {
    let reversed = !best.reversed.is_empty();
    let cures: Vec<_> = matches
        .iter()
        .take(MOST_CURES)
        .map(|found| found.cure(run.angle.offset_deg))
        .collect();
    let mut text = match cures.as_slice() {
        [cure] if reversed => format!("a sign is reversed against the model: {cure}"),
        [cure] => format!(
            "the run is shifted in angle by {:.1}° against the model: {cure}",
            -best.shift_deg
        ),
        _ => format!(
            "the run is shifted in angle, or a sign is reversed, against the model. \
             These match equally: {}. `camstand calibrate angle` tells them apart",
            cures.join("; or ")
        ),
    };
    if reversed {
        return Finding::new(Code::ReversedSign, text);
    }
    if AMPLIFIER_SHIFT_DEG.contains(&best.shift_deg) {
        text += &format!(
            ". If the shift grows with speed it is an amplifier's lag instead: \
             add {:.2} to each channel's delay_ms",
            milliseconds(-best.shift_deg.to_radians(), run)
        );
    }
    if model.machine.is_elastic() {
        text +=
            ". A wrong stiffness or damping can look the same; `camstand fit` estimates them all";
    }
    Finding::new(Code::AngleOffset, text)
}

/// A balanced torque is left out of the match, but its mean must still have the sign of the losses.
fn reversed_balanced_torque(witness: &Witness) -> Option<Finding> {
    if !witness.balanced {
        return None;
    }
    let gauge = witness.cycle.signal(Role::Torque)?;
    let measured = &gauge.denoised;
    let predicted = witness
        .prediction
        .balanced
        .as_ref()?
        .tiled(witness.cycle.turns());
    let likeness =
        measured.dot(&predicted) / (measured.dot(measured) * predicted.dot(&predicted)).sqrt();
    let opposite = likeness < -LEAST_LIKENESS;
    if !opposite {
        return None;
    }
    let name = &gauge.channel.name;
    let text =
        format!("a sign is reversed against the model: reverse the sign of `{name}`'s scale");
    Some(Finding::new(Code::ReversedSign, text).on(name))
}

/// The time that the shaft takes to turn through an angle.
fn milliseconds(radians: f64, run: &MeanCycle) -> f64 {
    1e3 * radians / rad_per_s(run.rpm)
}
