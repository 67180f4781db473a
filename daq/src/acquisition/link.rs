//! Starts the device, judges its line, and starts it again when it stops or its port returns.

use std::time::Duration;

use camstand_samples::EventKind;

use super::{Acquisition, POLL};
use crate::protocol::Exchange;
use crate::{DaqError, Decoded, LinkState, Transport};

/// How often a port that has gone is tried again.
const RETRY: Duration = Duration::from_millis(100);
/// After this long with no byte, scans that the decoder holds back are given out.
const PAUSE: Duration = Duration::from_millis(200);
/// A device that gives no scans is sent its `start` again this often: a board is deaf while it boots.
const RESTART_EVERY: Duration = Duration::from_millis(1000);

impl Acquisition {
    pub(super) fn set_up(&mut self) -> Result<Option<f64>, DaqError> {
        self.send_start()?;
        self.decoder.start(&mut SetUp(self.transport.as_mut()))
    }

    pub(super) fn send_start(&mut self) -> Result<(), DaqError> {
        self.last_start = self.now();
        if self.start_text.is_empty() {
            return Ok(());
        }
        self.transport.send(&self.start_text)
    }

    /// Whether the device has been quiet for too long to be running. Starting one that runs could stop it.
    pub(super) fn needs_start(&self) -> bool {
        let frame_s = self
            .rate_hz
            .map_or(0.0, |rate_hz| self.batch_scans as f64 / rate_hz);
        let quiet = self
            .now()
            .saturating_sub(self.last_start.max(self.last_bytes));
        self.link() != LinkState::Streaming
            && quiet.as_secs_f64() > RESTART_EVERY.as_secs_f64() + 2.0 * frame_s
    }

    pub(super) fn judge(&mut self, out: &mut Decoded) {
        if self.decoder.has_stopped() {
            self.start_again(out);
            return;
        }
        let now = self.last_try;
        if now - self.last_bytes > PAUSE {
            self.decoder.flush(out);
        } else if out.scans.rows() > 0
            && let Some(finding) = self.arrival_rate.add(self.last_bytes, &out.scans)
        {
            out.warn(finding);
        }
        self.watch.judge(now, out, || self.decoder.complaint());
        match self.link() {
            // A device that must be started has been reset if it falls silent.
            LinkState::Silent if !self.decoder.stop_command().is_empty() => {
                self.disconnect("setting the device up again".into(), out);
            }
            LinkState::Silent => {
                self.decoder.fell_silent();
                self.arrival_rate.restart();
            }
            LinkState::Garbled => self.arrival_rate.restart(),
            _ => {}
        }
    }

    /// The line is sound, and the decoder has said why the device stopped.
    fn start_again(&mut self, out: &mut Decoded) {
        self.drain(out);
        if let Err(error) = self.set_up() {
            self.disconnect(error.to_string(), out);
            return;
        }
        self.last_try = self.now();
        self.watch.restart(self.last_try, LinkState::Waiting);
    }

    /// Gives out all that is held back.
    pub(super) fn drain(&mut self, out: &mut Decoded) {
        self.end_catch_up(out);
        self.decoder.interrupt(out);
        if let Some(finding) = self.arrival_rate.check() {
            out.warn(finding);
        }
        self.arrival_rate.restart();
    }

    pub(super) fn disconnect(&mut self, text: String, out: &mut Decoded) {
        self.drain(out);
        out.note(EventKind::Disconnected, text);
        self.transport.close();
        self.is_open = false;
        self.last_try = self.now();
        self.watch.restart(self.last_try, LinkState::Gone);
    }

    pub(super) fn reconnect(&mut self, out: &mut Decoded) {
        for actuator in &mut self.actuators {
            actuator.lose_port(self.transport.now());
        }
        self.transport.sleep(POLL);
        if self.now() < self.last_try + RETRY {
            return;
        }
        self.is_open = self.transport.open().is_ok() && self.set_up().is_ok();
        self.last_try = self.now();
        if self.is_open {
            self.watch.restart(self.last_try, LinkState::Waiting);
            let text = format!("port {} is back", self.transport.name());
            out.note(EventKind::Reconnected, text);
        } else {
            self.transport.close();
        }
    }

    /// The user's own `stop` may halt more than the stream, so a lost port that keeps it back is an error.
    pub(super) fn stop_device(&mut self) -> Result<(), DaqError> {
        let stop_text = std::mem::take(&mut self.stop_text);
        let command = [self.decoder.stop_command(), &stop_text].concat();
        let mut sent = Ok(());
        if !stop_text.is_empty() || (self.is_open && !command.is_empty()) {
            sent = self.transport.send(&command);
        }
        self.transport.close();
        self.is_open = false;
        sent
    }
}

/// A transport, as a protocol sees it while it sets a device up.
struct SetUp<'a>(&'a mut dyn Transport);

impl Exchange for SetUp<'_> {
    fn now(&self) -> Duration {
        self.0.now()
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        self.0.send(bytes)
    }

    fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), DaqError> {
        let mut buffer = [0; 4096];
        let length = self.0.read(&mut buffer, POLL)?;
        into.extend_from_slice(&buffer[..length]);
        Ok(())
    }
}
