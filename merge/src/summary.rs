//! What a whole run shows of each device's clock, for the user.

use camstand_samples::{LEAD, Tally, quantile};
use serde::Serialize;

use crate::Alignment;
use crate::arrivals::{CRYSTAL_ERROR, Sighting};
use crate::line::ClockLine;
use crate::pulses::Spells;

/// The standard deviations that leave 2.5 % beyond each end of a normal distribution.
pub(crate) const Z: f64 = 1.96;
/// A follower's clock is looked at this many times in a run.
const LOOKS: usize = 400;
/// The stated error holds for this share of the run.
pub(crate) const COVERED_SHARE: f64 = 0.9;
/// A follower counts as present this long, or this many of its scans, from one of its arrivals.
const PRESENT_S: f64 = 0.5;
const PRESENT_SCANS: f64 = 3.0;
/// Less of the run than this, and a drift is better told by the slope than by the ends.
const LEAST_DRIFT_SPAN_S: f64 = 5.0;

/// What put a device on the run's clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AlignedBy {
    /// Its clock is the run's.
    Lead,
    /// The times at which its scans arrived.
    Arrivals,
    /// The first stamp of a logger's file.
    Stamps,
    /// A signal that the lead records too.
    SharedSignal,
}

impl AlignedBy {
    /// For the user.
    pub fn describe(self) -> &'static str {
        match self {
            AlignedBy::Lead => "its own clock",
            AlignedBy::Arrivals => "arrival times",
            AlignedBy::Stamps => "its file's stamps",
            AlignedBy::SharedSignal => "shared signal",
        }
    }
}

/// One device of a run. The fields' names are released JSON keys. Those of its clock are null if it never ran beside the lead.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct DeviceClock {
    /// As in the stand file.
    #[serde(skip)]
    pub name: String,
    /// Scans a second by its own clock.
    pub rate_hz: f64,
    /// Its own scans and gaps.
    #[serde(flatten)]
    pub tally: Tally,
    /// What put it on the run's clock for most of the run.
    pub aligned_by: Option<AlignedBy>,
    /// How long after the lead's first scan its own first was taken.
    pub offset_ms: Option<f64>,
    /// How much faster its clock runs than the lead's. Stamps do not show it.
    pub drift_ppm: Option<f64>,
    /// Half the 95 % interval of its scans' times on the lead's clock.
    pub uncertainty_ms: Option<f64>,
    /// The share of the lead's time in which it gave scans.
    pub coverage: f64,
}

impl DeviceClock {
    /// One standard deviation of its scans' times.
    pub fn error_s(&self) -> f64 {
        self.uncertainty_ms.unwrap_or(0.0) / Z / 1e3
    }
}

/// A follower's clock at one moment of the lead's.
pub(crate) struct Look {
    pub lead_s: f64,
    pub spells: Spells,
    line: ClockLine,
    aligned_by: AlignedBy,
}

impl Alignment {
    /// Each device's clock, with the lead's first.
    pub fn summary(&self) -> Vec<DeviceClock> {
        (0..self.tracks.len())
            .map(|stream| self.clock_of(stream))
            .collect()
    }

    fn clock_of(&self, stream: usize) -> DeviceClock {
        let track = &self.tracks[stream];
        let mut clock = DeviceClock {
            name: track.stream.name.clone(),
            rate_hz: track.stream.rate_hz.unwrap_or(1.0 / track.time.step_s()),
            tally: track.tally,
            aligned_by: Some(AlignedBy::Lead),
            offset_ms: Some(0.0),
            drift_ppm: Some(0.0),
            uncertainty_ms: Some(0.0),
            coverage: 1.0,
        };
        if stream == LEAD {
            return clock;
        }
        let looks = self.looks(stream);
        clock.coverage = looks.len() as f64 / self.moments().count().max(1) as f64;
        let mut errors_s: Vec<f64> = looks.iter().map(|look| look.line.error_s).collect();
        let Some(error_s) = quantile(&mut errors_s, COVERED_SHARE) else {
            return DeviceClock {
                aligned_by: None,
                offset_ms: None,
                drift_ppm: None,
                uncertainty_ms: None,
                ..clock
            };
        };
        let by_signal = looks
            .iter()
            .filter(|look| look.aligned_by == AlignedBy::SharedSignal)
            .count();
        let is_by_signal = 2 * by_signal > looks.len();
        clock.offset_ms = self.offset_s(stream).map(|offset_s| 1e3 * offset_s);
        if !is_by_signal && (track.is_stamped || self.tracks[LEAD].is_stamped) {
            // Each clock has run by itself since its first stamp.
            let last = &looks[looks.len() - 1];
            let adrift_s = last.lead_s.max(last.line.at(last.lead_s));
            return DeviceClock {
                aligned_by: Some(AlignedBy::Stamps),
                drift_ppm: None,
                uncertainty_ms: Some(1e3 * (Z * error_s + CRYSTAL_ERROR * adrift_s)),
                ..clock
            };
        }
        DeviceClock {
            aligned_by: Some(if is_by_signal {
                AlignedBy::SharedSignal
            } else {
                AlignedBy::Arrivals
            }),
            drift_ppm: Some(1e6 * (mean_slope(&looks) - 1.0)),
            uncertainty_ms: Some(1e3 * Z * error_s),
            ..clock
        }
    }

    /// Spread evenly over the lead's scans.
    fn moments(&self) -> impl Iterator<Item = Sighting> {
        let sightings = &self.tracks[LEAD].arrivals.sightings;
        let stride = sightings.len() / LOOKS + 1;
        sightings.iter().step_by(stride).copied()
    }

    pub(crate) fn looks(&self, stream: usize) -> Vec<Look> {
        self.moments()
            .filter_map(|moment| self.look(stream, moment))
            .collect()
    }

    /// `None` if the follower gave no scans around then.
    fn look(&self, stream: usize, lead: Sighting) -> Option<Look> {
        let track = &self.tracks[stream];
        let sightings = &track.arrivals.sightings;
        let after = sightings.partition_point(|sighting| sighting.host_s < lead.host_s);
        let distance_s = |sighting: &&Sighting| (sighting.host_s - lead.host_s).abs();
        let around = sightings.range(after.saturating_sub(1)..sightings.len().min(after + 1));
        let near = around.min_by(|a, b| distance_s(a).total_cmp(&distance_s(b)))?;
        if distance_s(&near) > PRESENT_S.max(PRESENT_SCANS * track.time.step_s()) {
            return None;
        }
        let spells = Spells {
            lead: lead.spell,
            follower: near.spell,
        };
        let (line, aligned_by) = self.line(stream, spells, lead.device_s)?;
        Some(Look {
            lead_s: lead.device_s,
            spells,
            line,
            aligned_by,
        })
    }

    fn offset_s(&self, stream: usize) -> Option<f64> {
        let first_spell =
            |stream: usize| Some(self.tracks[stream].arrivals.sightings.front()?.spell);
        let spells = Spells {
            lead: first_spell(LEAD)?,
            follower: first_spell(stream)?,
        };
        // The line is surest where it is asked for, and that is only known from a first try.
        let roughly_s = self.line(stream, spells, 0.0)?.0.inverse().at(0.0);
        Some(self.line(stream, spells, roughly_s)?.0.inverse().at(0.0))
    }
}

/// Over the longest time in which neither clock broke off.
fn mean_slope(looks: &[Look]) -> f64 {
    let unbroken = looks.chunk_by(|a, b| a.spells == b.spells);
    let longest = unbroken.max_by_key(|looks| looks.len()).unwrap_or(looks);
    let [first, last] = [&longest[0], &longest[longest.len() - 1]];
    let span_s = last.lead_s - first.lead_s;
    if span_s < LEAST_DRIFT_SPAN_S {
        return first.line.slope;
    }
    (last.line.at(last.lead_s) - first.line.at(first.lead_s)) / span_s
}
