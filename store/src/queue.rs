//! The bounded queue from the port's thread to the writer's. What does not fit becomes a gap of exact size.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use camstand_samples::{Event, EventKind, LEAD, SampleType, Scans};

use crate::piece::{Piece, Portion};

/// A piece's own overhead in memory, so that many small ones fill the queue too.
const PIECE_OVERHEAD_BYTES: usize = 1024;
/// The system's buffer covers the port for this long, once, when ours fills.
const GRACE: Duration = Duration::from_millis(250);
/// How often a full queue is looked at again: short beside [`GRACE`].
const POLL_EVERY: Duration = Duration::from_millis(1);
/// A source counts as ahead only beyond this many times real time, which no error of a device's clock explains.
const PLAYBACK_SPEED: f64 = 2.0;
/// A playback waits this long for the disk at most, so that a dead disk does not hold it for ever.
const LONGEST_WAIT_S: f64 = 20.0;
/// A source this many times ahead of real time is surely a playback, even with a wrong `rate_hz`.
const FLOOD_SPEED: f64 = 20.0;
/// Such a source loses nothing by waiting, so it waits at this backlog, and memory stays level.
const FLOOD_BACKLOG_BYTES: usize = 2 << 20;
/// Longer than a sound disk takes to sync.
const FLOOD_PATIENCE: Duration = Duration::from_secs(2);
/// Bounds the memory that events take while scans are being dropped.
const MOST_EVENTS_KEPT: usize = 1000;

/// The bytes that wait in the queue. The sender adds to them, and the writer takes off what it has written.
#[derive(Clone, Default)]
pub(crate) struct Backlog(Arc<AtomicUsize>);

impl Backlog {
    fn bytes(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    fn add(&self, piece: &Piece) {
        self.0
            .fetch_add(piece.bytes + PIECE_OVERHEAD_BYTES, Ordering::Relaxed);
    }

    pub fn remove(&self, piece: &Piece) {
        self.0
            .fetch_sub(piece.bytes + PIECE_OVERHEAD_BYTES, Ordering::Relaxed);
    }
}

/// What is left of the scans that were dropped since the queue filled.
struct Overflow {
    /// No rows, and one gap.
    loss: Scans,
    events: Vec<Event>,
}

impl Overflow {
    fn new(channels: usize) -> Overflow {
        let text = "the disk stalled and the buffer overflowed: scans were lost";
        Overflow {
            loss: Scans::new(channels),
            events: vec![Event::new(0, EventKind::Overflow, text)],
        }
    }

    /// Counts the scans as lost, and moves their events to the gap.
    fn absorb(&mut self, scans: &Scans, events: &[Event]) {
        self.loss.lose(Some(scans.rows() as u64));
        for gap in &scans.gaps {
            self.loss.lose(gap.lost);
        }
        let room = MOST_EVENTS_KEPT.saturating_sub(self.events.len());
        for event in events.iter().take(room) {
            self.events.push(Event {
                row: 0,
                ..event.clone()
            });
        }
    }
}

/// One device's sending end of the queue.
pub(crate) struct Queue {
    sender: Sender<Piece>,
    stream: usize,
    backlog: Backlog,
    capacity_bytes: usize,
    types: Vec<SampleType>,
    overflow: Option<Overflow>,
    started: Instant,
    /// The length of a scan at the stated rate; 0 if none is stated.
    scan_s: f64,
    /// The length of all scans so far.
    pushed_s: f64,
}

impl Queue {
    pub fn new(
        sender: Sender<Piece>,
        capacity_bytes: usize,
        types: Vec<SampleType>,
        rate_hz: Option<f64>,
    ) -> Queue {
        Queue {
            sender,
            stream: LEAD,
            backlog: Backlog::default(),
            capacity_bytes,
            types,
            overflow: None,
            started: Instant::now(),
            scan_s: rate_hz.map_or(0.0, f64::recip),
            pushed_s: 0.0,
        }
    }

    /// Another device's end of the same queue.
    pub fn beside(&self, stream: usize, types: Vec<SampleType>, rate_hz: Option<f64>) -> Queue {
        Queue {
            stream,
            backlog: self.backlog(),
            ..Queue::new(self.sender.clone(), self.capacity_bytes, types, rate_hz)
        }
    }

    /// The writer's handle on the count of bytes.
    pub fn backlog(&self) -> Backlog {
        self.backlog.clone()
    }

    pub fn is_overflowing(&self) -> bool {
        self.overflow.is_some()
    }

    /// Sends the scans or drops them. It waits for room only until the first are dropped.
    pub fn push(&mut self, portion: Portion) {
        let Portion { scans, events, .. } = portion;
        self.pushed_s += scans.rows() as f64 * self.scan_s;
        let piece = Piece::new(portion, &self.types);
        if !self.is_overflowing() {
            self.pace_a_flood(&piece);
            self.wait_for_room(&piece);
        }
        if self.has_room(&piece) {
            self.end_overflow();
            self.send(piece);
        } else {
            let channels = self.types.len();
            let overflow = self.overflow.get_or_insert_with(|| Overflow::new(channels));
            overflow.absorb(scans, events);
        }
    }

    /// Sends any loss that is still to be told, and hangs up, which tells the writer to close the run.
    pub fn close(mut self) {
        self.end_overflow();
    }

    /// Only the piece that would pass the mark waits, so a disk that has stalled still gets the whole queue.
    fn pace_a_flood(&self, piece: &Piece) {
        let passes_the_mark = || {
            let waiting = self.backlog.bytes();
            (1..=FLOOD_BACKLOG_BYTES).contains(&waiting)
                && waiting + piece.bytes + PIECE_OVERHEAD_BYTES > FLOOD_BACKLOG_BYTES
        };
        if !passes_the_mark() || self.pushed_s < FLOOD_SPEED * self.started.elapsed().as_secs_f64()
        {
            return;
        }
        let start = Instant::now();
        while passes_the_mark() && start.elapsed() < FLOOD_PATIENCE {
            std::thread::sleep(POLL_EVERY);
        }
    }

    fn wait_for_room(&self, piece: &Piece) {
        let start = Instant::now();
        while !self.has_room(piece) && start.elapsed() < self.patience() {
            std::thread::sleep(POLL_EVERY);
        }
    }

    /// A source far ahead of real time is a playback, which waits for us. A device does not.
    fn patience(&self) -> Duration {
        let ahead_s = self.pushed_s - PLAYBACK_SPEED * self.started.elapsed().as_secs_f64();
        GRACE + Duration::from_secs_f64(ahead_s.clamp(0.0, LONGEST_WAIT_S))
    }

    fn has_room(&self, piece: &Piece) -> bool {
        self.backlog.bytes() + piece.bytes <= self.capacity_bytes
    }

    fn end_overflow(&mut self) {
        if let Some(overflow) = self.overflow.take() {
            let portion = Portion {
                stream: self.stream,
                ..Portion::of_lead(&overflow.loss, &overflow.events)
            };
            self.send(Piece::new(portion, &self.types));
        }
    }

    fn send(&self, piece: Piece) {
        self.backlog.add(&piece);
        // If the writer has failed, `Recorder::finish` reports why.
        let _ = self.sender.send(piece);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Receiver};

    use super::*;

    fn thousand_scans() -> Scans {
        Scans {
            columns: vec![vec![1.0; 1000]],
            gaps: Vec::new(),
        }
    }

    fn rows_waiting(pieces: &Receiver<Piece>) -> usize {
        pieces.try_iter().map(|piece| piece.rows).sum()
    }

    fn clear(backlog: &Backlog) {
        backlog.0.store(0, Ordering::Relaxed);
    }

    #[test]
    fn a_playback_far_ahead_of_real_time_waits_out_a_stall() {
        let (sender, pieces) = mpsc::channel();
        let mut queue = Queue::new(sender, 10_000, vec![SampleType::F64], Some(10.0));
        let backlog = queue.backlog();
        queue.push(Portion::of_lead(&thousand_scans(), &[]));
        std::thread::spawn(move || {
            std::thread::sleep(2 * GRACE);
            clear(&backlog);
        });
        queue.push(Portion::of_lead(&thousand_scans(), &[]));
        assert_eq!(rows_waiting(&pieces), 2000);
    }

    #[test]
    fn a_stalled_writer_bounds_the_buffer_and_the_overflow_is_an_exact_gap() {
        let (sender, stalled) = mpsc::channel();
        let mut queue = Queue::new(sender, 30_000, vec![SampleType::F64], Some(1e6));
        for _ in 0..10 {
            queue.push(Portion::of_lead(&thousand_scans(), &[]));
        }
        assert_eq!(rows_waiting(&stalled), 3000);
        clear(&queue.backlog());
        queue.push(Portion::of_lead(&thousand_scans(), &[]));
        let loss = stalled.recv().unwrap();
        assert_eq!(loss.gaps[0].lost, Some(7000));
        assert_eq!(loss.events[0].kind, EventKind::Overflow);
        assert_eq!(stalled.recv().unwrap().rows, 1000);
    }
}
