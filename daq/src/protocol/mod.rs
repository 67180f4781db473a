//! Bytes to scans and back. No protocol touches a port.

mod counter;
pub(crate) mod dataq;
pub(crate) mod frames;
pub(crate) mod gsv;
pub(crate) mod lines;

use std::time::{Duration, Instant};

use camstand_calibration::{Channel, Role, Scans};

use crate::stamps::Stamps;
use crate::{DaqError, Event, EventKind};

/// What came of some bytes. Rows count from the start of `scans`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Decoded {
    pub scans: Scans,
    pub events: Vec<Event>,
    /// Bytes that belonged to no scan.
    pub discarded: usize,
}

impl Decoded {
    pub fn new(channels: usize) -> Decoded {
        Decoded { scans: Scans::new(channels), ..Default::default() }
    }

    /// Adds an event before the next row.
    pub fn note(&mut self, kind: EventKind, text: impl Into<String>) {
        self.events.push(Event::new(self.scans.rows(), kind, text));
    }
}

/// A device's side of a conversation during set-up.
pub trait Exchange {
    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError>;
    /// Appends whatever arrives within a few milliseconds.
    fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), DaqError>;
}

/// Sends a command, and gathers bytes until `answer` finds its reply in them. `None` if none comes in time.
fn ask<T>(link: &mut dyn Exchange, command: &[u8], answer: impl Fn(&[u8]) -> Option<T>) -> Result<Option<T>, DaqError> {
    link.send(command)?;
    let (asked, mut received) = (Instant::now(), Vec::new());
    while asked.elapsed() < Duration::from_millis(850) {
        received.drain(..received.len().saturating_sub(4096));
        link.receive(&mut received)?;
        if let Some(answer) = answer(&received) {
            return Ok(Some(answer));
        }
    }
    Ok(None)
}

/// A state machine over bytes. Its scans do not depend on how the bytes are split.
pub trait Decoder: Send {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError>;

    /// The stream has paused: gives up any whole scans held back for confirmation.
    fn flush(&mut self, _out: &mut Decoded) {}

    /// The stream has broken off: keeps what is whole, and expects to rejoin it anywhere.
    fn interrupt(&mut self, out: &mut Decoded);

    /// No scan came for this long, during which a counter may have wrapped.
    fn waited(&mut self, _seconds: f64) {}

    /// Sets the device up and starts it. Returns the rate obtained, if the device has a say in it.
    fn start(&mut self, _link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        Ok(None)
    }

    /// Empty for a device that streams unasked.
    fn stop_command(&self) -> &'static [u8] {
        &[]
    }

    /// Why nothing fits, where the decoder can tell.
    fn complaint(&self) -> Option<String> {
        None
    }
}

/// The device's end of a protocol.
pub trait Emulator: Send {
    /// Scans a second, while it streams.
    fn rate_hz(&self) -> Option<f64>;

    /// Appends the bytes for one scan, given as a raw value for each channel.
    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>);

    /// Returns to its state at power-on.
    fn reset(&mut self, out: &mut Vec<u8>);

    /// Takes the host's bytes, and appends any answer. Returns the commands that it refused.
    fn receive(&mut self, _bytes: &[u8], _out: &mut Vec<u8>) -> Vec<String> {
        Vec::new()
    }
}

/// A decoder whose losses are counted from a sequence or time channel.
pub(crate) struct Counted {
    inner: Box<dyn Decoder>,
    stamps: Stamps,
}

impl Counted {
    pub fn wrap(inner: Box<dyn Decoder>, channels: &[Channel]) -> Box<dyn Decoder> {
        let with_role = |role| Some((channels.iter().position(|channel| channel.role == Some(role))?, role));
        match with_role(Role::Sequence).or(with_role(Role::Time)) {
            Some((column, role)) => Box::new(Counted { inner, stamps: Stamps::new(column, role == Role::Sequence) }),
            None => inner,
        }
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
        let base = out.scans.rows();
        let resets = resets.into_iter().map(|row| Event::new(row, EventKind::Reset, counter::RESET));
        out.events.extend(
            fresh.events.into_iter().chain(resets).map(|event| Event { row: event.row + base as u64, ..event }),
        );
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

/// Whether scans have begun, and whether the stream has been damaged since the last one.
#[derive(Debug, Default)]
struct Continuity {
    started: bool,
    broken: bool,
}

impl Continuity {
    /// Call before each scan: notes a loss of unknown size if one may have happened.
    fn resume(&mut self, out: &mut Decoded) {
        if std::mem::take(&mut self.broken) && self.started {
            out.scans.lose(None);
        }
        self.started = true;
    }
}
