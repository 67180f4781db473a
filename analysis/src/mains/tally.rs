//! Tells the mains from a structure that rings near its frequency, by what a whole run's fits show.
//!
//! A mode that noise excites keeps its phase for a while, so now and then a tone fits it. But that tone seldom accounts
//! for all of it, and its size differs from one fit to the next. The mains is pure, or at least always there.

use super::{Hum, LEAST_CYCLES, LONGEST_FIT_S, MAINS_HZ, remove_tone};
use crate::Cycle;

/// A steady tone's squared mean amplitude over its mean square. Ringing gives at most π/4.
const LEAST_STEADINESS: f64 = 0.92;
/// A mode with 0.3 % of damping forgets its phase about eight times in this many waves.
const LEAST_WAVES: f64 = 400.0;

/// What has been seen of hum on one channel.
#[derive(Debug, Clone, Default)]
pub(crate) struct HumTally {
    fits: u64,
    seconds: f64,
    /// One for each of [`MAINS_HZ`].
    tones: [Sightings; MAINS_HZ.len()],
}

/// The fits that found a tone at one frequency.
#[derive(Debug, Clone, Default)]
struct Sightings {
    count: u64,
    pure: u64,
    amplitudes: f64,
    squares: f64,
    /// The strongest that was taken out, and the strongest that was not.
    strongest: Vec<Hum>,
}

impl HumTally {
    /// Finds the hum in one channel of consecutive cycles, and takes out what can be told from the orders.
    pub fn remove_from(&mut self, cycles: &mut [Cycle], channel: usize, turns: usize) {
        if cycles.len() < LEAST_CYCLES {
            return;
        }
        let seconds = cycles[cycles.len() - 1].end_s - cycles[0].start_s;
        self.seconds += seconds;
        let wanted_parts = (seconds / LONGEST_FIT_S).ceil() as usize;
        let parts = wanted_parts.min(cycles.len() / LEAST_CYCLES).max(1);
        for part in cycles.chunks_mut(cycles.len().div_ceil(parts)) {
            self.fits += 1;
            for (sightings, hertz) in self.tones.iter_mut().zip(MAINS_HZ) {
                if let Some(hum) = remove_tone(part, channel, turns, hertz) {
                    sightings.add(hum);
                }
            }
        }
    }

    /// Of the tones that are the mains', the strongest that was taken out and the strongest that was not.
    pub fn hum(&self) -> Vec<Hum> {
        let mut strongest = Vec::new();
        for (sightings, hertz) in self.tones.iter().zip(MAINS_HZ) {
            let is_pure = 2 * sightings.pure > sightings.count;
            let is_steady = sightings.amplitudes.powi(2)
                > LEAST_STEADINESS * sightings.squares * self.fits as f64;
            if is_pure || (is_steady && hertz * self.seconds >= LEAST_WAVES) {
                for hum in &sightings.strongest {
                    keep_strongest(&mut strongest, *hum);
                }
            }
        }
        strongest
    }
}

impl Sightings {
    fn add(&mut self, hum: Hum) {
        self.count += 1;
        self.pure += u64::from(hum.is_pure);
        self.amplitudes += hum.amplitude;
        self.squares += hum.amplitude.powi(2);
        keep_strongest(&mut self.strongest, hum);
    }
}

fn keep_strongest(known: &mut Vec<Hum>, found: Hum) {
    match known
        .iter_mut()
        .find(|hum| hum.is_locked == found.is_locked)
    {
        Some(hum) if found.amplitude > hum.amplitude => *hum = found,
        Some(_) => {}
        None => known.push(found),
    }
}
