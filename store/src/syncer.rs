//! Syncs a file on a thread of its own: a sync can take seconds, during which writing must go on.

use std::fs::File;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use camstand_samples::joined;

pub(crate) struct Syncer {
    /// Dropping this ends the thread.
    keep_going: Sender<()>,
    thread: JoinHandle<std::io::Result<()>>,
}

impl Syncer {
    /// It waits for `pause` before each sync.
    pub fn start(file: File, pause: Duration) -> Syncer {
        let (keep_going, stopped) = mpsc::channel();
        let thread = std::thread::spawn(move || {
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                file.sync_data()?;
            }
            Ok(())
        });
        Syncer { keep_going, thread }
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// The system tells of a failed write only once, so a later sync would not repeat this error.
    pub fn stop(self) -> std::io::Result<()> {
        drop(self.keep_going);
        joined(self.thread.join())
    }
}
