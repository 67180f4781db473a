//! The mean and the range of channels that have no cycle to show, such as a temperature that is read once a second.

use std::ops::RangeInclusive;

use camstand_samples::{Block, Channel, SLOW_RATE_HZ, Timeline, Usage};

/// One channel's values over some time, in SI.
#[derive(Debug, Clone)]
pub struct Level {
    /// The channel.
    pub channel: Channel,
    column: usize,
    count: u64,
    sum: f64,
    squares: f64,
    range: [f64; 2],
}

impl Level {
    fn new(channel: &Channel, column: usize) -> Level {
        Level {
            channel: channel.clone(),
            column,
            count: 0,
            sum: 0.0,
            squares: 0.0,
            range: [f64::NAN; 2],
        }
    }

    /// NaN if it had no value, as are the others.
    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }

    /// The root mean square.
    pub fn rms(&self) -> f64 {
        (self.squares / self.count as f64).sqrt()
    }

    /// The lowest and the highest value.
    pub fn range(&self) -> [f64; 2] {
        self.range
    }

    fn add(&mut self, value: f64) {
        if value.is_finite() {
            self.count += 1;
            self.sum += value;
            self.squares += value * value;
            self.range = [self.range[0].min(value), self.range[1].max(value)];
        }
    }
}

/// Watches every channel that is a level, or too slow to be sure of a cycle.
pub(crate) struct LevelWatch {
    pub levels: Vec<Level>,
    timeline: Timeline,
    window_s: RangeInclusive<f64>,
}

impl LevelWatch {
    pub fn new(channels: &[Channel], rate_hz: Option<f64>) -> LevelWatch {
        LevelWatch::of_chosen(channels, rate_hz, |channel| {
            let is_slow = channel
                .resampled_from_hz
                .is_some_and(|rate_hz| rate_hz < SLOW_RATE_HZ);
            channel.usage == Usage::Level || (channel.usage == Usage::Waveform && is_slow)
        })
    }

    /// Watches any channels, slow or not.
    pub fn of_chosen(
        channels: &[Channel],
        rate_hz: Option<f64>,
        is_wanted: impl Fn(&Channel) -> bool,
    ) -> LevelWatch {
        let mut levels = Vec::new();
        for (column, channel) in channels.iter().enumerate() {
            if is_wanted(channel) {
                levels.push(Level::new(channel, column));
            }
        }
        LevelWatch {
            levels,
            timeline: Timeline::new(channels, rate_hz),
            window_s: f64::NEG_INFINITY..=f64::INFINITY,
        }
    }

    /// Forgets the values so far, and takes only those between these times.
    pub fn restart(&mut self, window_s: RangeInclusive<f64>) {
        self.window_s = window_s;
        for level in &mut self.levels {
            *level = Level::new(&level.channel, level.column);
        }
    }

    pub fn push(&mut self, block: &Block) {
        if self.levels.is_empty() {
            return;
        }
        let times = self.timeline.seconds(block);
        for level in &mut self.levels {
            for (&value, time_s) in block.0.columns[level.column].iter().zip(&times) {
                if self.window_s.contains(time_s) {
                    level.add(value);
                }
            }
        }
    }
}
