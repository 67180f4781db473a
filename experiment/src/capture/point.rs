//! Cuts a short run from the devices' latest scans.

use std::path::PathBuf;
use std::time::Duration;

use camstand_daq::Decoded;
use camstand_samples::{Event, Finding, Header, LEAD};
use camstand_store::{Destination, Portion, RunWriter};

use super::PointOrder;
use super::intake::Intake;
use super::throttle::Throttle;
use crate::ExperimentError;
use crate::analysed::balancer_event;

/// A follower's part begins this much earlier than the lead's, which its filter and its delay need.
const FOLLOWER_LEAD: Duration = Duration::from_millis(500);

/// A point that is ready to be written.
pub(super) struct Point {
    destination: Destination,
    header: Header,
    /// One for each device.
    parts: Vec<Decoded>,
}

impl Point {
    /// It carries all that stood while it was taken, with the `lasting` findings. `None` where no scans are kept.
    pub fn cut(
        order: PointOrder,
        intakes: &[Intake],
        header: &Header,
        lasting: &[Finding],
        now: Duration,
    ) -> Option<Point> {
        let lead = intakes[LEAD].recent.as_ref()?;
        let began = lead.time_of(order.rows.start).unwrap_or(now);
        let mut parts = vec![lead.cut(&order.rows, intakes[LEAD].width)];
        for intake in &intakes[LEAD + 1..] {
            let recent = intake.recent.as_ref()?;
            let first_row = recent.last_row_before(began.saturating_sub(FOLLOWER_LEAD));
            parts.push(recent.cut(&(first_row..u64::MAX), intake.width));
        }
        let is_lasting = |event: &Event| {
            event
                .finding()
                .is_some_and(|finding| finding.code.is_lasting())
        };
        for part in &mut parts {
            part.events.retain(|event| !is_lasting(event));
            part.events = Throttle::default().filter(std::mem::take(&mut part.events), now);
            for arrival in &mut part.arrivals {
                arrival.time_s -= began.as_secs_f64();
            }
        }
        let mut opening = vec![balancer_event(order.is_balanced)];
        opening.extend(
            lasting
                .iter()
                .map(|finding| Event::of_finding(0, finding.clone())),
        );
        parts[LEAD].events.splice(0..0, opening);
        Some(Point {
            destination: order.destination,
            header: Header {
                started_utc: Header::now(),
                ..header.clone()
            },
            parts,
        })
    }

    /// Waits for the disk, so it must not be called on the ports' thread.
    pub fn write(self) -> Result<PathBuf, ExperimentError> {
        let mut writer = RunWriter::create(&self.destination, &self.header)?;
        for (stream, part) in self.parts.iter().enumerate() {
            writer.append_portion(Portion {
                stream,
                scans: &part.scans,
                arrivals: &part.arrivals,
                events: &part.events,
            })?;
        }
        writer.close()?;
        Ok(self.destination.path().into())
    }
}
