//! Each channel's lowest and highest sample, which a mean cycle hides.

use std::ops::{Range, RangeInclusive};

use camstand_samples::{Block, Channel, Timeline};
use multiversion::multiversion;

/// Before any sample.
const NO_RANGE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// The range of all of a channel's valid samples.
#[derive(Debug, Clone)]
pub struct Extremes {
    /// The channel.
    pub channel: Channel,
    column: usize,
    range: [f64; 2],
}

impl Extremes {
    /// The lowest and the highest value in SI. `None` if no sample was valid.
    pub fn range(&self) -> Option<[f64; 2]> {
        let [low, high] = self.range;
        (low <= high).then_some(self.range)
    }

    /// The same in the unit of the channel's figures, or NaN.
    pub fn in_own_unit(&self) -> [f64; 2] {
        let si = self.channel.figure_si();
        let range = self.range().unwrap_or([f64::NAN; 2]);
        range.map(|value| value / si)
    }
}

/// Watches every channel but the clocks.
pub(crate) struct ExtremeWatch {
    pub extremes: Vec<Extremes>,
    timeline: Timeline,
    window_s: RangeInclusive<f64>,
}

impl ExtremeWatch {
    /// Of the channels that `is_wanted`, and those that have limits.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        is_wanted: impl Fn(&Channel) -> bool,
    ) -> ExtremeWatch {
        let mut extremes = Vec::new();
        for (column, channel) in channels.iter().enumerate() {
            let has_limit = channel.limits.min.is_some() || channel.limits.max.is_some();
            if !channel.is_clock() && (has_limit || is_wanted(channel)) {
                extremes.push(Extremes {
                    channel: channel.clone(),
                    column,
                    range: NO_RANGE,
                });
            }
        }
        ExtremeWatch {
            extremes,
            timeline: Timeline::new(channels, rate_hz),
            window_s: f64::NEG_INFINITY..=f64::INFINITY,
        }
    }

    /// Forgets the values so far, and takes only those between these times.
    pub fn restart(&mut self, window_s: RangeInclusive<f64>) {
        self.window_s = window_s;
        for extremes in &mut self.extremes {
            extremes.range = NO_RANGE;
        }
    }

    pub fn push(&mut self, block: &Block) {
        let rows = self.rows_in_window(block);
        for extremes in &mut self.extremes {
            let values = &block.0.columns[extremes.column][rows.clone()];
            let mut range = widened(extremes.range, values);
            if range.iter().any(|end| end.is_infinite()) {
                // An infinite sample is no valid one.
                let valid: Vec<f64> = values.iter().copied().filter(|x| x.is_finite()).collect();
                range = widened(extremes.range, &valid);
            }
            extremes.range = range;
        }
    }

    fn rows_in_window(&mut self, block: &Block) -> Range<usize> {
        let from_s = *self.window_s.start();
        let to_s = *self.window_s.end();
        if from_s.is_infinite() && to_s.is_infinite() {
            self.timeline.advance(block);
            return 0..block.0.rows();
        }
        let times = self.timeline.seconds(block);
        let first = times.partition_point(|&time_s| time_s < from_s);
        let end = times.partition_point(|&time_s| time_s <= to_s);
        first..end.max(first)
    }
}

/// Passes over NaN. It is written in lanes, and with plain comparisons, so that the compiler can vectorise it.
#[multiversion(targets("x86_64+avx2"))]
fn widened(range: [f64; 2], values: &[f64]) -> [f64; 2] {
    const LANES: usize = 16;
    let mut lows = [range[0]; LANES];
    let mut highs = [range[1]; LANES];
    let (chunks, rest) = values.as_chunks::<LANES>();
    for chunk in chunks {
        for lane in 0..LANES {
            let x = chunk[lane];
            lows[lane] = if x < lows[lane] { x } else { lows[lane] };
            highs[lane] = if x > highs[lane] { x } else { highs[lane] };
        }
    }
    [
        lows.iter().chain(rest).copied().fold(range[0], f64::min),
        highs.iter().chain(rest).copied().fold(range[1], f64::max),
    ]
}
