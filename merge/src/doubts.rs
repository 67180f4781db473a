//! What is doubtful about the devices' clocks, as findings.

use camstand_samples::{Code, Finding, LEAD, Severity, Tally, quantile};

use crate::alignment::Track;
use crate::arrivals::Sighting;
use crate::outages::{Moment, outage_s};
use crate::summary::{COVERED_SHARE, Z};
use crate::{AlignedBy, Alignment, DeviceClock};

/// Arrivals alone should keep the devices within this, with room for a frame's unseen time on the wire.
const POOR_MS: f64 = 5.0;
/// A shared signal should keep them within this.
const SHARED_MS: f64 = 0.1;
/// Stamps leave the drift of the poorest crystals open. Where that comes to this, even good ones are [`POOR_MS`] apart.
const POOR_STAMPED_MS: f64 = 100.0;
/// Devices that are stopped together end within this of each other.
const LEAST_UNUSED_S: f64 = 2.0;

impl Alignment {
    /// What is doubtful about the followers, given the `summary`.
    pub fn findings(&self, summary: &[DeviceClock]) -> Vec<Finding> {
        // With no scans of the lead, there is nothing to hold the followers against.
        if summary[LEAD].tally.scans == 0 {
            return Vec::from_iter(absence(&self.tracks[LEAD], &summary[LEAD]));
        }
        let mut findings = Vec::new();
        for (stream, clock) in summary.iter().enumerate().skip(LEAD + 1) {
            let track = &self.tracks[stream];
            findings.extend(absence(track, clock));
            let in_step = self.pulses_in_step(stream, clock);
            findings.extend(in_step.or_else(|| poor_alignment(track, clock)));
        }
        findings.extend(self.lead_outages());
        findings.extend(self.early_end());
        findings
    }

    /// Says so if that alone keeps a shared signal from what it should do.
    fn pulses_in_step(&self, stream: usize, clock: &DeviceClock) -> Option<Finding> {
        let shared = self.tracks[stream].shared.as_ref()?;
        let mut errors_s = Vec::new();
        for look in self.looks(stream) {
            errors_s.push(shared.clock.in_step_s(look.spells, look.lead_s));
        }
        if 1e3 * Z * quantile(&mut errors_s, COVERED_SHARE)? <= SHARED_MS {
            return None;
        }
        let [on_lead, on_follower] = &shared.names;
        let text = format!(
            "the pulses on `{on_lead}` and `{on_follower}` are sharp and keep step with the scans, so the samples do not show \
             where an edge lies between two of them, and device `{}` is placed only within {:.2} ms. Slow the edges to one or \
             two scans with an RC filter, or change the speed or a `rate_hz` a little",
            clock.name, clock.uncertainty_ms?
        );
        Some(Finding::new(Code::ClockAlignment, text))
    }

    fn lead_outages(&self) -> Option<Finding> {
        let lead = &self.tracks[LEAD];
        let moment = |sighting: &Sighting| Moment {
            spell: sighting.spell,
            device_s: sighting.device_s,
        };
        let sightings = &lead.arrivals.sightings;
        let away_s: f64 = sightings
            .iter()
            .zip(sightings.iter().skip(1))
            .filter_map(|(before, after)| outage_s(&lead.arrivals, moment(before), moment(after)))
            .sum();
        if away_s == 0.0 {
            return None;
        }
        let text = format!(
            "by its times of arrival, device `{}`, whose clock is the run's, gave no scans for {away_s:.2} s. That time is kept \
             as a gap in every channel. Check its cable. `camstand export --device` gives what the others took meanwhile",
            lead.stream.name
        );
        Some(Finding::new(Code::DeviceGap, text))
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
    let is_stamped = clock.aligned_by == Some(AlignedBy::Stamps);
    let has_good_start = 1e3 * Z * track.stream.unseen_delay_s <= POOR_MS;
    if is_stamped && has_good_start && uncertainty_ms <= POOR_STAMPED_MS {
        return None;
    }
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
