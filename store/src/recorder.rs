//! Writes a live run on a thread of its own, so that a slow disk never holds up the port.
//!
//! The caller's thread fills a queue. The writer's thread empties it into the run and flushes, after which the scans
//! survive a kill. A third thread syncs, after which they survive a power cut.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use camstand_samples::{Code, Event, FileError, Finding, Header, LEAD, Tally, joined};

use crate::bundles::Bundles;
use crate::destination::Destination;
use crate::piece::{Piece, Portion};
use crate::queue::{Backlog, Queue};
use crate::rescue::locate_or_rescue;
use crate::syncer::Syncer;
use crate::writer::RunWriter;

/// A flush follows this long after the first piece that is not flushed. With the length of a piece, that is about the
/// most that a kill loses. Each flush costs a rewrite of the datasets' metadata.
const FLUSH_AFTER: Duration = Duration::from_millis(80);
/// The longest wait for a piece. It outlasts a poll of the port, so that a steady stream wakes the writer once for each.
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// About the most that a power cut loses. Each sync costs a wait for the disk.
const SYNC_EVERY: Duration = Duration::from_secs(1);
/// The memory that may go to riding out a stalled disk.
const QUEUE_BYTES: usize = 24 << 20;

/// A run that is whole on the disk.
#[derive(Debug, Clone)]
pub struct ClosedRun {
    /// Where it is: not its destination, if that was moved or removed during the recording.
    pub path: PathBuf,
    /// Each device's scans and gaps, with the lead's first.
    pub tallies: Vec<Tally>,
}

/// Records a live run. It is at its destination, and readable, from the start.
pub struct Recorder {
    /// One for each device.
    queues: Vec<Queue>,
    writer: JoinHandle<Result<ClosedRun, FileError>>,
}

impl Recorder {
    /// The file is created on the writer's thread; a failure shows in [`Recorder::has_failed`].
    pub fn start(destination: Destination, header: Header) -> Recorder {
        let (sender, pieces) = mpsc::channel();
        let streams = header.each_stream();
        let lead = Queue::new(
            sender,
            QUEUE_BYTES,
            header.sample_types(&streams[LEAD]),
            header.rate_hz,
        );
        let backlog = lead.backlog();
        let mut queues = vec![lead];
        for (place, stream) in streams.iter().enumerate().skip(LEAD + 1) {
            queues.push(queues[LEAD].beside(place, header.sample_types(stream), stream.rate_hz));
        }
        let writer = std::thread::spawn(move || record(&destination, &header, &pieces, &backlog));
        Recorder { queues, writer }
    }

    /// Queues scans with all that goes with them.
    pub fn append(&mut self, portion: Portion) {
        if !portion.scans.is_empty() || !portion.events.is_empty() {
            self.queues[portion.stream].push(portion);
        }
    }

    /// Whether writing has stopped. [`Recorder::finish`] gives the reason.
    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    /// Whether scans are being lost to a stalled disk.
    pub fn is_overflowing(&self) -> bool {
        self.queues.iter().any(Queue::is_overflowing)
    }

    /// Waits for all that is queued to be written, and closes the run.
    pub fn finish(self) -> Result<ClosedRun, FileError> {
        for queue in self.queues {
            queue.close();
        }
        joined(self.writer.join())
    }
}

/// The whole life of the writer's thread.
fn record(
    destination: &Destination,
    header: &Header,
    pieces: &Receiver<Piece>,
    backlog: &Backlog,
) -> Result<ClosedRun, FileError> {
    let mut writer = RunWriter::create_live(destination, header)?;
    let handle = writer.handle()?;
    let syncer = Syncer::start(writer.handle()?, SYNC_EVERY);
    let written = write_pieces(&mut writer, pieces, backlog, &syncer);
    let synced = syncer.stop().map_err(FileError::io(destination.path()));
    let Err(error) = written.and(synced) else {
        let tallies = writer.tallies();
        writer.close()?;
        let path = locate_or_rescue(&handle, destination.path())?;
        return Ok(ClosedRun { path, tallies });
    };
    let finding = Finding::new(Code::RecordingFailed, format!("recording stopped: {error}"));
    // The first failure is the one to report.
    let kept = writer.end_with(Event::of_finding(0, finding));
    match (kept, locate_or_rescue(&handle, destination.path())) {
        (Ok(tally), Ok(path)) => Err(FileError::PartlyRecorded {
            cause: Box::new(error),
            path,
            scans: tally.scans,
        }),
        _ => Err(error),
    }
}

/// Writes until the queue is closed, or a write or a sync fails.
fn write_pieces(
    writer: &mut RunWriter,
    pieces: &Receiver<Piece>,
    backlog: &Backlog,
    syncer: &Syncer,
) -> Result<(), FileError> {
    let mut unflushed_since: Option<Instant> = None;
    let mut bundles = Bundles::default();
    while !syncer.has_failed() {
        match pieces.recv_timeout(LOOK_EVERY) {
            Ok(piece) => {
                backlog.remove(&piece);
                bundles.add(piece, writer)?;
                unflushed_since.get_or_insert_with(Instant::now);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if unflushed_since.is_some_and(|since| since.elapsed() >= FLUSH_AFTER) {
            unflushed_since = None;
            bundles.write(writer)?;
            writer.flush()?;
        }
    }
    bundles.write(writer)
}
