//! A trace as a transport. Its bytes come as they did, in virtual time, so that a user's trace becomes a test.
//!
//! What the device sent after a request is held back until the driver has sent one too. What the driver sends is not
//! compared with the trace, since a mended driver may ask differently.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::time::Duration;

use super::Transport;
use crate::DaqError;
use crate::trace::{Entry, Happening, SIGNATURE};

/// A request in the trace is passed over if the driver has not made one this long after it.
const PATIENCE: Duration = Duration::from_secs(2);
/// A silence is cut to this, so that a damaged time cannot make a replay endless.
const LONGEST_SILENCE: Duration = Duration::from_secs(3600);
/// A port that was lost opens again up to this long early: more than the time between a driver's tries.
const EARLY_RETURN: Duration = Duration::from_millis(150);
/// Far longer than the line of any read.
const LONGEST_LINE_BYTES: u64 = 1 << 20;

/// A fast device fills this much of a trace in the seconds that the others take to open.
const OPENING_BYTES: u64 = 16 << 20;

/// One port of a trace.
pub struct TraceReplay {
    name: String,
    lines: Box<dyn BufRead + Send>,
    line_number: u64,
    label: String,
    next: Option<Entry>,
    now: Duration,
    /// Requests that the driver has made, and the trace not yet.
    requests_ahead: usize,
    is_open: bool,
    has_begun: bool,
}

impl TraceReplay {
    /// Whether this is a file that begins as a trace does.
    pub fn recognises(path: &Path) -> bool {
        let mut start = [0; SIGNATURE.len()];
        path.is_file()
            && File::open(path)
                .and_then(|mut file| file.read_exact(&mut start))
                .is_ok()
            && start == SIGNATURE.as_bytes()
    }

    /// The labels of a trace's ports, which are all opened at its start.
    pub fn labels(trace: impl Read) -> Vec<String> {
        let mut labels = Vec::new();
        for line in BufReader::new(trace.take(OPENING_BYTES))
            .lines()
            .map_while(Result::ok)
        {
            if let Some(entry) = Entry::parse(&line)
                && !labels.contains(&entry.label)
            {
                labels.push(entry.label);
            }
        }
        labels
    }

    /// The part of the port with this label. `name` names the trace in errors.
    pub fn new(name: &str, trace: impl Read + Send + 'static, label: &str) -> TraceReplay {
        TraceReplay {
            name: name.into(),
            lines: Box::new(BufReader::new(trace)),
            line_number: 0,
            label: label.into(),
            next: None,
            now: Duration::ZERO,
            requests_ahead: 0,
            is_open: false,
            has_begun: false,
        }
    }

    fn error(&self, problem: impl Into<String>) -> DaqError {
        DaqError::Port {
            port: self.name.clone(),
            problem: problem.into(),
        }
    }

    /// Moves on to this port's next entry.
    fn advance(&mut self) -> Result<(), DaqError> {
        self.next = None;
        loop {
            let mut line = String::new();
            let read = self
                .lines
                .by_ref()
                .take(LONGEST_LINE_BYTES)
                .read_line(&mut line);
            self.line_number += 1;
            // A line with no end was cut off.
            if matches!(read, Ok(0)) || (read.is_ok() && !line.ends_with('\n')) {
                return Ok(());
            }
            if read.is_ok() && (line.starts_with('#') || line.trim().is_empty()) {
                continue;
            }
            let Some(entry) = Entry::parse(line.trim_end()) else {
                return Err(self.error(format!(
                    "line {} is no line of a trace. Correct it or remove it",
                    self.line_number
                )));
            };
            if entry.label == self.label {
                self.now = self.now.max(entry.time.saturating_sub(LONGEST_SILENCE));
                self.next = Some(entry);
                return Ok(());
            }
        }
    }
}

impl Transport for TraceReplay {
    fn name(&self) -> &str {
        &self.name
    }

    fn now(&self) -> Duration {
        self.now
    }

    fn sleep(&mut self, span: Duration) {
        self.now += span;
    }

    fn open(&mut self) -> Result<(), DaqError> {
        let is_return = std::mem::replace(&mut self.has_begun, true);
        if !is_return {
            self.advance()?;
        }
        // What the trace has from before it opened the port again was not read by this driver.
        while let Some(entry) = &self.next {
            // A leap to its return would put this port's time ahead of the others'.
            if is_return && entry.time > self.now + EARLY_RETURN {
                return Err(super::closed(&self.name));
            }
            let is_opening = matches!(entry.happening, Happening::Opened(_));
            // A trace that was written by hand may begin with its bytes.
            if !is_opening && self.now == Duration::ZERO {
                break;
            }
            self.now = self.now.max(entry.time);
            self.advance()?;
            if is_opening {
                break;
            }
        }
        self.requests_ahead = 0;
        self.is_open = true;
        Ok(())
    }

    fn close(&mut self) {
        self.is_open = false;
    }

    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError> {
        if !self.is_open {
            return Err(super::closed(&self.name));
        }
        let deadline = self.now + wait;
        while let Some(entry) = &mut self.next
            && entry.time <= deadline
        {
            let time = entry.time;
            match &mut entry.happening {
                Happening::Sent(_) if self.requests_ahead > 0 => self.requests_ahead -= 1,
                Happening::Sent(_) if self.now < time + PATIENCE => break,
                Happening::Sent(_) | Happening::Opened(_) | Happening::Remark(_) => {}
                Happening::Lost(cause) => {
                    let problem = format!("the connection is lost ({cause})");
                    self.advance()?;
                    return Err(self.error(problem));
                }
                Happening::Received(bytes) => {
                    let length = bytes.len().min(buffer.len());
                    buffer[..length].copy_from_slice(&bytes[..length]);
                    bytes.drain(..length);
                    if bytes.is_empty() {
                        self.now = self.now.max(time);
                        self.advance()?;
                    }
                    return Ok(length);
                }
            }
            self.advance()?;
        }
        self.now = self.now.max(deadline);
        Ok(0)
    }

    fn send(&mut self, _bytes: &[u8]) -> Result<(), DaqError> {
        match &self.next {
            Some(Entry {
                time,
                happening: Happening::Sent(_),
                ..
            }) if self.requests_ahead == 0 => {
                self.now = self.now.max(*time);
                self.advance()
            }
            _ => {
                self.requests_ahead = 1;
                Ok(())
            }
        }
    }

    fn is_virtual(&self) -> bool {
        true
    }

    fn has_ended(&self) -> bool {
        self.has_begun && self.next.is_none()
    }
}
