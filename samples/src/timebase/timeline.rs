//! The time of each scan in its run.

use crate::{Block, Channel, Role};

/// Gives each scan's time from the start of the run, gaps included: by the time channel, or else by the rate.
#[derive(Debug, Clone)]
pub struct Timeline {
    time_column: Option<usize>,
    rate_hz: Option<f64>,
    /// Scans so far, the lost ones included.
    scans: f64,
    /// The time channel's first value.
    origin_s: f64,
    /// The scans before that value, which span none of the time.
    scans_before_origin: f64,
    now_s: f64,
}

impl Timeline {
    /// A timeline at the start of a run.
    pub fn new(channels: &[Channel], rate_hz: Option<f64>) -> Timeline {
        Timeline {
            time_column: Role::Time.position(channels),
            rate_hz,
            scans: 0.0,
            origin_s: f64::NAN,
            scans_before_origin: 0.0,
            now_s: 0.0,
        }
    }

    /// Takes the next block, and gives the time of each of its rows.
    pub fn seconds(&mut self, Block(scans): &Block) -> Vec<f64> {
        let mut times = Vec::with_capacity(scans.rows());
        for (gap, rows) in scans.stretches() {
            self.scans += gap.and_then(|gap| gap.lost).unwrap_or(0) as f64;
            for row in rows {
                self.step(self.time_column.map(|column| scans.columns[column][row]));
                times.push(self.now_s);
            }
        }
        times
    }

    /// Takes the next block, where only the time of its last row is wanted.
    pub fn advance(&mut self, Block(scans): &Block) {
        for (gap, rows) in scans.stretches() {
            self.scans += gap.and_then(|gap| gap.lost).unwrap_or(0) as f64;
            let Some(last_row) = rows.clone().last() else {
                continue;
            };
            let stamps = self.time_column.map(|column| &scans.columns[column]);
            if let Some(stamps) = stamps
                && self.origin_s.is_nan()
                && let Some(row) = rows.clone().find(|&row| stamps[row].is_finite())
            {
                self.origin_s = stamps[row];
                self.scans_before_origin = self.scans + (row - rows.start) as f64;
            }
            self.scans += rows.len() as f64 - 1.0;
            self.step(stamps.map(|stamps| stamps[last_row]));
        }
    }

    fn step(&mut self, stamp_s: Option<f64>) {
        match stamp_s {
            None => self.now_s = self.scans / self.rate_hz.unwrap_or(1.0),
            Some(stamp_s) if stamp_s.is_finite() => {
                if self.origin_s.is_nan() {
                    self.origin_s = stamp_s;
                    self.scans_before_origin = self.scans;
                }
                self.now_s = stamp_s - self.origin_s;
            }
            // Only stamps before the first valid one are left invalid.
            Some(_) => {}
        }
        self.scans += 1.0;
    }

    /// The time of the last scan.
    pub fn now_s(&self) -> f64 {
        self.now_s
    }

    /// Scans a second: as stated, or else as the time channel shows.
    pub fn rate_hz(&self) -> Option<f64> {
        if self.rate_hz.is_none() && self.now_s > 0.0 {
            let steps = self.scans - self.scans_before_origin - 1.0;
            return Some(steps / self.now_s);
        }
        self.rate_hz
    }
}
