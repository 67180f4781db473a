//! Keeps the segments' spectra through a run, in bounded memory.

use camstand_samples::median;

use super::speeds::SpeedHistory;
use super::{Waterfall, WaterfallRow};

/// With this many rows, each two become one.
const MOST_ROWS: usize = 128;
/// Bins are pooled into about this many columns as they come...
const KEPT_COLUMNS: usize = 2048;
/// ...and into about this many at the end, when it is known how high the content reaches.
const SHOWN_COLUMNS: usize = 512;
/// A column has content if it ever has this share of the highest power, 40 dB down...
const LEAST_POWER_SHARE: f64 = 1e-4;
/// ...and this many times that of the median column.
const LEAST_OVER_FLOOR: f64 = 8.0;
/// The waterfall reaches this many times as high as the content, and has at least this many columns.
const HEADROOM: f64 = 1.25;
const FEWEST_COLUMNS: usize = 32;

/// Some consecutive segments.
struct Row {
    /// The middles of the first and the last.
    first_s: f64,
    last_s: f64,
    segments: u64,
    /// Each column's squared amplitude, summed over them.
    power: Vec<f32>,
}

impl Row {
    fn absorb(&mut self, next: &Row) {
        self.last_s = next.last_s;
        self.segments += next.segments;
        for (total, own) in self.power.iter_mut().zip(&next.power) {
            *total += own;
        }
    }
}

/// One channel's rows so far.
pub(super) struct WaterfallRows {
    /// Samples to a segment.
    length: usize,
    bins_per_column: usize,
    segments_per_row: u64,
    rows: Vec<Row>,
}

impl WaterfallRows {
    /// For segments of this many samples.
    pub fn new(length: usize) -> WaterfallRows {
        WaterfallRows {
            length,
            bins_per_column: (length / 2).div_ceil(KEPT_COLUMNS).max(1),
            segments_per_row: 1,
            rows: Vec::new(),
        }
    }

    /// Takes the squared amplitudes of the segment around `time_s`.
    pub fn add(&mut self, power: &[f32], time_s: f64) {
        let segment = Row {
            first_s: time_s,
            last_s: time_s,
            segments: 1,
            power: pooled(power, self.bins_per_column),
        };
        match self.rows.last_mut() {
            Some(last) if last.segments < self.segments_per_row => last.absorb(&segment),
            _ => self.rows.push(segment),
        }
        if self.rows.len() == MOST_ROWS {
            let mut rows = std::mem::take(&mut self.rows).into_iter();
            while let (Some(mut row), Some(next)) = (rows.next(), rows.next()) {
                row.absorb(&next);
                self.rows.push(row);
            }
            self.segments_per_row *= 2;
        }
    }

    /// Up to `band_hz` at most. `None` with fewer than two rows.
    pub fn finish(self, rate_hz: f64, band_hz: f64, speeds: &SpeedHistory) -> Option<Waterfall> {
        if self.rows.len() < 2 {
            return None;
        }
        let segment_s = self.length as f64 / rate_hz;
        let kept_hz = self.bins_per_column as f64 / segment_s;
        let within_band = self.rows[0]
            .power
            .len()
            .min((band_hz / kept_hz + 1.0) as usize);
        let columns = self.columns_with_content(within_band);
        let pooling = columns.div_ceil(SHOWN_COLUMNS);
        let mut rows = Vec::new();
        for row in &self.rows {
            let power = pooled(&row.power[..columns], pooling);
            let amplitude = |total: &f32| (total / row.segments as f32).sqrt();
            let time_s = row.first_s - segment_s / 2.0..row.last_s + segment_s / 2.0;
            rows.push(WaterfallRow {
                time_s: (row.first_s + row.last_s) / 2.0,
                rpm: speeds.rpm_during(time_s),
                amplitudes: power.iter().map(amplitude).collect(),
            });
        }
        Some(Waterfall {
            step_hz: pooling as f64 * kept_hz,
            rows,
        })
    }

    /// How many of the first `columns` are worth showing.
    fn columns_with_content(&self, columns: usize) -> usize {
        let mut highest = vec![0f64; columns];
        for row in &self.rows {
            for (most, &total) in highest.iter_mut().zip(&row.power) {
                *most = most.max(f64::from(total) / row.segments as f64);
            }
        }
        let floor = median(&mut highest.clone()).unwrap_or(0.0);
        let top = highest.iter().copied().fold(0.0, f64::max);
        let least = (LEAST_POWER_SHARE * top).max(LEAST_OVER_FLOOR * floor);
        match highest.iter().rposition(|power| *power > least) {
            Some(last) => columns.min(FEWEST_COLUMNS.max((HEADROOM * last as f64) as usize)),
            None => columns,
        }
    }
}

/// The highest of each `width` values, in columns that are centred on every `width`th.
fn pooled(values: &[f32], width: usize) -> Vec<f32> {
    // `f32::max` takes three times as long as a plain comparison.
    let higher = |highest: f32, &value: &f32| if value > highest { value } else { highest };
    let highest = |column: &[f32]| column.iter().fold(0.0, higher);
    let (first, rest) = values.split_at(width.div_ceil(2).min(values.len()));
    let columns = std::iter::once(first).chain(rest.chunks(width));
    columns.map(highest).collect()
}
