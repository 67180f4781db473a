//! Merges scans as they arrive, in bounded memory.
//!
//! It knows the clocks only from what has come so far, where a stored run also has what came after. So the two agree
//! within the clocks' uncertainty, and not to the bit.

use camstand_samples::{Arrival, Channel, Finding, Header, LEAD, Scans};

use crate::loss_watch::LossWatch;
use crate::{Alignment, Merger, Next, loss_finding};

/// A follower's scans wait this long for the lead's: longer than the lead's can be held up and still be whole.
const KEPT_S: f64 = 10.0;

/// An [`Alignment`] and a [`Merger`] that are fed together.
pub struct LiveMerge {
    alignment: Alignment,
    /// It judges the followers' sensors too.
    pub merger: Merger,
    width: usize,
    /// For each device, if nothing in its stream would show a loss.
    watches: Vec<Option<LossWatch>>,
    /// The latest arrival.
    host_s: f64,
}

impl LiveMerge {
    /// `channels` are the header's, as each device has them.
    pub fn new(header: &Header, channels: &[Channel]) -> LiveMerge {
        LiveMerge {
            alignment: Alignment::new(channels, &header.streams),
            merger: Merger::new(header, channels),
            width: channels.len(),
            watches: header.streams.iter().map(|_| None).collect(),
            host_s: f64::NEG_INFINITY,
        }
    }

    /// Looks for losses in the arrivals of a device that counts nothing, and sends its scans so many at once.
    pub fn watch_for_losses(&mut self, stream: usize, channels: &[Channel], scans_at_once: usize) {
        let own = &self.alignment.tracks[stream].stream;
        self.watches[stream] = own
            .rate_hz
            .and_then(|rate_hz| LossWatch::new(&own.channels(channels), rate_hz, scans_at_once));
    }

    /// Tells of those that were found since the last call.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (watch, track) in self.watches.iter_mut().zip(&self.alignment.tracks) {
            if let Some(watch) = watch {
                findings.extend(loss_finding(&track.stream.name, &watch.losses));
                watch.losses.clear();
            }
        }
        findings
    }

    fn take(&mut self, stream: usize, scans: &Scans, arrivals: &[Arrival]) {
        self.alignment.push(stream, scans, arrivals);
        self.merger.push(stream, scans);
    }

    /// Takes a device's next scans, and returns all that can now be merged.
    pub fn push(&mut self, stream: usize, scans: &Scans, arrivals: &[Arrival]) -> Scans {
        if let Some(last) = arrivals.last() {
            self.host_s = self.host_s.max(last.time_s);
        }
        match &mut self.watches[stream] {
            Some(watch) => {
                if let Some(batch) = watch.push(scans, arrivals) {
                    self.take(stream, &batch.scans, &batch.arrivals);
                }
            }
            None => self.take(stream, scans, arrivals),
        }
        for (follower, watch) in self.watches.iter().enumerate().skip(LEAD + 1) {
            if let Some(watch) = watch {
                self.merger
                    .set_awaited(follower, watch.is_deciding(self.host_s));
            }
        }
        let mut merged = Scans::new(self.width);
        while let Next::Scans(scans) = self.merger.next_live(&self.alignment) {
            merged.append(&scans);
        }
        self.alignment.forget_old();
        self.merger.keep_last(KEPT_S);
        merged
    }
}
