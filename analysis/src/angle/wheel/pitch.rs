//! The pitch at each pulse, from the pulses around it.

use super::layout::WheelLayout;
use crate::angle::edges::Pulse;
use crate::angle::extent::Extent;

/// How far from its place, in pitches, a tooth may come. Half a pitch would let any pulse pass.
pub(super) const TOLERANCE_PITCHES: f64 = 0.35;
/// Pulses on each side whose median spacing is the local pitch.
const NEIGHBOURS: usize = 4;
/// Room for every spacing in the window.
const MOST_SPACINGS: usize = 2 * NEIGHBOURS + 2;
/// A coarse wheel looks only this far ahead: waiting for whole turns would hold up the dashboard.
const COARSE_AHEAD: usize = 1;
/// A coarse wheel's count starts with this many pulses, whose three spacings can outvote a wrong one.
const COARSE_FEWEST: usize = 4;
/// Spacings whose longest is under this many of the shortest hold no gap and no stray pulse.
const EVEN_RATIO: f64 = 1.15;

/// A pulse that is ready to be numbered.
#[derive(Debug, Clone, Copy)]
pub(super) struct PitchedPulse {
    /// As the edge finder gave it.
    pub pulse: Pulse,
    /// Samples from tooth to tooth around it. `None` if the spacings there disagree.
    pub pitch: Option<f64>,
}

/// The pulses around the first that is not yet numbered.
#[derive(Debug)]
pub(super) struct PulseWindow {
    pulses: Vec<Pulse>,
    /// The index of the first pulse not yet numbered.
    next: usize,
    /// Pulses that must have come after that one, and in all, before it is ready.
    ahead: usize,
    fewest: usize,
}

impl PulseWindow {
    /// An empty window, as wide as suits the wheel.
    pub fn new(layout: WheelLayout) -> PulseWindow {
        let fine = layout.is_fine();
        PulseWindow {
            pulses: Vec::new(),
            next: 0,
            ahead: if fine { NEIGHBOURS } else { COARSE_AHEAD },
            fewest: if fine { 2 * NEIGHBOURS } else { COARSE_FEWEST },
        }
    }

    /// Adds the latest pulse.
    pub fn push(&mut self, pulse: Pulse) {
        self.pulses.push(pulse);
    }

    /// The oldest pulse, which may be numbered already.
    pub fn first(&self) -> Option<Pulse> {
        self.pulses.first().copied()
    }

    /// The latest pulse.
    pub fn last(&self) -> Option<Pulse> {
        self.pulses.last().copied()
    }

    /// Whether the next pulse has enough others around it.
    pub fn is_ready(&self) -> bool {
        self.pulses.len() > self.next + self.ahead && self.pulses.len() >= self.fewest
    }

    /// Gives out the next pulse, ready or not, and slides on by one.
    pub fn take_next(&mut self) -> Option<PitchedPulse> {
        let pulse = *self.pulses.get(self.next)?;
        let pitch = self.pitch();
        if self.next == NEIGHBOURS {
            self.pulses.remove(0);
        } else {
            self.next += 1;
        }
        Some(PitchedPulse { pulse, pitch })
    }

    /// Forgets every pulse, since those to come will not continue them.
    pub fn clear(&mut self) {
        self.pulses.clear();
        self.next = 0;
    }

    /// The median spacing, if most spacings agree with it.
    fn pitch(&self) -> Option<f64> {
        if self.pulses.len() < 2 {
            return None;
        }
        let count = (self.pulses.len() - 1).min(MOST_SPACINGS);
        let mut room = [0.0; MOST_SPACINGS];
        let spacings = &mut room[..count];
        for (spacing, pair) in spacings.iter_mut().zip(self.pulses.windows(2)) {
            *spacing = pair[1].position - pair[0].position;
        }
        // Even teeth are by far the usual case, and need no sorting.
        let extent = Extent::of(spacings);
        if extent.high < EVEN_RATIO * extent.low {
            return Some(spacings.iter().sum::<f64>() / count as f64);
        }
        let median = camstand_samples::median(spacings)?;
        let agreeing = spacings
            .iter()
            .filter(|spacing| (*spacing / median - 1.0).abs() < TOLERANCE_PITCHES)
            .count();
        if agreeing * 2 > count {
            Some(median)
        } else {
            None
        }
    }
}
