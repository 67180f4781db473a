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

use camstand_samples::{Code, Finding, median};

use crate::Alignment;
use crate::arrivals::{LIKELY_SLOPES, Sighting};

/// So many later sightings are looked at, at four a second, and at least so many must be there.
const LATER_SIGHTINGS: usize = 40;
pub(crate) const FEWEST_LATER_SIGHTINGS: usize = 6;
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
        let delivery_s = scans_at_once as f64 * track.time.step_s();
        let sightings: Vec<Sighting> = track.arrivals.sightings.iter().copied().collect();
        sightings
            .chunk_by(|a, b| a.spell == b.spell)
            .flat_map(|spell| losses_in(spell, delivery_s))
            .collect()
    }
}

/// Tells of the losses of the device with this name, if there are any.
pub fn loss_finding(device: &str, losses: &[UncountedLoss]) -> Option<Finding> {
    let first = losses.first()?;
    let lost_ms: f64 = losses.iter().map(|loss| 1e3 * loss.length_s).sum();
    let places = match losses.len() {
        1 => "at".to_string(),
        count => format!("in {count} places, from"),
    };
    let text = format!(
        "by its times of arrival, device `{device}` lost about {lost_ms:.0} ms of scans {places} {:.1} s, and nothing in its stream \
         counts them. The scans around each loss are left out. Check its cable, and have it send a `sequence` or `time` channel",
        first.at_s
    );
    Some(Finding::new(Code::DeviceGap, text))
}

/// How a device's scans arrive while none is lost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    /// The computer's seconds in one of the device's.
    slope: f64,
    /// A lasting delay of more than this is a loss.
    pub least_loss_s: f64,
}

impl Pace {
    /// Of a device that gathers scans for `delivery_s`. `None` if the spell is too short to tell, or is a playback's.
    pub fn of(spell: &[Sighting], delivery_s: f64) -> Option<Pace> {
        if spell.len() <= 2 * FEWEST_LATER_SIGHTINGS {
            return None;
        }
        let mut slopes: Vec<f64> = spell
            .iter()
            .zip(&spell[SLOPE_STRIDE..])
            .map(|(from, to)| (to.host_s - from.host_s) / (to.device_s - from.device_s))
            .collect();
        let mut pace = Pace {
            slope: median(&mut slopes).filter(|slope| LIKELY_SLOPES.contains(slope))?,
            least_loss_s: LEAST_LOSS_S + BURST_S.min(delivery_s),
        };
        let mut changes_s: Vec<f64> = spell
            .windows(2)
            .map(|pair| (pace.delay_s(&pair[1]) - pace.delay_s(&pair[0])).abs())
            .collect();
        let scatter_s = median(&mut changes_s)?;
        pace.least_loss_s = pace.least_loss_s.max(LEAST_LOSS_SCATTERS * scatter_s);
        Some(pace)
    }

    /// How late a scan arrived, but for a constant.
    pub fn delay_s(&self, sighting: &Sighting) -> f64 {
        sighting.host_s - self.slope * sighting.device_s
    }
}

fn losses_in(spell: &[Sighting], delivery_s: f64) -> Vec<UncountedLoss> {
    let Some(pace) = Pace::of(spell, delivery_s) else {
        return Vec::new();
    };
    let delays_s: Vec<f64> = spell
        .iter()
        .map(|sighting| pace.delay_s(sighting))
        .collect();
    let mut losses: Vec<UncountedLoss> = Vec::new();
    for place in 0..spell.len() - FEWEST_LATER_SIGHTINGS {
        let later = delays_s[place + 1..].iter().take(LATER_SIGHTINGS);
        let length_s = later.copied().fold(f64::INFINITY, f64::min) - delays_s[place];
        if length_s <= pace.least_loss_s {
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
