//! Writes a live run on a thread of its own, so that a slow disk never holds up the port.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use camstand_samples::{
    Code, Event, EventKind, FileError, Finding, Header, SampleType, Scans, Tally,
};

use crate::writer::Piece;
use crate::{Destination, RunWriter};

const FLUSH_EVERY: Duration = Duration::from_millis(100);
const SYNC_EVERY: Duration = Duration::from_secs(1);
const BUFFER_BYTES: usize = 24 << 20;
/// A piece's own overhead in memory.
const PIECE_BYTES: usize = 1024;
/// The system's buffer covers the port for this long, once, when ours fills.
const GRACE: Duration = Duration::from_millis(250);
const LONGEST_WAIT_S: f64 = 20.0;

/// A bounded queue to the writer. What does not fit becomes a gap.
struct Queue {
    sender: Sender<Piece>,
    queued: Arc<AtomicUsize>,
    capacity: usize,
    types: Vec<SampleType>,
    /// The gap and the events of the scans dropped so far.
    dropped: Option<(Scans, Vec<Event>)>,
    started: Instant,
    /// The length of a scan, and of all so far, at the stated rate.
    scan_s: f64,
    pushed_s: f64,
}

impl Queue {
    fn new(
        sender: Sender<Piece>,
        capacity: usize,
        types: Vec<SampleType>,
        rate_hz: Option<f64>,
    ) -> Queue {
        let scan_s = rate_hz.map_or(0.0, f64::recip);
        Queue {
            sender,
            queued: Arc::default(),
            capacity,
            types,
            dropped: None,
            started: Instant::now(),
            scan_s,
            pushed_s: 0.0,
        }
    }

    /// A source far ahead of real time is a playback, which waits for us. A device does not.
    fn patience(&self) -> Duration {
        let ahead_s = self.pushed_s - 2.0 * self.started.elapsed().as_secs_f64();
        GRACE + Duration::from_secs_f64(ahead_s.clamp(0.0, LONGEST_WAIT_S))
    }

    fn has_room(&self, bytes: usize) -> bool {
        self.queued.load(Ordering::Relaxed) + bytes <= self.capacity
    }

    fn send(&self, piece: Piece) {
        self.queued
            .fetch_add(piece.bytes + PIECE_BYTES, Ordering::Relaxed);
        // If the writer has failed, `Recorder::finish` reports why.
        let _ = self.sender.send(piece);
    }

    fn report_dropped(&mut self) {
        if let Some((gap, events)) = self.dropped.take() {
            self.send(Piece::new(&gap, &events, &self.types));
        }
    }

    fn push(&mut self, scans: &Scans, events: &[Event]) {
        self.pushed_s += scans.rows() as f64 * self.scan_s;
        let (piece, start) = (Piece::new(scans, events, &self.types), Instant::now());
        while !self.has_room(piece.bytes)
            && self.dropped.is_none()
            && start.elapsed() < self.patience()
        {
            std::thread::sleep(Duration::from_millis(1));
        }
        if self.has_room(piece.bytes) {
            self.report_dropped();
            return self.send(piece);
        }
        let overflow = || {
            vec![Event::new(
                0,
                EventKind::Overflow,
                "the disk stalled and the buffer overflowed: scans were lost",
            )]
        };
        let (gap, kept) = self
            .dropped
            .get_or_insert_with(|| (Scans::new(self.types.len()), overflow()));
        gap.lose(Some(scans.rows() as u64));
        scans.gaps.iter().for_each(|within| gap.lose(within.lost));
        kept.extend(
            events
                .iter()
                .take(1000usize.saturating_sub(kept.len()))
                .map(|event| Event {
                    row: 0,
                    ..event.clone()
                }),
        );
    }
}

pub struct Recorder {
    queue: Queue,
    writer: JoinHandle<Result<Tally, FileError>>,
}

impl Recorder {
    /// The file is created on the writer's thread; a failure shows in [`Recorder::has_failed`].
    pub fn start(destination: Destination, header: Header) -> Recorder {
        let (sender, receiver) = mpsc::channel();
        let types = header
            .channels
            .iter()
            .map(|channel| channel.sample_type)
            .collect();
        let queue = Queue::new(sender, BUFFER_BYTES, types, header.rate_hz);
        let queued = queue.queued.clone();
        Recorder {
            queue,
            writer: std::thread::spawn(move || write(&destination, &header, &receiver, &queued)),
        }
    }

    /// The events' rows count from the start of `scans`.
    pub fn append(&mut self, scans: &Scans, events: &[Event]) {
        if !scans.is_empty() || !events.is_empty() {
            self.queue.push(scans, events);
        }
    }

    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    /// Whether scans are being lost to a stalled disk.
    pub fn is_overflowing(&self) -> bool {
        self.queue.dropped.is_some()
    }

    pub fn finish(mut self) -> Result<Tally, FileError> {
        self.queue.report_dropped();
        drop(self.queue);
        self.writer
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn write(
    destination: &Destination,
    header: &Header,
    pieces: &Receiver<Piece>,
    queued: &AtomicUsize,
) -> Result<Tally, FileError> {
    let mut writer = RunWriter::create(destination, header)?;
    writer.publish()?;
    let (handle, (stop, stopped)) = (writer.handle()?, mpsc::channel::<()>());
    // A sync can take seconds, during which flushes must go on.
    let syncer = std::thread::spawn(move || {
        while stopped.recv_timeout(SYNC_EVERY) == Err(RecvTimeoutError::Timeout) {
            handle.sync_data()?;
        }
        Ok(())
    });
    let mut unflushed: Option<Instant> = None;
    let mut copy = || {
        while !syncer.is_finished() {
            match pieces.recv_timeout(FLUSH_EVERY / 2) {
                Ok(piece) => {
                    writer.append_piece(&piece)?;
                    queued.fetch_sub(piece.bytes + PIECE_BYTES, Ordering::Relaxed);
                    unflushed.get_or_insert_with(Instant::now);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if unflushed
                .take_if(|since| since.elapsed() >= FLUSH_EVERY)
                .is_some()
            {
                writer.flush()?;
            }
        }
        Ok(())
    };
    let copied: Result<(), FileError> = copy();
    drop(stop);
    let synced = syncer
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    match copied.and(synced.map_err(FileError::io(destination.path()))) {
        Ok(()) => writer.close(),
        Err(error) => {
            // The first failure is the one to report.
            let _ = writer.end_with(Event::of_finding(
                0,
                Finding::new(Code::RecordingFailed, format!("recording stopped: {error}")),
            ));
            Err(error)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_playback_far_ahead_of_real_time_waits_out_a_stall() {
        let (sender, pieces) = mpsc::channel();
        let mut queue = Queue::new(sender, 10_000, vec![SampleType::F64], Some(10.0));
        let (queued, scans) = (
            queue.queued.clone(),
            Scans {
                columns: vec![vec![1.0; 1000]],
                gaps: Vec::new(),
            },
        );
        queue.push(&scans, &[]);
        std::thread::spawn(move || {
            std::thread::sleep(2 * GRACE);
            queued.store(0, Ordering::Relaxed);
        });
        queue.push(&scans, &[]);
        assert_eq!(
            pieces.try_iter().map(|piece| piece.rows).sum::<usize>(),
            2000
        );
    }

    #[test]
    fn a_stalled_writer_bounds_the_buffer_and_the_overflow_is_an_exact_gap() {
        let (sender, stalled) = mpsc::channel();
        let mut queue = Queue::new(sender, 30_000, vec![SampleType::F64], Some(1e6));
        let scans = Scans {
            columns: vec![vec![1.0; 1000]],
            gaps: Vec::new(),
        };
        for _ in 0..10 {
            queue.push(&scans, &[]);
        }
        assert_eq!(
            stalled.try_iter().map(|piece| piece.rows).sum::<usize>(),
            3000
        );
        queue.queued.store(0, Ordering::Relaxed);
        queue.push(&scans, &[]);
        let gap = stalled.recv().unwrap();
        assert!(gap.gaps[0].lost == Some(7000) && gap.events[0].kind == EventKind::Overflow);
        assert_eq!(stalled.recv().unwrap().rows, 1000);
    }
}
