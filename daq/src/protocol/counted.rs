//! A decoder whose losses are counted from a sequence or time channel.

use camstand_samples::{Channel, Event, EventKind, Role, Stamps};

use super::counter::RESET;
use super::{Decoded, Decoder, Exchange};
use crate::DaqError;

pub(crate) struct Counted {
    inner: Box<dyn Decoder>,
    stamps: Stamps,
    /// How far the stamps run in a second.
    pace: f64,
}

impl Counted {
    pub fn wrap(
        inner: Box<dyn Decoder>,
        channels: &[Channel],
        rate_hz: Option<f64>,
    ) -> Box<dyn Decoder> {
        let (stamps, pace) = match (
            Role::Sequence.position(channels),
            Role::Time.position(channels),
        ) {
            (Some(column), _) => (Stamps::new(column, true), rate_hz.unwrap_or(0.0)),
            (_, Some(column)) => {
                let clock = &channels[column];
                (
                    Stamps::new(column, false),
                    1.0 / (clock.si * (clock.value(1.0) - clock.value(0.0))),
                )
            }
            _ => return inner,
        };
        Box::new(Counted {
            inner,
            stamps,
            pace,
        })
    }

    fn through<T>(
        &mut self,
        out: &mut Decoded,
        flush: bool,
        step: impl FnOnce(&mut dyn Decoder, &mut Decoded) -> T,
    ) -> T {
        let mut fresh = Decoded::new(out.scans.columns.len());
        let result = step(self.inner.as_mut(), &mut fresh);
        let (scans, resets) = self.stamps.mark(fresh.scans, flush);
        // The stamps know better than the protocol whether the device was reset.
        let others = fresh
            .events
            .into_iter()
            .filter(|event| event.kind != EventKind::Reset);
        let resets = resets
            .into_iter()
            .map(|row| Event::new(row, EventKind::Reset, RESET));
        let (base, rows) = (out.scans.rows() as u64, scans.rows() as u64);
        out.events.extend(others.chain(resets).map(|event| Event {
            row: base + event.row.min(rows),
            ..event
        }));
        out.scans.append(&scans);
        out.discarded += fresh.discarded;
        result
    }
}

impl Decoder for Counted {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        self.through(out, false, |inner, fresh| inner.decode(bytes, fresh))
    }

    fn flush(&mut self, out: &mut Decoded) {
        self.through(out, true, |inner, fresh| inner.flush(fresh));
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        self.through(out, true, |inner, fresh| inner.interrupt(fresh));
    }

    fn waited(&mut self, seconds: f64) {
        self.stamps.waited(seconds * self.pace);
    }

    fn fell_silent(&mut self) {
        self.inner.fell_silent();
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        self.inner.start(link)
    }

    fn stop_command(&self) -> &'static [u8] {
        self.inner.stop_command()
    }

    fn complaint(&self) -> Option<String> {
        self.inner.complaint()
    }
}
