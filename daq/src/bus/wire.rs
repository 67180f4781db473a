//! One exchange at a time on a shared line.

use std::time::Duration;

use crate::port::Framing;
use crate::protocol::{Answer, Refusal};
use crate::{DaqError, Knob, Transport, Wish};

/// Modbus sets frames apart by a silence of this many bytes, and at least this long.
const SILENT_BYTES: f64 = 3.5;
const LEAST_SILENCE: Duration = Duration::from_micros(1750);
/// A reply with no end of its own is over after this long with no byte: three times a USB adapter's longest hold.
const QUIET: Duration = Duration::from_millis(50);
/// The longest single wait, and so how soon a quiet line is noticed.
const SLICE: Duration = Duration::from_millis(10);
/// An idle line looks this often whether it must stop.
const LONGEST_IDLE: Duration = Duration::from_millis(20);
/// Longer than any reply. A device that streams must not fill the memory.
const MOST_REPLY_BYTES: usize = 4096;
/// A line that never falls silent is spoken into all the same after this long.
const LONGEST_WAIT_FOR_SILENCE: Duration = Duration::from_millis(100);

/// How an exchange ended.
pub(super) enum Outcome<T> {
    Answered(T),
    Refused(Refusal),
    /// No reply came in time. These bytes did.
    Unanswered(Vec<u8>),
    /// The wait was cut short, since an output must be stopped.
    Abandoned,
}

/// Any error of its methods means that the line is broken.
pub(super) struct Wire {
    pub transport: Box<dyn Transport>,
    framing: Framing,
    /// How long the line must have been silent before a request.
    pause: Duration,
    last_byte: Duration,
    /// When the last request went out.
    pub asked_at: Duration,
    /// Those of the line's outputs that are on. No wait goes on once one of them must stop.
    pub live_knobs: Vec<Knob>,
}

impl Wire {
    /// `pause` is kept between exchanges, unless the protocol demands more.
    pub fn new(transport: Box<dyn Transport>, framing: Framing, pause: Duration) -> Wire {
        Wire {
            transport,
            framing,
            pause: pause.max(framing.time_of(SILENT_BYTES)).max(LEAST_SILENCE),
            last_byte: Duration::ZERO,
            asked_at: Duration::ZERO,
            live_knobs: Vec::new(),
        }
    }

    pub fn now(&self) -> Duration {
        self.transport.now()
    }

    fn must_stop(&self) -> bool {
        let mut knobs = self.live_knobs.iter();
        knobs.any(|knob| knob.interlock.is_tripped() || knob.status().wish == Wish::Stop)
    }

    /// Appends what comes within `wait`. False if nothing does.
    fn listen(&mut self, wait: Duration, into: &mut Vec<u8>) -> Result<bool, DaqError> {
        let mut buffer = [0; 512];
        let length = self.transport.read(&mut buffer, wait)?;
        if length > 0 {
            self.last_byte = self.now();
        }
        into.extend_from_slice(&buffer[..length]);
        Ok(length > 0)
    }

    /// Drops whatever comes meanwhile: a reply carries no number, so a late one would pass for the next.
    pub fn idle_until(&mut self, time: Duration) -> Result<(), DaqError> {
        while self.now() < time && !self.must_stop() {
            self.listen(
                time.saturating_sub(self.now()).min(LONGEST_IDLE),
                &mut Vec::new(),
            )?;
        }
        Ok(())
    }

    fn wait_for_silence(&mut self) -> Result<(), DaqError> {
        let give_up = self.now() + self.pause + LONGEST_WAIT_FOR_SILENCE;
        loop {
            let left = (self.last_byte + self.pause).saturating_sub(self.now());
            if !self.listen(left, &mut Vec::new())? || self.now() > give_up {
                return Ok(());
            }
        }
    }

    /// Sends bytes that get no reply, if there are any.
    pub fn tell(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        if bytes.is_empty() {
            return Ok(());
        }
        self.wait_for_silence()?;
        self.transport.send(bytes)?;
        self.asked_at = self.now();
        self.last_byte = self.asked_at + self.framing.time_of(bytes.len() as f64);
        Ok(())
    }

    /// Sends a request, and has `judge` read all that has come since, with whether the line has fallen quiet.
    ///
    /// The `timeout` runs from the request's end, and does not count the time that the reply takes on the line.
    pub fn ask<T>(
        &mut self,
        request: &[u8],
        timeout: Duration,
        mut judge: impl FnMut(&[u8], bool) -> Answer<T>,
    ) -> Result<Outcome<T>, DaqError> {
        self.tell(request)?;
        let deadline = self.last_byte + timeout;
        let mut heard = Vec::new();
        loop {
            let has_more = self.listen(SLICE, &mut heard)?;
            // Only a read that found nothing shows that nothing came: this program may have been held up.
            let is_late =
                !has_more && self.now() >= deadline + self.framing.time_of(heard.len() as f64);
            let is_quiet = !has_more && (is_late || self.now() >= self.last_byte + QUIET);
            if has_more || (is_quiet && !heard.is_empty()) {
                match judge(&heard, is_quiet) {
                    Answer::Given(value) => return Ok(Outcome::Answered(value)),
                    Answer::Refused(refusal) => return Ok(Outcome::Refused(refusal)),
                    Answer::Incomplete => {}
                }
            }
            if self.must_stop() {
                return Ok(Outcome::Abandoned);
            }
            if is_late || heard.len() > MOST_REPLY_BYTES {
                return Ok(Outcome::Unanswered(heard));
            }
        }
    }
}
