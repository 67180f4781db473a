//! A line in memory, on which time passes only while somebody waits.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Transport, closed};
use crate::DaqError;

const NAME: &str = "memory";
/// What a system keeps for a reader that is away. Later bytes are lost.
const BUFFER_BYTES: usize = 4096;
/// USB delivers once in this time.
const TICK: Duration = Duration::from_millis(1);

/// Takes the time and the bytes that have reached it, and appends all that it has sent by then.
type Device = Box<dyn FnMut(Duration, &[u8], &mut Vec<u8>) + Send>;

struct PipeState {
    device: Device,
    now: Duration,
    is_plugged_in: bool,
    is_open: bool,
    unread: Vec<u8>,
    sent: Vec<u8>,
    /// How much of that the device has had.
    delivered: usize,
}

impl PipeState {
    fn pass(&mut self, span: Duration) {
        self.now += span;
        (self.device)(self.now, &self.sent[self.delivered..], &mut self.unread);
        self.delivered = self.sent.len();
        let is_heard = self.is_plugged_in && self.is_open;
        self.unread
            .truncate(if is_heard { BUFFER_BYTES } else { 0 });
    }
}

/// The computer's end of a line in memory.
pub struct MemoryPipe(PipeControl);

/// What can be done to a [`MemoryPipe`] from outside.
#[derive(Clone)]
pub struct PipeControl(Arc<Mutex<PipeState>>);

impl MemoryPipe {
    /// `device` is given the time, and appends what it has sent since it was last asked.
    pub fn new(mut device: impl FnMut(Duration, &mut Vec<u8>) + Send + 'static) -> MemoryPipe {
        MemoryPipe::answering(move |now, _, out| device(now, out))
    }

    /// The same for a device that is also given the bytes that have reached it since.
    pub fn answering(
        device: impl FnMut(Duration, &[u8], &mut Vec<u8>) + Send + 'static,
    ) -> MemoryPipe {
        MemoryPipe(PipeControl(Arc::new(Mutex::new(PipeState {
            device: Box::new(device),
            now: Duration::ZERO,
            is_plugged_in: true,
            is_open: false,
            unread: Vec::new(),
            sent: Vec::new(),
            delivered: 0,
        }))))
    }

    /// A handle that outlives the pipe's being handed on.
    pub fn control(&self) -> PipeControl {
        self.0.clone()
    }
}

impl PipeControl {
    fn line(&self) -> MutexGuard<'_, PipeState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The virtual time.
    pub fn now(&self) -> Duration {
        self.line().now
    }

    /// Lets time pass with nobody reading, as when the program is suspended.
    pub fn suspend(&self, span: Duration) {
        self.line().pass(span);
    }

    /// Plugs the cable in, or pulls it.
    pub fn plug(&self, is_in: bool) {
        self.line().is_plugged_in = is_in;
    }

    /// All that the computer has sent.
    pub fn sent(&self) -> Vec<u8> {
        self.line().sent.clone()
    }
}

impl Transport for MemoryPipe {
    fn name(&self) -> &str {
        NAME
    }

    fn now(&self) -> Duration {
        self.0.now()
    }

    fn sleep(&mut self, span: Duration) {
        self.0.suspend(span);
    }

    fn open(&mut self) -> Result<(), DaqError> {
        let mut line = self.0.line();
        line.is_open = line.is_plugged_in;
        if line.is_open {
            Ok(())
        } else {
            Err(closed(NAME))
        }
    }

    fn close(&mut self) {
        self.0.line().is_open = false;
    }

    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError> {
        let mut line = self.0.line();
        if !line.is_plugged_in || !line.is_open {
            return Err(closed(NAME));
        }
        let deadline = line.now + wait;
        while line.unread.is_empty() && line.now < deadline {
            line.pass(TICK);
        }
        let length = buffer.len().min(line.unread.len());
        buffer[..length].copy_from_slice(&line.unread[..length]);
        line.unread.drain(..length);
        Ok(length)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        let mut line = self.0.line();
        if !line.is_plugged_in || !line.is_open {
            return Err(closed(NAME));
        }
        line.sent.extend_from_slice(bytes);
        Ok(())
    }

    fn is_virtual(&self) -> bool {
        true
    }
}
