//! A balancing experiment in progress. It runs on its own thread, and the dashboard looks in when it can.
//!
//! All its decisions are in `state`: a pure step from the time and one `Stimulus` to some `Effect`s. The `runner` feeds
//! it from a port or a file, and carries the effects out.

mod commands;
mod folder;
mod journal;
mod live;
mod outlook;
mod player;
mod points;
mod runner;
mod scope;
mod snapshot;
mod state;
mod stimulus;
#[cfg(test)]
mod tests;

pub use journal::{Ending, LogEntry, LogKind};
pub use outlook::Outlook;
pub use points::PointFigures;
pub use scope::ScopeTrace;
pub use snapshot::{Advice, Replay, ShaftState, Snapshot, ZeroProgress};
pub use stimulus::{Command, Pending};

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use camstand_stand::Stand;

use crate::capture::{Purpose, join};
use crate::{AnalysedRun, Capture, ExperimentError, Ports};
use player::Player;
use runner::{Feed, Runner};

/// A little more often than the dashboard draws.
const PUBLISH_EVERY: Duration = Duration::from_millis(45);
/// The longest that a key waits while no scans come.
const WAIT: Duration = Duration::from_millis(15);

/// Where a session's scans come from.
pub enum Input {
    /// A live device.
    Port {
        /// Where it is, and any others beside it.
        ports: Ports,
        /// Its stand.
        stand: Stand,
    },
    /// A file, played back.
    Replay {
        /// The run or the table.
        path: PathBuf,
        /// Without one, the run's own.
        stand: Option<Stand>,
    },
}

type SharedSnapshot = Arc<Mutex<Arc<Snapshot>>>;

/// The dashboard's handle on a session.
pub struct Session {
    commands: Sender<Command>,
    snapshot: SharedSnapshot,
    thread: JoinHandle<Ending>,
}

impl Session {
    /// Runs are saved in `folder`, and those already there are resumed. Setting `stop` closes any recording.
    pub fn start(
        input: Input,
        baseline: Option<AnalysedRun>,
        folder: &Path,
        stop: Arc<AtomicBool>,
    ) -> Result<Session, ExperimentError> {
        let folder = folder::Folder::new(folder);
        let resumed = folder.resume();
        let feed = match input {
            Input::Port { ports, stand } => Feed::Port {
                capture: Box::new(Capture::open(
                    &ports,
                    &stand,
                    Purpose::Session,
                    stop.clone(),
                )?),
                name: ports.describe(),
                stand: Box::new(stand),
            },
            Input::Replay { path, stand } => Feed::Replay(Box::new(Player::open(path, stand)?)),
        };
        let runner = Runner::new(feed, folder, resumed, baseline)?;
        let (commands, received) = mpsc::channel();
        let snapshot = Arc::new(Mutex::new(Arc::new(runner.snapshot())));
        let shared = snapshot.clone();
        Ok(Session {
            commands,
            snapshot,
            thread: std::thread::spawn(move || run(runner, &received, &shared, &stop)),
        })
    }

    /// How things stood a moment ago.
    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// Never waits. The answer shows in a later snapshot.
    pub fn command(&self, command: Command) {
        // If the session has ended, `finish` says why.
        let _ = self.commands.send(command);
    }

    /// Whether it has been stopped, or has failed.
    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Closes any recording, and says what the session saved and what it could not.
    pub fn finish(self) -> Ending {
        drop(self.commands);
        join(self.thread)
    }
}

/// The session's thread, and the only part of it that reads a clock.
fn run(
    mut runner: Runner,
    commands: &Receiver<Command>,
    shared: &SharedSnapshot,
    stop: &AtomicBool,
) -> Ending {
    let start = Instant::now();
    let mut published = Duration::ZERO;
    loop {
        let now = start.elapsed();
        match commands.try_recv() {
            Ok(command) => runner.command(now, command),
            Err(TryRecvError::Empty) if !stop.load(Ordering::Relaxed) => {}
            Err(_) => break,
        }
        if !runner.advance(now, WAIT) {
            break;
        }
        if now - published >= PUBLISH_EVERY {
            published = now;
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(runner.snapshot());
        }
    }
    runner.finish(start.elapsed())
}
