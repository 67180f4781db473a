//! Cuts a short run from the devices' latest scans.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use camstand_daq::Decoded;
use camstand_samples::{Event, Header, LEAD};
use camstand_store::{Destination, Portion, RunWriter};

use super::intake::Intake;
use super::throttle::Throttle;
use crate::ExperimentError;

/// A follower's part begins this much earlier than the lead's, which its filter and its delay need.
const FOLLOWER_LEAD: Duration = Duration::from_millis(500);

/// Some of the lead's latest rows, and the followers' scans from then on.
pub(super) struct Excerpt {
    /// One for each device.
    pub parts: Vec<Decoded>,
    /// When the first came.
    pub began: Duration,
}

impl Excerpt {
    /// `None` where no scans are kept.
    pub fn cut(rows: &Range<u64>, intakes: &[Intake], now: Duration) -> Option<Excerpt> {
        let lead = intakes[LEAD].recent.as_ref()?;
        let began = lead.time_of(rows.start).unwrap_or(now);
        let mut parts = vec![lead.cut(rows, intakes[LEAD].width)];
        for intake in &intakes[LEAD + 1..] {
            let recent = intake.recent.as_ref()?;
            let first_row = recent.last_row_before(began.saturating_sub(FOLLOWER_LEAD));
            parts.push(recent.cut(&(first_row..u64::MAX), intake.width));
        }
        // Those are the whole stream's, and whoever cuts adds them.
        let is_lasting = |event: &Event| {
            event
                .finding()
                .is_some_and(|finding| finding.code.is_lasting())
        };
        for part in &mut parts {
            part.events.retain(|event| !is_lasting(event));
            part.events = Throttle::default().filter(std::mem::take(&mut part.events), now);
        }
        Some(Excerpt { parts, began })
    }

    /// The same, beginning with those of these events that it does not have.
    pub fn opened_with(mut self, mut opening: Vec<Event>) -> Excerpt {
        let own = &mut self.parts[LEAD].events;
        opening.retain(|event| {
            !own.iter()
                .any(|other| other.kind == event.kind && other.text == event.text)
        });
        own.splice(0..0, opening);
        self
    }

    /// Waits for the disk, so it must not be called on the ports' thread.
    pub fn write(
        mut self,
        destination: &Destination,
        header: Header,
    ) -> Result<PathBuf, ExperimentError> {
        let mut writer = RunWriter::create(
            destination,
            &Header {
                started_utc: Header::now(),
                ..header
            },
        )?;
        for (stream, part) in self.parts.iter_mut().enumerate() {
            for arrival in &mut part.arrivals {
                arrival.time_s -= self.began.as_secs_f64();
            }
            writer.append_portion(Portion {
                stream,
                scans: &part.scans,
                arrivals: &part.arrivals,
                events: &part.events,
            })?;
        }
        writer.close()?;
        Ok(destination.path().into())
    }
}
