//! The thread that reads the port and feeds the recorder. It waits for nobody: a slow viewer loses only its copy.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use camstand_daq::{Acquisition, Decoded, LinkState};
use camstand_samples::{Event, EventKind, Header, Scans, Tally};
use camstand_stand::Stand;
use camstand_store::{Destination, Recorder};

use crate::limit::Countdown;
use crate::{ExperimentError, Limit};

/// Samples held for a viewer that has fallen behind.
const BACKLOG_SAMPLES: usize = 1 << 18;
/// How long past `--seconds` to wait for a port that has stopped; its diagnosis takes this long.
const OVERTIME: Duration = Duration::from_millis(2500);

pub struct Job {
    pub destination: Destination,
    pub stand: Stand,
    pub limit: Option<Limit>,
    pub note: Option<String>,
}

pub enum Instruction {
    /// Closes any recording, and starts this one.
    Record(Box<Job>),
    StopRecording,
    Event(EventKind, String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct RecordingStatus {
    pub path: PathBuf,
    pub tally: Tally,
    pub seconds: f64,
    pub overflowing: bool,
}

#[derive(Debug, Clone, Default)]
pub struct CaptureStatus {
    pub link: LinkState,
    pub tally: Tally,
    pub recording: Option<RecordingStatus>,
}

pub struct Capture {
    pub rate_hz: Option<f64>,
    /// A copy of the scans, with a gap wherever the viewer fell behind. It closes when the capture ends.
    pub scans: Receiver<Scans>,
    pub events: Receiver<Event>,
    instructions: Sender<Instruction>,
    status: Arc<Mutex<CaptureStatus>>,
    thread: JoinHandle<Result<Tally, ExperimentError>>,
}

struct Take {
    destination: Destination,
    header: Header,
    /// Started by the first scan, so that a wrong port leaves no file and replaces none.
    recorder: Option<Recorder>,
    early_events: Vec<Event>,
    countdown: Countdown,
    deadline: Option<Instant>,
    started: Instant,
    tally: Tally,
}

impl Take {
    fn new(job: Job, rate_hz: Option<f64>) -> Result<Take, ExperimentError> {
        let seconds = if let Some(Limit::Seconds(seconds)) = job.limit {
            Duration::try_from_secs_f64(seconds).ok()
        } else {
            None
        };
        Ok(Take {
            header: job.stand.header(rate_hz)?,
            countdown: Countdown::new(
                job.limit,
                &job.stand,
                &job.stand.device_channels()?,
                rate_hz,
            )?,
            destination: job.destination,
            recorder: None,
            early_events: job
                .note
                .map(|note| Event::new(0, EventKind::Note, note))
                .into_iter()
                .collect(),
            deadline: seconds.and_then(|seconds| Instant::now().checked_add(seconds.max(OVERTIME))),
            started: Instant::now(),
            tally: Tally::default(),
        })
    }

    /// False once the take is over.
    fn write(&mut self, decoded: &Decoded, link: LinkState) -> bool {
        let end = self.countdown.ends_within(&decoded.scans);
        let cut = end.map(|rows| decoded.scans.slice(0..rows));
        let scans = cut.as_ref().unwrap_or(&decoded.scans);
        let events: Vec<_> = decoded
            .events
            .iter()
            .filter(|event| event.row <= scans.rows() as u64)
            .cloned()
            .collect();
        if self.recorder.is_none() && scans.rows() > 0 {
            let mut recorder = Recorder::start(
                self.destination.clone(),
                Header {
                    started_utc: Header::now(),
                    ..self.header.clone()
                },
            );
            recorder.append(&Scans::new(scans.columns.len()), &self.early_events);
            self.recorder = Some(recorder);
        }
        match &mut self.recorder {
            Some(recorder) => recorder.append(scans, &events),
            None => self.early_events.extend(
                events
                    .into_iter()
                    .take(100usize.saturating_sub(self.early_events.len())),
            ),
        }
        self.tally.add(scans.rows(), &scans.gaps);
        // After a gap of unknown size, the device's clock no longer tells how long it has been.
        let overdue = self
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline)
            && (link != LinkState::Streaming || self.tally.gaps_of_unknown_size > 0);
        end.is_none() && !overdue && !self.recorder.as_ref().is_some_and(Recorder::has_failed)
    }

    fn finish(self) -> Result<Tally, ExperimentError> {
        let why = self
            .early_events
            .iter()
            .rfind(|event| event.kind == EventKind::Disconnected)
            .map_or("Check the port and the device".into(), |event| {
                format!("Last seen: {}", event.text)
            });
        Ok(self
            .recorder
            .ok_or(ExperimentError::NoScans(why))?
            .finish()?)
    }
}

struct Reader {
    acquisition: Acquisition,
    take: Option<Take>,
    /// The capture ends with its take.
    single: bool,
    backlog: Scans,
    scans: SyncSender<Scans>,
    events: Sender<Event>,
    status: Arc<Mutex<CaptureStatus>>,
    tally: Tally,
}

impl Capture {
    /// With a `job`, the capture records at once and ends with it. It also ends when `stop` is set.
    pub fn start(
        port: &str,
        stand: &Stand,
        job: Option<Job>,
        stop: Arc<AtomicBool>,
    ) -> Result<Capture, ExperimentError> {
        let channels = stand.device_channels()?;
        stand
            .device
            .decoder(&channels)
            .map_err(|error| stand.locate(error))?;
        let acquisition = Acquisition::open(port, &stand.device, &channels)?;
        let (rate_hz, status) = (
            acquisition.rate_hz(),
            Arc::<Mutex<CaptureStatus>>::default(),
        );
        let ((instructions, ordered), (send_scans, scans), (send_event, events)) =
            (mpsc::channel(), mpsc::sync_channel(4), mpsc::channel());
        let reader = Reader {
            single: job.is_some(),
            take: job.map(|job| Take::new(job, rate_hz)).transpose()?,
            acquisition,
            backlog: Scans::new(channels.len()),
            scans: send_scans,
            events: send_event,
            status: status.clone(),
            tally: Tally::default(),
        };
        if let Some(warning) = stand.device.bandwidth_finding(&channels) {
            reader.tell(Event::of_finding(0, warning));
        }
        Ok(Capture {
            rate_hz,
            scans,
            events,
            instructions,
            status,
            thread: std::thread::spawn(move || reader.run(&ordered, &stop)),
        })
    }

    pub fn instruct(&self, instruct: Instruction) {
        // If the capture has ended, `finish` says why.
        let _ = self.instructions.send(instruct);
    }

    pub fn status(&self) -> CaptureStatus {
        self.status
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// Ends the capture and closes any recording. Returns that recording's tally, and the last events.
    pub fn finish(self) -> (Result<Tally, ExperimentError>, Vec<Event>) {
        drop(self.instructions);
        (
            self.thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            self.events.try_iter().collect(),
        )
    }
}

impl Reader {
    fn tell(&self, event: Event) {
        // Nobody need be listening.
        let _ = self.events.send(event);
    }

    fn run(
        mut self,
        instructions: &Receiver<Instruction>,
        stop: &AtomicBool,
    ) -> Result<Tally, ExperimentError> {
        let (mut failure, mut limited) = (None, false);
        while !stop.load(Ordering::Relaxed) && !limited {
            let mut decoded = match self.acquisition.poll() {
                Ok(decoded) => decoded,
                Err(error) => {
                    failure = Some(error);
                    break;
                }
            };
            let mut ordered = instructions.try_recv();
            while let Ok(instruct) = ordered {
                self.obey(instruct, &mut decoded);
                ordered = instructions.try_recv();
            }
            if self
                .take
                .as_mut()
                .is_some_and(|take| !take.write(&decoded, self.acquisition.link()))
            {
                limited = self.single;
                if !limited {
                    self.end_take();
                }
            }
            self.show(decoded);
            if matches!(ordered, Err(mpsc::TryRecvError::Disconnected)) {
                break;
            }
        }
        let mut last = self.acquisition.close();
        if limited {
            last.scans = Scans::new(last.scans.columns.len());
            last.events.iter_mut().for_each(|event| event.row = 0);
        }
        self.take
            .iter_mut()
            .for_each(|take| _ = take.write(&last, LinkState::Gone));
        last.events
            .into_iter()
            .for_each(|event| _ = self.events.send(event));
        let closed = self.take.map_or(Ok(Tally::default()), Take::finish);
        failure.map_or(closed, |error| Err(error.into()))
    }

    fn obey(&mut self, instruct: Instruction, decoded: &mut Decoded) {
        match instruct {
            Instruction::Event(kind, text) => decoded.note(kind, text),
            Instruction::StopRecording => self.end_take(),
            Instruction::Record(job) => {
                self.end_take();
                match Take::new(*job, self.acquisition.rate_hz()) {
                    Ok(take) => self.take = Some(take),
                    Err(error) => self.tell(Event::new(
                        0,
                        EventKind::Failure,
                        format!("not recording: {error}"),
                    )),
                }
            }
        }
    }

    fn end_take(&mut self) {
        let Some(take) = self.take.take() else { return };
        let path = take.destination.path().display().to_string();
        self.tell(match take.finish() {
            Ok(tally) => Event::new(
                0,
                EventKind::Closed,
                format!("saved {path}: {} scans, {} gaps", tally.scans, tally.gaps),
            ),
            Err(error) => Event::new(0, EventKind::Failure, format!("recording stopped: {error}")),
        });
    }

    fn show(&mut self, decoded: Decoded) {
        self.tally.add(decoded.scans.rows(), &decoded.scans.gaps);
        let recording = self.take.as_ref().map(|take| RecordingStatus {
            path: take.destination.path().into(),
            tally: take.tally,
            seconds: take.started.elapsed().as_secs_f64(),
            overflowing: take.recorder.as_ref().is_some_and(Recorder::is_overflowing),
        });
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = CaptureStatus {
            link: self.acquisition.link(),
            tally: self.tally,
            recording,
        };
        decoded
            .events
            .into_iter()
            .for_each(|event| self.tell(event));
        let width = self.backlog.columns.len();
        if self.backlog.is_empty() {
            self.backlog = decoded.scans;
        } else if self.backlog.rows() * width < BACKLOG_SAMPLES {
            self.backlog.append(&decoded.scans);
        } else {
            self.backlog
                .lose(Some(decoded.scans.rows() as u64).filter(|_| decoded.scans.gaps.is_empty()));
        }
        if !self.backlog.is_empty()
            && let Err(TrySendError::Full(kept)) = self
                .scans
                .try_send(std::mem::replace(&mut self.backlog, Scans::new(width)))
        {
            self.backlog = kept;
        }
    }
}
