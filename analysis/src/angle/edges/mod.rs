//! Finds pulses of any height on any baseline, and places each edge at half of that pulse's own height.
//!
//! # How it works
//!
//! There is no fixed threshold. The signal is falling until it climbs a certain swing above its last trough, and then
//! rising until it drops that swing below its peak (`turn`). The swing is a share of the pulses' usual height, and more
//! on a noisy signal (`height`). Once a rise is over, its trough and its peak are known, and the edge is put between the
//! two samples that straddle half way (`place`). So a pickup whose pulses grow with the speed shifts no angle.
//! For falling edges the signal is turned over first. Sparse pulses are then cleared of bounces (`debounce`).
//!
//! # When it fails
//!
//! - A pulse under a quarter of the usual height is missed, and a spike above the swing is taken for a pulse.
//!   Telling those from teeth is left to the tracker.
//! - Hum on a channel that has had no pulse yet is taken for pulses. Sparse pulses are waited for, but only briefly.
//! - An edge comes out only when its pulse has ended. One with an invalid sample at half height is dropped.

mod debounce;
mod height;
mod place;
mod turn;

use crate::Edge;
use debounce::Debounce;
use height::PulseHeight;
use place::Rise;
pub(super) use place::edge_slack;
use turn::{find_fall, find_rise};

/// An edge is forgotten if its pulse has not ended within this many samples, which bounds the memory.
const LONGEST_PULSE: usize = 1 << 21;
/// Chunks seen before sparse pulses are first sought, so that hum is not taken for them: about a second and a half.
const WARMING_CHUNKS: usize = 30;
/// Samples kept before a rise was noticed, since it may have passed half height by then.
const LOOK_BACK: usize = 16;
/// A rise that the stretch cuts off counts if it has passed this share of the usual height.
const NEARLY_RISEN: f64 = 0.8;

/// The edge of one pulse.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pulse {
    /// In samples from the start of the stretch.
    pub position: f64,
    /// How many samples the position may be out by.
    pub slack: f64,
}

/// What sort of pulses to expect.
#[derive(Debug, Clone, Copy)]
pub(super) struct PulseTrain {
    /// The pulses are few, with quiet stretches between them.
    pub sparse: bool,
    /// Some are left out in each turn. That cannot be mistaken for hum, so they may be sought when far weaker.
    pub has_gap: bool,
}

#[derive(Debug, Clone, Copy)]
enum Slope {
    Falling { trough: f64 },
    Rising(Rise),
}

/// Before any sample: the first will be the trough.
const NO_TROUGH_YET: Slope = Slope::Falling {
    trough: f64::INFINITY,
};

/// Turns one channel's samples into pulses.
#[derive(Debug)]
pub(super) struct EdgeFinder {
    /// −1 turns falling edges into rising ones.
    sign: f64,
    sparse: bool,
    height: PulseHeight,
    slope: Slope,
    /// The samples from number `base` on, times `sign`.
    samples: Vec<f64>,
    base: usize,
    /// The number of the first sample not yet scanned.
    scanned: usize,
    /// Chunks still to see before the first scan.
    warming: usize,
    debounce: Debounce,
}

impl EdgeFinder {
    /// Knows nothing yet of the pulses' height or level.
    pub fn new(edge: Edge, train: PulseTrain) -> EdgeFinder {
        EdgeFinder {
            sign: if edge == Edge::Rising { 1.0 } else { -1.0 },
            sparse: train.sparse,
            height: PulseHeight::new(train),
            slope: NO_TROUGH_YET,
            samples: Vec::new(),
            base: 0,
            scanned: 0,
            warming: if train.sparse { WARMING_CHUNKS } else { 0 },
            debounce: Debounce::default(),
        }
    }

    /// The earliest position of a pulse still to be given out.
    pub fn earliest(&self) -> Option<f64> {
        self.debounce.earliest().or(self.first_needed())
    }

    /// Whether the first pulses are still held back.
    pub fn is_starting(&self) -> bool {
        self.warming > 0 || self.debounce.earliest().is_some()
    }

    /// Takes the next samples. While `locked`, the usual height follows the pulses; otherwise it is sought afresh.
    pub fn feed(&mut self, chunk: &[f64], locked: bool, out: &mut Vec<Pulse>) {
        self.samples
            .extend(chunk.iter().map(|sample| sample * self.sign));
        if !locked {
            self.height.seek(chunk);
        }
        self.height.measure_noise(chunk);
        self.warming = self.warming.saturating_sub(1);
        if self.warming == 0 {
            self.scan(locked, out);
            self.forget_scanned();
        }
    }

    /// Gives out all that is held. The next stretch starts from sample 0, with the height as it is.
    pub fn end(&mut self, out: &mut Vec<Pulse>) {
        self.warming = 0;
        self.scan(false, out);
        self.forget_scanned();
        if let Slope::Rising(rise) = self.slope
            && rise.height() > NEARLY_RISEN * self.height.usual()
        {
            self.complete(rise, false, out);
        }
        self.slope = NO_TROUGH_YET;
        self.samples.clear();
        self.base = 0;
        self.scanned = 0;
        self.debounce.end(out);
    }

    /// The start of a pulse still under way, or of the samples not yet scanned.
    fn first_needed(&self) -> Option<f64> {
        match self.slope {
            Slope::Rising(rise) => Some(rise.trigger as f64 - 1.0),
            Slope::Falling { .. } if self.warming > 0 => Some(0.0),
            Slope::Falling { .. } => None,
        }
    }

    /// Follows the slope through the new samples, and completes each rise that ends among them.
    fn scan(&mut self, locked: bool, out: &mut Vec<Pulse>) {
        let mut i = self.scanned - self.base;
        while self.height.usual() > 0.0 && i < self.samples.len() {
            let rest = &self.samples[i..];
            let swing = self.height.swing();
            let reversal = match &mut self.slope {
                Slope::Falling { trough } => find_rise(rest, trough, swing),
                Slope::Rising(rise) => find_fall(rest, &mut rise.peak, swing),
            };
            let Some(offset) = reversal else { break };
            i += offset;
            let sample = self.samples[i];
            match self.slope {
                Slope::Falling { trough } => {
                    self.slope = Slope::Rising(Rise {
                        trough,
                        peak: sample,
                        trigger: self.base + i,
                    });
                }
                Slope::Rising(rise) => {
                    self.complete(rise, locked, out);
                    self.slope = Slope::Falling { trough: sample };
                }
            }
        }
        self.scanned = self.base + self.samples.len();
    }

    /// Drops the samples that no edge can still need.
    fn forget_scanned(&mut self) {
        if let Some(start) = self.first_needed()
            && self.scanned as f64 - start > LONGEST_PULSE as f64
        {
            self.slope = NO_TROUGH_YET;
        }
        let needed = self
            .first_needed()
            .map_or(self.scanned, |start| start as usize);
        let keep = needed.saturating_sub(LOOK_BACK).max(self.base);
        self.samples.drain(..keep - self.base);
        self.base = keep;
    }

    /// Gives out the pulse of a rise whose peak is now known.
    fn complete(&mut self, rise: Rise, locked: bool, out: &mut Vec<Pulse>) {
        let Some(pulse) = rise.place(&self.samples, self.base, self.sparse) else {
            return;
        };
        if self.sparse {
            self.debounce.add(pulse, out);
        } else {
            out.push(pulse);
        }
        if locked {
            self.height.follow(rise.height());
        }
    }
}
