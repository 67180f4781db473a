//! The spectrum against shaft angle: Welch's method on the resampled cycles.

use super::piece::{HIGHEST_ORDER, POINTS_PER_TURN};
use super::welch::Welch;
use super::{OrderPeak, OrderSpectrum};

/// A segment has this many turns, or the next whole number of cycles...
const SEGMENT_TURNS: usize = 32;
/// ...and at least this many cycles, so that the cycle's harmonics are told apart.
const SEGMENT_CYCLES: usize = 8;
/// A run with no such segment has one of its longest unbroken cycles, if there are this many.
const FEWEST_CYCLES: usize = 4;

/// Averages one channel's order spectrum.
pub(super) struct OrderAverager {
    cycle_turns: usize,
    segment_turns: usize,
    welch: Welch,
    /// Until there is a whole segment: the unbroken cycles under way, and the most that there have been.
    unbroken: Vec<f32>,
    longest: Vec<f32>,
}

impl OrderAverager {
    /// For cycles of this many turns.
    pub fn new(cycle_turns: usize) -> OrderAverager {
        let segment_turns = cycle_turns * SEGMENT_TURNS.div_ceil(cycle_turns).max(SEGMENT_CYCLES);
        OrderAverager {
            cycle_turns,
            segment_turns,
            welch: Welch::new(segment_turns * POINTS_PER_TURN),
            unbroken: Vec::new(),
            longest: Vec::new(),
        }
    }

    /// Takes the next cycle, all of it valid.
    pub fn add(&mut self, wave: &[f32]) {
        self.welch.extend(wave, |_, _| ());
        if self.welch.segments() == 0 {
            self.unbroken.extend_from_slice(wave);
        }
    }

    /// The cycles to come do not continue those before.
    pub fn interrupt(&mut self) {
        self.welch.interrupt();
        if self.unbroken.len() > self.longest.len() {
            std::mem::swap(&mut self.unbroken, &mut self.longest);
        }
        self.unbroken.clear();
    }

    /// Up to the `highest` order that the rate supports. `None` with too few cycles in a row.
    pub fn finish(mut self, highest: f64) -> Option<OrderSpectrum> {
        if self.welch.segments() == 0 {
            self.interrupt();
            self.segment_turns = self.longest.len() / POINTS_PER_TURN;
            if self.segment_turns < FEWEST_CYCLES * self.cycle_turns {
                return None;
            }
            self.welch = Welch::new(self.longest.len());
            self.welch.extend(&self.longest, |_, _| ());
        }
        let resolution = 1.0 / self.segment_turns as f64;
        let bins = (highest.min(HIGHEST_ORDER) * self.segment_turns as f64) as usize + 1;
        let mut amplitudes = self.welch.amplitudes();
        amplitudes.truncate(bins);
        let mut peaks = Vec::new();
        for line in self.welch.lines_below(bins) {
            peaks.push(OrderPeak {
                order: line.bin * resolution,
                amplitude: line.amplitude,
            });
        }
        Some(OrderSpectrum {
            resolution,
            amplitudes,
            peaks,
        })
    }
}
