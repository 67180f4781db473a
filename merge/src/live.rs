//! Merges scans as they arrive, in bounded memory.
//!
//! It knows the clocks only from what has come so far, where a stored run also has what came after. So the two agree
//! within the clocks' uncertainty, and not to the bit.

use camstand_samples::{Arrival, Channel, Header, Scans};

use crate::{Alignment, Merger, Next};

/// A follower's scans wait this long for the lead's: longer than the lead's can be held up and still be whole.
const KEPT_S: f64 = 10.0;

/// An [`Alignment`] and a [`Merger`] that are fed together.
pub struct LiveMerge {
    alignment: Alignment,
    /// It judges the followers' sensors too.
    pub merger: Merger,
    width: usize,
}

impl LiveMerge {
    /// `channels` are the header's, as each device has them.
    pub fn new(header: &Header, channels: &[Channel]) -> LiveMerge {
        LiveMerge {
            alignment: Alignment::new(channels, &header.streams),
            merger: Merger::new(header, channels),
            width: channels.len(),
        }
    }

    /// Takes a device's next scans, and returns all that can now be merged.
    pub fn push(&mut self, stream: usize, scans: &Scans, arrivals: &[Arrival]) -> Scans {
        self.alignment.push(stream, scans, arrivals);
        self.merger.push(stream, scans);
        let mut merged = Scans::new(self.width);
        while let Next::Scans(scans) = self.merger.next_live(&self.alignment) {
            merged.append(&scans);
        }
        self.alignment.forget_old();
        self.merger.keep_last(KEPT_S);
        merged
    }
}
