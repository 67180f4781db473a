//! A balancing experiment in progress. It runs on its own thread, and the dashboard looks in when it can.
//!
//! All its decisions are in `state`: a pure step from the time and one `Stimulus` to some `Effect`s. The `runner` feeds
//! it from a port or a file, and carries the effects out.

mod amendment;
mod commands;
#[cfg(test)]
mod driven_tests;
mod driving;
mod feed;
mod folder;
mod journal;
mod live;
mod outlook;
mod pace;
mod player;
mod points;
mod runner;
mod scope;
mod shown;
mod snapshot;
mod spectrum;
#[cfg(test)]
mod spectrum_tests;
mod state;
mod stimulus;
#[cfg(test)]
mod tests;
mod view;

pub use amendment::{Amendment, PointChange};
pub use driving::Driving;
pub use journal::{Ending, LogEntry, LogKind};
pub use outlook::Outlook;
pub use points::PointFigures;
pub use scope::ScopeTrace;
pub use snapshot::{Advice, Replay, ShaftState, Snapshot, ZeroProgress};
pub use spectrum::LiveSpectrum;
pub use stimulus::{Command, Pending, Sight};

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use camstand_samples::joined;
use camstand_stand::Stand;

use crate::capture::Purpose;
use crate::{AnalysedRun, Capture, DriveCommand, ExperimentError, Outputs, Ports};
use feed::Feed;
use player::Player;
use runner::Runner;

/// At most this often, unless a command is to be answered.
const PUBLISH_EVERY: Duration = Duration::from_millis(45);
/// The longest that a key waits while no scans come.
const WAIT: Duration = Duration::from_millis(15);
/// A session that only watches a port lets the scans gather for this long, since each waking costs.
const BATCH: Duration = Duration::from_millis(100);
/// It does not for this long after a command, whose outcome is to show at once,
const ATTENTIVE_FOR: Duration = Duration::from_millis(200);
/// nor above this many samples a second, when a batch might not fit in what the capture holds for it.
const MOST_BATCHED_SAMPLES_HZ: f64 = 5e5;

/// Where a session's scans come from.
pub enum Input {
    /// A live device.
    Port {
        /// Where it is, and any others beside it.
        ports: Ports,
        /// Its stand.
        stand: Stand,
        /// Its outputs, if they are to be driven.
        driving: Option<Driving>,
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
    log: Receiver<LogEntry>,
    outputs: Option<Outputs>,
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
        let (feed, driving) = match input {
            Input::Port {
                ports,
                stand,
                driving,
            } => {
                let purpose = match &driving {
                    Some(driving) => Purpose::Driving {
                        outputs: driving.outputs.clone(),
                        folder: folder.path.clone(),
                    },
                    None => Purpose::Session,
                };
                // A stand that is driven is watched until it is at rest, so only the session ends its capture.
                let ends_capture = match driving {
                    Some(_) => Arc::default(),
                    None => stop.clone(),
                };
                let capture = Box::new(Capture::open(&ports, &stand, purpose, ends_capture)?);
                (
                    Feed::Port {
                        capture,
                        name: ports.describe(),
                        stand: Box::new(stand),
                    },
                    driving,
                )
            }
            Input::Replay { path, stand } => {
                (Feed::Replay(Box::new(Player::open(path, stand)?)), None)
            }
        };
        let mut runner = Runner::new(feed, folder, resumed, baseline)?;
        let outputs = driving.as_ref().map(|driving| driving.outputs.clone());
        if let Some(driving) = driving {
            runner.drive(driving);
        }
        let (tell, log) = mpsc::channel();
        let (commands, received) = mpsc::channel();
        let snapshot = Arc::new(Mutex::new(Arc::new(runner.snapshot())));
        let shared = snapshot.clone();
        Ok(Session {
            commands,
            snapshot,
            log,
            outputs,
            thread: std::thread::spawn(move || run(runner, &received, &shared, &tell, &stop)),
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
        // A stop must not wait for the session's thread.
        if command == Command::Drive(DriveCommand::Halt) {
            self.halt("the operator stopped the stand");
        }
        // If the session has ended, `finish` says why.
        let _ = self.commands.send(command);
    }

    /// Stops any outputs that run, at once.
    pub fn halt(&self, reason: &str) {
        if let Some(outputs) = &self.outputs {
            outputs.halt(reason);
        }
    }

    /// The next line of a plan's log, if one comes within `wait`.
    pub fn next_log_entry(&self, wait: Duration) -> Option<LogEntry> {
        self.log.recv_timeout(wait).ok()
    }

    /// Whether it has been stopped, or has failed.
    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Closes any recording, and says what the session saved and what it could not.
    pub fn finish(self) -> Ending {
        self.halt("the operator quit");
        drop(self.commands);
        joined(self.thread.join())
    }
}

/// The session's thread, and the only part of it that reads a clock.
fn run(
    mut runner: Runner,
    commands: &Receiver<Command>,
    shared: &SharedSnapshot,
    log: &Sender<LogEntry>,
    stop: &AtomicBool,
) -> Ending {
    let start = Instant::now();
    let mut published = Duration::ZERO;
    let mut attentive_until = Duration::ZERO;
    let mut may_batch = false;
    loop {
        let is_batched = may_batch && start.elapsed() >= attentive_until;
        let pause = if is_batched { BATCH } else { Duration::ZERO };
        let received = commands.recv_timeout(pause);
        let now = start.elapsed();
        let is_answer = received.is_ok();
        match received {
            Ok(command) => {
                runner.command(now, command);
                attentive_until = now + ATTENTIVE_FOR;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => runner.wind_down(),
        }
        runner.heed(stop);
        let goes_on = runner.advance(now, WAIT);
        for entry in runner.take_log() {
            // Nobody need be listening.
            let _ = log.send(entry);
        }
        if !goes_on {
            break;
        }
        if is_answer || now - published >= PUBLISH_EVERY {
            published = now;
            let snapshot = runner.snapshot();
            may_batch = allows_batches(&snapshot);
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(snapshot);
        }
    }
    runner.finish(start.elapsed())
}

/// Outputs are steered by each scan as it comes, and a replay keeps its own time.
fn allows_batches(snapshot: &Snapshot) -> bool {
    let samples_hz = snapshot.capture.rate_hz.unwrap_or(0.0) * snapshot.scope.len() as f64;
    snapshot.drive.is_none() && snapshot.replay.is_none() && samples_hz <= MOST_BATCHED_SAMPLES_HZ
}
