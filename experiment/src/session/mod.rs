//! A balancing experiment in progress. It runs on its own thread, and the dashboard looks in when it can.

mod folder;
mod operator;
mod player;
mod scope;
mod snapshot;
mod worker;

pub use snapshot::{
    Advice, Command, LogEntry, Outlook, Pending, PointFigures, Replay, ScopeTrace, ShaftState,
    Snapshot,
};

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use camstand_stand::Stand;

use crate::{AnalysedRun, ExperimentError};
use worker::Worker;

pub enum Input {
    Port {
        port: String,
        stand: Stand,
    },
    /// Without a stand, the run's own.
    Replay {
        path: PathBuf,
        stand: Option<Stand>,
    },
}

pub struct Session {
    commands: Sender<Command>,
    snapshot: Arc<Mutex<Arc<Snapshot>>>,
    thread: JoinHandle<Result<Vec<String>, ExperimentError>>,
}

impl Session {
    /// Runs are saved in `folder`, and those already there are resumed. Setting `stop` closes any recording.
    pub fn start(
        input: Input,
        baseline: Option<AnalysedRun>,
        folder: &Path,
        stop: Arc<AtomicBool>,
    ) -> Result<Session, ExperimentError> {
        let worker = Worker::new(input, baseline, folder, stop)?;
        let ((commands, received), snapshot) = (
            mpsc::channel(),
            Arc::new(Mutex::new(Arc::new(worker.snapshot()))),
        );
        let shared = snapshot.clone();
        let publish =
            move |fresh| *shared.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(fresh);
        Ok(Session {
            commands,
            snapshot,
            thread: std::thread::spawn(move || worker.run(&received, publish)),
        })
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn command(&self, command: Command) {
        // If the session has ended, `finish` says why.
        let _ = self.commands.send(command);
    }

    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Closes any recording, and says what the session saved.
    pub fn finish(self) -> Result<Vec<String>, ExperimentError> {
        drop(self.commands);
        self.thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
