//! Finds the scans that a device with no counter has lost, from its times of arrival.
//!
//! # How it works
//!
//! Such a device's scans are timed by their number, so after a loss every one of them seems to arrive late, by the
//! loss's length. A delay passes, and a loss does not: it is where one scan was in time, and none of the next ten
//! seconds' comes near.
//!
//! # When it fails
//!
//! A loss of under about 5 ms is not found, nor one in the last second and a half before a gap or the end.

use std::ops::Range;

use crate::Alignment;
use crate::arrivals::{LIKELY_SLOPES, Sighting};
use crate::line::quantile;

/// So many later sightings are looked at, at four a second, and at least so many must be there.
const LATER_SIGHTINGS: usize = 40;
const FEWEST_LATER_SIGHTINGS: usize = 6;
/// The clock's slope is the median of those between sightings so many apart, few of which span a loss.
const SLOPE_STRIDE: usize = 3;
/// The best arrivals of a sound device stay within this, beside the wait for its own next delivery.
const LEAST_LOSS_S: f64 = 0.004;
/// That wait shows as a step only up to the length of a USB burst.
const BURST_S: f64 = 0.016;
/// Where the arrivals scatter more, a loss must be this many times their usual change.
const LEAST_LOSS_SCATTERS: f64 = 5.0;

/// Scans that were lost with nothing in the stream to show it.
#[derive(Debug, Clone, PartialEq)]
pub struct UncountedLoss {
    /// It lies somewhere among these rows of the device's own, which are so of unknown time.
    pub rows: Range<usize>,
    /// About when it began, by the device's clock.
    pub at_s: f64,
    /// About how long it lasted.
    pub length_s: f64,
}

impl Alignment {
    /// Those of a device that sends its scans so many at once.
    pub fn uncounted_losses(&self, stream: usize, scans_at_once: usize) -> Vec<UncountedLoss> {
        let track = &self.tracks[stream];
        let wait_s = BURST_S.min(scans_at_once as f64 * track.time.step_s());
        let sightings: Vec<Sighting> = track.arrivals.sightings.iter().copied().collect();
        sightings
            .chunk_by(|a, b| a.spell == b.spell)
            .flat_map(|spell| losses_in(spell, LEAST_LOSS_S + wait_s))
            .collect()
    }
}

fn losses_in(spell: &[Sighting], least_s: f64) -> Vec<UncountedLoss> {
    if spell.len() <= 2 * FEWEST_LATER_SIGHTINGS {
        return Vec::new();
    }
    let slopes = spell
        .iter()
        .zip(&spell[SLOPE_STRIDE..])
        .map(|(from, to)| (to.host_s - from.host_s) / (to.device_s - from.device_s));
    let slope = quantile(slopes.collect(), 0.5);
    if !LIKELY_SLOPES.contains(&slope) {
        return Vec::new();
    }
    let delays_s: Vec<f64> = spell
        .iter()
        .map(|sighting| sighting.host_s - slope * sighting.device_s)
        .collect();
    let changes_s = delays_s.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let least_s = least_s.max(LEAST_LOSS_SCATTERS * quantile(changes_s.collect(), 0.5));

    let mut losses: Vec<UncountedLoss> = Vec::new();
    for place in 0..spell.len() - FEWEST_LATER_SIGHTINGS {
        let later = delays_s[place + 1..].iter().take(LATER_SIGHTINGS);
        let length_s = later.copied().fold(f64::INFINITY, f64::min) - delays_s[place];
        if length_s <= least_s {
            continue;
        }
        let end = spell[place + 1].row;
        match losses.last_mut() {
            // The last scans before a loss may have been late as well.
            Some(last) if last.rows.end == spell[place].row => {
                last.rows.end = end;
                last.length_s += length_s;
            }
            _ => losses.push(UncountedLoss {
                rows: spell[place].row + 1..end,
                at_s: spell[place].device_s,
                length_s,
            }),
        }
    }
    losses
}
