//! Where a cycle starts, if the sensor passes its reference more than once in it: in a cycle of several turns, or
//! behind a gear.
//!
//! # How it works
//!
//! The cutter starts at whichever pass it meets first, so the mean cycle is moved by whole slots, a slot being the
//! angle between two places that the reference may mark. The model decides as far as it tells the slots apart. Then one
//! wave decides: the slowest strong one that tells the rest apart, in the channel that the balancer changes least. Its
//! crest is put in the first slot. That is counted from the sensor's reference, so adding a slot to `offset_deg` names
//! the next one.
//!
//! # When it fails
//!
//! - A crest on the border of two slots may fall either way. There is a note then.
//! - Runs whose waveforms are quite unlike, with no model, may be given different slots.

use std::f64::consts::TAU;

use camstand_model::Model;
use camstand_samples::{Code, Finding, Role};

use super::matching::likeness_by_slot;
use crate::{AnalysisError, MeanCycle, Signal};

/// Where the first slot is taken to start, if it is a whole turn. Events are apt to lie on round angles from the reference, and this is none.
const BORDER_DEG: f64 = -37.5;
/// A crest this near the border, in degrees of its own wave, may be beyond it in the next run.
const NEAR_BORDER_DEG: f64 = 5.0;
/// A wave is strong if it has this share of the amplitude of the strongest that tells the turns apart.
const STRONG_SHARE: f64 = 0.3;
/// The turns are alike if that strongest wave is under this share of the channel's RMS.
const ALIKE_SHARE: f64 = 0.02;
/// A wave stands clear of the noise from this many standard errors on. Among 100 terms, noise reaches 2.5.
const CLEAR_ERRORS: f64 = 4.0;
/// Slots whose likeness to the model differs by less than this are alike to it, but for noise.
const EQUALLY_LIKE: f64 = 0.003;
/// The channels by how little the balancer changes them. One with no role is taken to show the mechanism itself.
const PREFERRED_ROLES: [Option<Role>; 5] = [
    Some(Role::Displacement),
    Some(Role::Acceleration),
    None,
    Some(Role::Torque),
    Some(Role::Pressure),
];

/// The wave that decides.
struct TellingWave<'a> {
    signal: &'a Signal,
    /// Its waves in a cycle.
    term: usize,
}

impl TellingWave<'_> {
    /// How far its nearest crest lies from the middle of the first slot, in rad of the wave, after a shift of the cycle.
    fn miss_rad(&self, mean_cycle: &MeanCycle, shift_slots: usize) -> f64 {
        let slot_turns = slot_turns(mean_cycle);
        let middle_deg = mean_cycle.angle.offset_deg + (BORDER_DEG + 180.0) * slot_turns;
        let angle_rad = middle_deg.to_radians() - TAU * slot_turns * shift_slots as f64;
        let order = self.term as f64 / mean_cycle.turns() as f64;
        let phase_rad = self.signal.spectrum[self.term].arg() + order * angle_rad;
        (phase_rad - TAU * (phase_rad / TAU).round()).abs()
    }
}

/// The shifts that suit the model equally well: `first`, and every `step` slots after it.
#[derive(Clone, Copy)]
struct OpenShifts {
    first: usize,
    step: usize,
}

impl OpenShifts {
    fn of(mean_cycle: &MeanCycle, model: Option<&Model>) -> Result<OpenShifts, AnalysisError> {
        let slots = slots(mean_cycle);
        let all = OpenShifts { first: 0, step: 1 };
        let Some(model) = model else { return Ok(all) };
        if model.machine.turns() == 1 && slots == mean_cycle.turns() {
            return Ok(all);
        }
        let Some(likeness) = likeness_by_slot(mean_cycle, model, slots)? else {
            return Ok(all);
        };
        let best = (0..slots)
            .max_by(|&a, &b| likeness[a].total_cmp(&likeness[b]))
            .unwrap_or(0);
        let is_symmetry = |step: &usize| {
            let mut shifts = (best % step..slots).step_by(*step);
            slots.is_multiple_of(*step)
                && shifts.all(|shift| likeness[shift] > likeness[best] - EQUALLY_LIKE)
        };
        let step = (1..slots).find(is_symmetry).unwrap_or(slots);
        Ok(OpenShifts {
            first: best % step,
            step,
        })
    }

    fn list(self, mean_cycle: &MeanCycle) -> impl Iterator<Item = usize> {
        (self.first..slots(mean_cycle)).step_by(self.step)
    }
}

fn slots(mean_cycle: &MeanCycle) -> usize {
    mean_cycle.angle.places_per_cycle(1.0)
}

fn slot_turns(mean_cycle: &MeanCycle) -> f64 {
    mean_cycle.turns() as f64 / slots(mean_cycle) as f64
}

/// The turns by which to delay the mean cycle, so that every run of the stand starts at the same angle.
pub(super) fn turns_to_delay(
    mean_cycle: &MeanCycle,
    model: Option<&Model>,
) -> Result<f64, AnalysisError> {
    if !is_open(mean_cycle) {
        return Ok(0.0);
    }
    let open = OpenShifts::of(mean_cycle, model)?;
    let mut shift = open.first;
    if let Some(wave) = telling_wave(mean_cycle, open.step) {
        let miss_rad = |shift: &usize| wave.miss_rad(mean_cycle, *shift);
        let best = open
            .list(mean_cycle)
            .min_by(|a, b| miss_rad(a).total_cmp(&miss_rad(b)));
        shift = best.unwrap_or(shift);
    }
    Ok(shift as f64 * slot_turns(mean_cycle))
}

/// Says so if the next run might be given another slot. The mean cycle has been given its own already.
pub(crate) fn turn_in_doubt(mean_cycle: &MeanCycle, model: Option<&Model>) -> Option<Finding> {
    if !is_open(mean_cycle) {
        return None;
    }
    let open = OpenShifts::of(mean_cycle, model).ok()?;
    let wave = telling_wave(mean_cycle, open.step)?;
    let mut misses_rad: Vec<f64> = open
        .list(mean_cycle)
        .map(|shift| wave.miss_rad(mean_cycle, shift))
        .collect();
    misses_rad.sort_by(f64::total_cmp);
    if misses_rad.get(1)? - misses_rad[0] > 2.0 * NEAR_BORDER_DEG.to_radians() {
        return None;
    }
    let doubt = if mean_cycle.angle.gear_ratio == 1.0 {
        "which turn of the cycle comes first, so another run may start a turn later"
    } else {
        "which pass of the geared sensor's reference starts the cycle, so another run may start at another"
    };
    let text = format!(
        "`{}` hardly shows {doubt}. An `index` with one pulse a cycle would fix it",
        wave.signal.channel.name
    );
    Some(Finding::new(Code::AngleChoice, text))
}

/// Whether the sensor gives the angle within a slot, but not the slot.
fn is_open(mean_cycle: &MeanCycle) -> bool {
    let angle = &mean_cycle.angle;
    slots(mean_cycle) > 1 && angle.has_reference() && !angle.marks_cycle
}

/// The first wave that a shift by `step` slots changes, and that is strong and clear of the noise.
fn telling_wave(mean_cycle: &MeanCycle, step: usize) -> Option<TellingWave<'_>> {
    for role in PREFERRED_ROLES {
        for signal in &mean_cycle.signals {
            if signal.channel.role == role
                && let Some(term) = telling_term(mean_cycle, signal, step)
            {
                return Some(TellingWave { signal, term });
            }
        }
    }
    None
}

fn telling_term(mean_cycle: &MeanCycle, signal: &Signal, step: usize) -> Option<usize> {
    let amplitude = |term: usize| signal.spectrum[term].norm();
    let slots = slots(mean_cycle);
    let mut terms = Vec::new();
    let mut strongest: f64 = 0.0;
    for term in 1..=mean_cycle.band {
        let tells = !(term * step).is_multiple_of(slots);
        if tells && amplitude(term) > CLEAR_ERRORS * signal.term_error(term) {
            terms.push(term);
            strongest = strongest.max(amplitude(term));
        }
    }
    if strongest <= ALIKE_SHARE * signal.mean.varying().rms() {
        return None;
    }
    terms
        .into_iter()
        .find(|&term| amplitude(term) >= STRONG_SHARE * strongest)
}
