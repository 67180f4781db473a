//! Bytes to scans and back. No protocol touches a port.

mod counted;
pub(crate) mod dataq;
pub(crate) mod frames;
pub(crate) mod gsv;
pub(crate) mod lines;
pub(crate) mod modbus;
mod polled;

use std::time::Duration;

use camstand_samples::{Arrival, Event, EventKind, Finding, Scans};

use crate::DaqError;
pub(crate) use counted::Counted;
pub(crate) use polled::{Answer, PolledDriver, Refusal};

const RESET: &str = "the device's count went back: it was probably reset";
/// How long a device is given to answer a command.
const ANSWER_WITHIN: Duration = Duration::from_millis(850);
/// An answer is sought among this many of the latest bytes, since a device may stream meanwhile.
const ANSWER_WINDOW_BYTES: usize = 4096;

/// What came of some bytes. Rows count from the start of `scans`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Decoded {
    /// With the gaps among them.
    pub scans: Scans,
    /// What happened on the way, such as a reset.
    pub events: Vec<Event>,
    /// When some of the scans reached the computer.
    pub arrivals: Vec<Arrival>,
    /// Bytes that belonged to no scan.
    pub discarded: usize,
}

impl Decoded {
    /// Nothing yet.
    pub fn new(channels: usize) -> Decoded {
        Decoded {
            scans: Scans::new(channels),
            ..Default::default()
        }
    }

    /// Adds what came next.
    pub fn append(&mut self, more: Decoded) {
        let rows = self.scans.rows() as u64;
        for event in more.events {
            self.events.push(Event {
                row: rows + event.row,
                ..event
            });
        }
        for arrival in more.arrivals {
            self.arrivals.push(Arrival {
                row: self.scans.rows() + arrival.row,
                ..arrival
            });
        }
        self.scans.append(&more.scans);
        self.discarded += more.discarded;
    }

    /// Removes and returns all from this row on.
    pub fn split_off(&mut self, row: usize) -> Decoded {
        let events = self.events.extract_if(.., |event| event.row >= row as u64);
        let arrivals = self.arrivals.extract_if(.., |arrival| arrival.row >= row);
        Decoded {
            scans: self.scans.split_off(row),
            events: events
                .map(|event| Event {
                    row: event.row - row as u64,
                    ..event
                })
                .collect(),
            arrivals: arrivals
                .map(|arrival| Arrival {
                    row: arrival.row - row,
                    ..arrival
                })
                .collect(),
            discarded: 0,
        }
    }

    /// Adds an event before the next row.
    pub fn note(&mut self, kind: EventKind, text: impl Into<String>) {
        self.events.push(Event::new(self.scans.rows(), kind, text));
    }

    /// Adds a finding before the next row.
    pub fn warn(&mut self, finding: Finding) {
        self.events
            .push(Event::of_finding(self.scans.rows(), finding));
    }
}

/// A device's side of a conversation during set-up.
pub trait Exchange {
    /// The time since some fixed moment.
    fn now(&self) -> Duration;
    /// Sends all the bytes.
    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError>;
    /// Appends whatever arrives within a few milliseconds.
    fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), DaqError>;
}

/// Sends a command, and gathers bytes until `answer` finds its reply in them. `None` if none comes in time.
fn ask<T>(
    link: &mut dyn Exchange,
    command: &[u8],
    answer: impl Fn(&[u8]) -> Option<T>,
) -> Result<Option<T>, DaqError> {
    link.send(command)?;
    let deadline = link.now() + ANSWER_WITHIN;
    let mut received = Vec::new();
    while link.now() < deadline {
        received.drain(..received.len().saturating_sub(ANSWER_WINDOW_BYTES));
        link.receive(&mut received)?;
        if let Some(answer) = answer(&received) {
            return Ok(Some(answer));
        }
    }
    Ok(None)
}

/// A state machine over bytes. Its scans do not depend on how the bytes are split.
pub trait Driver: Send {
    /// Takes the next bytes. Fails only if the device sends what can never be read.
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError>;

    /// The stream has paused: gives up any whole scans held back for confirmation.
    fn flush(&mut self, _out: &mut Decoded) {}

    /// The stream has broken off: keeps what is whole, and expects to rejoin it anywhere.
    fn interrupt(&mut self, out: &mut Decoded);

    /// The next bytes came this long after the last, by the computer's clock.
    fn waited(&mut self, _seconds: f64) {}

    /// The shortest loss that would go unseen: the time in which the counter wraps, or 0 with no counter.
    fn unseen_loss_s(&self) -> f64 {
        0.0
    }

    /// The port has been silent for longer than any delay in delivery, so scans are lost unless a counter says not.
    fn fell_silent(&mut self) {}

    /// Sets the device up and starts it. Returns the rate obtained, if the device has a say in it.
    fn start(&mut self, _link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        Ok(None)
    }

    /// Whether the device has said that it stopped, and must be started again.
    fn has_stopped(&self) -> bool {
        false
    }

    /// The scans that the device gathers before it sends any, where its set-up decides that.
    fn packet_scans(&self) -> usize {
        1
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
