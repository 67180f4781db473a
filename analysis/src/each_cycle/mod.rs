//! A run cycle by cycle: each one's time, speed and levels, and whether the mean cycle leaves it out.
//!
//! Whether a silence was a dropout is known only at the end of a run, so this is a second reading of it.

mod trend;

use std::collections::VecDeque;

use camstand_samples::{Block, Channel};

use crate::pool::Pool;
use crate::sieve::ChannelSet;
use crate::{Cutter, Cycle, CycleOutcome, CycleStatistics, Reason};
pub use trend::{CycleTrend, TrendPoint};

/// Rejections wait behind the cycles that have yet to be judged. Beyond this many entries, they share the last one's reason.
const MOST_WAITING: usize = 1 << 16;

/// One channel's samples within a cycle, unfiltered. Each counts alike, so the mean is over time.
#[derive(Debug, Clone, Copy)]
pub struct CycleLevels {
    /// The mean.
    pub mean: f64,
    /// The lowest sample.
    pub min: f64,
    /// The highest sample.
    pub max: f64,
    /// The root mean square, with the mean left in.
    pub rms: f64,
}

impl CycleLevels {
    const UNKNOWN: CycleLevels = CycleLevels {
        mean: f64::NAN,
        min: f64::NAN,
        max: f64::NAN,
        rms: f64::NAN,
    };

    pub(crate) fn of(samples: &[f32]) -> CycleLevels {
        let mut levels = CycleLevels::UNKNOWN;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for &sample in samples {
            let value = f64::from(sample);
            sum += value;
            squares += value * value;
            levels.min = levels.min.min(value);
            levels.max = levels.max.max(value);
        }
        levels.mean = sum / samples.len() as f64;
        levels.rms = (squares / samples.len() as f64).sqrt();
        levels
    }

    fn in_unit_of(self, channel: &Channel) -> CycleLevels {
        let si = channel.figure_si();
        CycleLevels {
            mean: self.mean / si,
            min: self.min / si,
            max: self.max / si,
            rms: self.rms / si,
        }
    }
}

/// One cycle of a run. If it was rejected before it could be cut, its time, speed and levels are NaN.
#[derive(Debug, Clone)]
pub struct CycleRow {
    /// From 1, counting those that are left out.
    pub number: u64,
    /// When it began.
    pub time_s: f64,
    /// Its mean speed.
    pub rpm: f64,
    /// Why the mean cycle leaves it out, if it does.
    pub left_out: Option<Reason>,
    /// For each of [`CycleLog::channels`], in its own unit.
    pub levels: Vec<CycleLevels>,
}

/// What waits to become rows.
enum Entry {
    /// A cycle that was cut, and needs the pool's verdict.
    Cut(CycleRow),
    Rejected {
        reason: Reason,
        cycles: u64,
    },
}

/// Turns a run's blocks into a [`CycleRow`] for each cycle, in bounded memory.
pub struct CycleLog {
    cutter: Cutter,
    pool: Pool,
    /// The channels whose silences were dropouts.
    lost: ChannelSet,
    waiting: VecDeque<Entry>,
    rows: u64,
}

impl CycleLog {
    /// `statistics` are those of the whole run, by a cutter like this fresh one.
    pub fn new(mut cutter: Cutter, statistics: &CycleStatistics) -> CycleLog {
        cutter.measure_levels();
        CycleLog {
            pool: Pool::with_grades(cutter.shape()),
            cutter,
            lost: statistics.lost,
            waiting: VecDeque::new(),
            rows: 0,
        }
    }

    /// The channels that have cycles.
    pub fn channels(&self) -> &[Channel] {
        &self.cutter.shape().channels
    }

    /// Takes the next block. Call [`Self::next_row`] until it has none before the next.
    pub fn push(&mut self, block: &Block) {
        for outcome in self.cutter.push(block) {
            self.add(outcome);
        }
    }

    /// No more blocks will come.
    pub fn finish(&mut self) {
        for outcome in self.cutter.finish() {
            self.add(outcome);
        }
        self.pool.judge_rest();
    }

    /// The next row, if its cycle has been judged.
    pub fn next_row(&mut self) -> Option<CycleRow> {
        let mut row = match self.waiting.pop_front()? {
            Entry::Cut(mut row) => {
                let Some(grade) = self.pool.next_grade() else {
                    self.waiting.push_front(Entry::Cut(row));
                    return None;
                };
                row.left_out = grade.reason(self.lost);
                row
            }
            Entry::Rejected { reason, cycles } => {
                if cycles > 1 {
                    let cycles = cycles - 1;
                    self.waiting.push_front(Entry::Rejected { reason, cycles });
                }
                self.rejected_row(reason)
            }
        };
        self.rows += 1;
        row.number = self.rows;
        Some(row)
    }

    fn add(&mut self, outcome: CycleOutcome) {
        let is_full = self.waiting.len() >= MOST_WAITING;
        match outcome {
            CycleOutcome::Cycle(cycle) => {
                let row = self.cut_row(&cycle);
                self.pool.add(cycle);
                self.waiting.push_back(Entry::Cut(row));
            }
            CycleOutcome::Rejected { reason, cycles, .. } => match self.waiting.back_mut() {
                Some(Entry::Rejected {
                    reason: last,
                    cycles: count,
                }) if *last == reason || is_full => *count += cycles,
                _ => self.waiting.push_back(Entry::Rejected { reason, cycles }),
            },
        }
    }

    fn cut_row(&self, cycle: &Cycle) -> CycleRow {
        let pairs = cycle.levels.iter().zip(self.channels());
        CycleRow {
            number: 0,
            time_s: cycle.start_s,
            rpm: cycle.rpm,
            left_out: None,
            levels: pairs
                .map(|(levels, channel)| levels.in_unit_of(channel))
                .collect(),
        }
    }

    fn rejected_row(&self, reason: Reason) -> CycleRow {
        CycleRow {
            number: 0,
            time_s: f64::NAN,
            rpm: f64::NAN,
            left_out: Some(reason),
            levels: vec![CycleLevels::UNKNOWN; self.channels().len()],
        }
    }
}
