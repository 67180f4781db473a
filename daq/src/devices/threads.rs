//! A thread for each port, and one queue from them all.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use super::{Connection, Member};
use crate::DaqError;
use crate::line::Delivery;

/// The longest that a poll waits.
const POLL: Duration = Duration::from_millis(20);
/// The queue holds this long of the devices' scans: several times the longest that the capture waits for a disk. Beyond
/// that the ports are not read, and what their buffers then lose is found as after any stall.
const QUEUED_S: f64 = 2.0;
/// But no fewer samples and no more than these, which take 1 MB and 8 MB.
const FEWEST_QUEUED_SAMPLES: usize = 1 << 17;
const MOST_QUEUED_SAMPLES: usize = 1 << 20;
/// A delivery takes about as much memory as this many samples, even if it has none.
const OVERHEAD_SAMPLES: usize = 32;
const LOOK_FOR_ROOM_EVERY: Duration = Duration::from_millis(1);

type Polled = Result<Vec<Delivery>, DaqError>;
type Rates = Vec<(usize, Option<f64>)>;

#[derive(Default)]
struct Shared {
    should_stop: AtomicBool,
    queued_samples: AtomicUsize,
    /// Of all the lines, in [`QUEUED_S`].
    expected_samples: AtomicUsize,
}

impl Shared {
    fn is_full(&self) -> bool {
        let expected = self.expected_samples.load(Ordering::Relaxed);
        let room = expected.clamp(FEWEST_QUEUED_SAMPLES, MOST_QUEUED_SAMPLES);
        self.queued_samples.load(Ordering::Relaxed) > room
    }
}

pub(super) struct LineThreads {
    queue: Receiver<Polled>,
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

fn samples(deliveries: &[Delivery]) -> usize {
    let each = deliveries.iter().map(|delivery| &delivery.decoded.scans);
    each.map(|scans| OVERHEAD_SAMPLES + scans.rows() * scans.columns.len())
        .sum()
}

/// What a line gives in [`QUEUED_S`]. A device with no stated rate may give any number.
fn expected_samples(connection: &Connection) -> usize {
    let of_member = |member: &Member| {
        let rate_hz = member.device.rate_hz.unwrap_or(f64::INFINITY);
        ((QUEUED_S * rate_hz * member.channels.len() as f64) as usize).min(MOST_QUEUED_SAMPLES)
    };
    connection.members.iter().map(of_member).sum()
}

impl LineThreads {
    /// Waits until every line is open, and adds each device's place and rate to `rates_hz`.
    pub fn start(
        connections: Vec<Connection>,
        rates_hz: &mut Rates,
    ) -> Result<LineThreads, DaqError> {
        let (deliver, queue) = mpsc::channel();
        let (announce, opened) = mpsc::channel();
        let mut threads = LineThreads {
            queue,
            shared: Arc::default(),
            threads: Vec::new(),
        };
        for connection in connections {
            let deliver = deliver.clone();
            let announce = announce.clone();
            let shared = threads.shared.clone();
            shared
                .expected_samples
                .fetch_add(expected_samples(&connection), Ordering::Relaxed);
            threads.threads.push(std::thread::spawn(move || {
                serve(connection, announce, &deliver, &shared)
            }));
        }
        drop(announce);
        for outcome in opened {
            rates_hz.extend(outcome?);
        }
        Ok(threads)
    }

    pub fn poll(&mut self) -> Polled {
        match self.queue.recv_timeout(POLL) {
            Ok(polled) => {
                let deliveries = polled?;
                self.shared
                    .queued_samples
                    .fetch_sub(samples(&deliveries), Ordering::Relaxed);
                Ok(deliveries)
            }
            Err(_) if self.threads.iter().any(JoinHandle::is_finished) => {
                Err(DaqError::Device("a port is no longer read".into()))
            }
            Err(_) => Ok(Vec::new()),
        }
    }

    pub fn close(&mut self) -> Vec<Delivery> {
        self.shared.should_stop.store(true, Ordering::Relaxed);
        for thread in self.threads.drain(..) {
            // A panic has been printed, and the other devices' last scans still matter.
            let _ = thread.join();
        }
        self.queue.try_iter().flatten().flatten().collect()
    }
}

impl Drop for LineThreads {
    fn drop(&mut self) {
        self.close();
    }
}

/// The whole life of one port's thread. Whoever it tells may have gone, and then it is about to be stopped.
fn serve(
    connection: Connection,
    announce: Sender<Result<Rates, DaqError>>,
    deliver: &Sender<Polled>,
    shared: &Shared,
) {
    // An output must be attended to. It stops by itself if the queue is no longer emptied.
    let may_wait = connection.outputs.is_empty();
    let mut line = match connection.open(false) {
        Ok(line) => line,
        Err(error) => return drop(announce.send(Err(error))),
    };
    let _ = announce.send(Ok(line.rates_hz()));
    drop(announce);
    while !shared.should_stop.load(Ordering::Relaxed) {
        if may_wait && shared.is_full() {
            std::thread::sleep(LOOK_FOR_ROOM_EVERY);
            continue;
        }
        let polled = line.deliveries();
        let has_failed = polled.is_err();
        let queued = polled.as_deref().map_or(0, samples);
        shared.queued_samples.fetch_add(queued, Ordering::Relaxed);
        let _ = deliver.send(polled);
        if has_failed {
            break;
        }
    }
    let _ = deliver.send(Ok(line.finish()));
}
