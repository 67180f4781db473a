//! The operator's answers on standard input. One thread reads them all, so none is lost between two openings of a port.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

use crate::console;
use crate::error::{Error, Result};

/// How soon an interruption or an event is noticed.
pub const TICK: Duration = Duration::from_millis(30);
/// Lines that are read before they are asked for. An endless pipe then waits.
const LINES_AHEAD: usize = 16;

static LINES: LazyLock<Mutex<Receiver<String>>> =
    LazyLock::new(|| Mutex::new(console::input_lines(LINES_AHEAD)));
static HAS_ENDED: AtomicBool = AtomicBool::new(false);

/// What a moment of listening brought.
pub enum Heard {
    /// An answer, trimmed.
    Line(String),
    Nothing,
    /// The input has ended.
    End,
}

/// Waits for one [`TICK`] at most.
pub fn listen() -> Heard {
    let lines = LINES.lock().unwrap_or_else(PoisonError::into_inner);
    match lines.recv_timeout(TICK) {
        Ok(line) => Heard::Line(line.trim().into()),
        Err(RecvTimeoutError::Timeout) => Heard::Nothing,
        Err(RecvTimeoutError::Disconnected) => {
            HAS_ENDED.store(true, Ordering::Relaxed);
            Heard::End
        }
    }
}

/// Whether a question has met the end of the input.
pub fn has_ended() -> bool {
    HAS_ENDED.load(Ordering::Relaxed)
}

/// Fails if the operator has interrupted.
pub fn check_interruption() -> Result {
    if console::stop_flag().load(Ordering::Relaxed) {
        return Err(Error::Refused("interrupted".into()));
    }
    Ok(())
}
