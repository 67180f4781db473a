//! Whether a gauge had so much noise, up to the moment at which it began to hold one value, that it cannot be merely quiet.
//!
//! A sound gauge with coarse counts flickers between two of them, and rests when the pressure drifts to the middle of one.
//! So only a reading that keeps going both up and down by more than a count is lively.

use super::span::Span;

/// The samples are judged in blocks of at least this length.
const BLOCK_S: f64 = 0.25;
const BLOCK_SAMPLES: usize = 16;
/// A block is lively if it both rises and falls by over this many counts.
const LIVELY_COUNTS: f64 = 1.5;
/// So many lively blocks in a row show the gauge's habit.
const LIVELY_BLOCKS: usize = 3;
/// Noise holds a value for this many times its mean stay about once in e²⁵ stays.
const UNLIKELY_STAYS: f64 = 25.0;

#[derive(Default)]
struct Block {
    since_s: f64,
    samples: usize,
    changes: usize,
    span: Span,
    rise: f64,
    fall: f64,
}

/// The latest lively blocks in a row.
#[derive(Default)]
struct Streak {
    blocks: usize,
    samples: usize,
    changes: usize,
    has_ended: bool,
    /// The blocks after it that had any change. A freeze leaves one at most, and a pressure that calms down leaves more.
    later_blocks: usize,
}

#[derive(Default)]
pub(super) struct Liveliness {
    last: Option<f64>,
    /// The smallest change that it has ever shown.
    count: Option<f64>,
    block: Block,
    streak: Streak,
}

impl Liveliness {
    pub fn add(&mut self, samples: &[f64], now_s: f64) {
        for &sample in samples {
            let change = (sample - self.last.replace(sample).unwrap_or(sample)).abs();
            let block = &mut self.block;
            if change > 0.0 {
                self.count = Some(self.count.map_or(change, |count| count.min(change)));
                block.changes += 1;
            }
            block.samples += 1;
            block.span.add(sample);
            block.rise = block.rise.max(sample - block.span.low);
            block.fall = block.fall.max(block.span.high - sample);
        }
        if self.block.samples >= BLOCK_SAMPLES && now_s >= self.block.since_s + BLOCK_S {
            let block = std::mem::take(&mut self.block);
            self.block.since_s = now_s;
            self.judge_block(&block);
        }
    }

    fn judge_block(&mut self, block: &Block) {
        let least = LIVELY_COUNTS * self.count.unwrap_or(f64::INFINITY);
        if block.rise.min(block.fall) <= least {
            self.streak.has_ended = true;
            self.streak.later_blocks += usize::from(block.changes > 0);
            return;
        }
        if self.streak.has_ended {
            self.streak = Streak::default();
        }
        self.streak.blocks += 1;
        self.streak.samples += block.samples;
        self.streak.changes += block.changes;
    }

    /// The size of the gauge's counts, or more. `None` if it has never changed.
    pub fn count(&self) -> Option<f64> {
        self.count
    }

    /// Whether it was too lively to have held one value for this many samples since.
    pub fn rules_out(&self, held_samples: usize) -> bool {
        let streak = &self.streak;
        let mean_stay = streak.samples as f64 / streak.changes.max(1) as f64;
        streak.blocks >= LIVELY_BLOCKS
            && streak.later_blocks <= 1
            && held_samples as f64 >= UNLIKELY_STAYS * mean_stay
    }
}
