//! What a whole run shows of each device's clock, for the user.

use camstand_samples::{Code, Finding, LEAD, Severity, Tally};
use serde::Serialize;

use crate::Alignment;
use crate::alignment::Track;
use crate::arrivals::Sighting;
use crate::line::{ClockLine, quantile};

/// The standard deviations that leave 2.5 % beyond each end of a normal distribution.
const Z: f64 = 1.96;
/// A follower's clock is looked at this many times in a run.
const LOOKS: usize = 400;
/// The stated error holds for this share of the run.
const COVERED_SHARE: f64 = 0.9;
/// A follower counts as present this long, or this many of its scans, from one of its arrivals.
const PRESENT_S: f64 = 0.5;
const PRESENT_SCANS: f64 = 3.0;
/// Less of the run than this, and a drift is better told by the slope than by the ends.
const LEAST_DRIFT_SPAN_S: f64 = 5.0;
/// Arrivals alone should keep the devices within this, with room for a frame's unseen time on the wire.
const POOR_MS: f64 = 5.0;
/// Devices that are stopped together end within this of each other.
const LEAST_UNUSED_S: f64 = 2.0;

/// What put a device on the run's clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AlignedBy {
    /// Its clock is the run's.
    Lead,
    /// The times at which its scans arrived, or that a logger stamped them with.
    Arrivals,
    /// A signal that the lead records too.
    SharedSignal,
}

impl AlignedBy {
    /// For the user.
    pub fn describe(self) -> &'static str {
        match self {
            AlignedBy::Lead => "its own clock",
            AlignedBy::Arrivals => "arrival times",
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
    /// How much faster its clock runs than the lead's.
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
struct Look {
    lead: Sighting,
    follower_spell: usize,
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
        let sightings = &self.tracks[LEAD].arrivals.sightings;
        let moments = sightings.iter().step_by(sightings.len() / LOOKS + 1);
        let looks: Vec<Look> = moments
            .clone()
            .filter_map(|&moment| self.look(stream, moment))
            .collect();
        clock.coverage = looks.len() as f64 / moments.count().max(1) as f64;
        if looks.is_empty() {
            return DeviceClock {
                aligned_by: None,
                offset_ms: None,
                drift_ppm: None,
                uncertainty_ms: None,
                ..clock
            };
        }
        let by_signal = looks
            .iter()
            .filter(|look| look.aligned_by == AlignedBy::SharedSignal)
            .count();
        let error_s = quantile(
            looks.iter().map(|look| look.line.error_s).collect(),
            COVERED_SHARE,
        );
        DeviceClock {
            aligned_by: Some(if 2 * by_signal > looks.len() {
                AlignedBy::SharedSignal
            } else {
                AlignedBy::Arrivals
            }),
            offset_ms: self.offset_s(stream).map(|offset_s| 1e3 * offset_s),
            drift_ppm: Some(1e6 * (mean_slope(&looks) - 1.0)),
            uncertainty_ms: Some(1e3 * Z * error_s),
            ..clock
        }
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
        let (line, aligned_by) = self.line(stream, (lead.spell, near.spell), lead.device_s)?;
        Some(Look {
            lead,
            follower_spell: near.spell,
            line,
            aligned_by,
        })
    }

    fn offset_s(&self, stream: usize) -> Option<f64> {
        let first_spell =
            |stream: usize| Some(self.tracks[stream].arrivals.sightings.front()?.spell);
        let spells = (first_spell(LEAD)?, first_spell(stream)?);
        // The line is surest where it is asked for, and that is only known from a first try.
        let roughly_s = self.line(stream, spells, 0.0)?.0.inverse().at(0.0);
        Some(self.line(stream, spells, roughly_s)?.0.inverse().at(0.0))
    }

    /// What is doubtful about the followers, given the `summary`.
    pub fn findings(&self, summary: &[DeviceClock]) -> Vec<Finding> {
        // With no scans of the lead, there is nothing to hold the followers against.
        if summary[LEAD].tally.scans == 0 {
            return Vec::from_iter(absence(&self.tracks[LEAD], &summary[LEAD]));
        }
        let mut findings = Vec::new();
        for (track, clock) in self.tracks.iter().zip(summary).skip(LEAD + 1) {
            findings.extend(absence(track, clock));
            findings.extend(poor_alignment(track, clock));
        }
        findings.extend(self.early_end());
        findings
    }

    /// The merged scans end with the lead's, however long the others went on.
    fn early_end(&self) -> Option<Finding> {
        let ends_s = (0..self.tracks.len()).map(|stream| self.reached_s(stream));
        let unused_s = ends_s.fold(f64::NEG_INFINITY, f64::max) - self.reached_s(LEAD);
        if !unused_s.is_finite() || unused_s < LEAST_UNUSED_S {
            return None;
        }
        let text = format!(
            "device `{}`, whose clock is the run's, ends {unused_s:.1} s before another, so that time is left out. \
             `camstand export --device` gives each device's own scans",
            self.tracks[LEAD].stream.name
        );
        Some(Finding {
            severity: Severity::Note,
            ..Finding::new(Code::DeviceGap, text)
        })
    }
}

/// Over the longest time in which neither clock broke off.
fn mean_slope(looks: &[Look]) -> f64 {
    let unbroken =
        looks.chunk_by(|a, b| (a.lead.spell, a.follower_spell) == (b.lead.spell, b.follower_spell));
    let longest = unbroken.max_by_key(|looks| looks.len()).unwrap_or(looks);
    let [first, last] = [&longest[0], &longest[longest.len() - 1]];
    let span_s = last.lead.device_s - first.lead.device_s;
    if span_s < LEAST_DRIFT_SPAN_S {
        return first.line.slope;
    }
    (last.line.at(last.lead.device_s) - first.line.at(first.lead.device_s)) / span_s
}

fn absence(track: &Track, clock: &DeviceClock) -> Option<Finding> {
    let name = &clock.name;
    let Tally {
        scans,
        scans_lost,
        gaps,
        gaps_of_unknown_size,
    } = clock.tally;
    let text = if scans == 0 {
        format!(
            "device `{name}` gave no scans. `camstand info` lists the run's events, which say why"
        )
    } else if clock.coverage < COVERED_SHARE {
        format!(
            "device `{name}` gave scans for only {:.0} % of the run. Check its cable",
            100.0 * clock.coverage
        )
    } else if gaps_of_unknown_size > 0 {
        format!("device `{name}` has {gaps} gaps, {gaps_of_unknown_size} of them of unknown size")
    } else if gaps > 0 {
        format!("device `{name}` lost {scans_lost} scans in {gaps} gaps")
    } else {
        return None;
    };
    let finding = Finding::new(Code::DeviceGap, text);
    if clock.coverage >= COVERED_SHARE && (track.stream.is_slow() || gaps_of_unknown_size == 0) {
        return Some(Finding {
            severity: Severity::Note,
            ..finding
        });
    }
    Some(finding)
}

fn poor_alignment(track: &Track, clock: &DeviceClock) -> Option<Finding> {
    let name = &clock.name;
    let uncertainty_ms = clock.uncertainty_ms?;
    let text = match &track.shared {
        Some(shared) if clock.aligned_by != Some(AlignedBy::SharedSignal) => {
            let [on_lead, on_follower] = &shared.names;
            format!(
                "`{on_lead}` and `{on_follower}` do not show the same edges, so device `{name}` is placed by its times of arrival, \
                 within {uncertainty_ms:.1} ms. Check that both carry the signal, the same way up, and that each pulse lasts over two scans. \
                 A wheel needs a gap, or its teeth cannot be told apart"
            )
        }
        Some(_) if uncertainty_ms > POOR_MS => format!(
            "device `{name}` is placed in time only within {uncertainty_ms:.1} ms, although it shares a signal, which blurs the \
             phases of its channels. Check that the signal has edges all through the run, and that no device loses scans"
        ),
        // A slow device's own scans are further apart than that.
        None if uncertainty_ms > POOR_MS && !track.stream.is_slow() => format!(
            "device `{name}` is placed in time only within {uncertainty_ms:.1} ms, which blurs the phases of its channels. \
             Wire one pulse to both devices, and name it with `same_as`"
        ),
        _ => return None,
    };
    Some(Finding::new(Code::ClockAlignment, text))
}
