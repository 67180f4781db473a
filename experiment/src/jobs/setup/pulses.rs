//! Finds a train of pulses in a column, and what it says of the wheel that made it.

use std::ops::RangeInclusive;

use super::{extent, median};

/// A level must pass these shares of the swing to count as low or high, so that noise on an edge is not counted.
const THRESHOLDS: [f64; 2] = [0.35, 0.65];
/// Three intervals are the fewest that show a rhythm.
const LEAST_EDGES: usize = 4;
/// Noise crosses the thresholds every few scans.
const LEAST_INTERVAL_SCANS: f64 = 3.0;
/// An interval is like the one before if their ratio is within this, which allows for 3 scans against 4.
const LIKE_INTERVALS: RangeInclusive<f64> = 0.7..=1.43;
/// This share of the intervals must be so. A gap spoils two in a turn, and noise over half.
const LEAST_LIKE_SHARE: f64 = 0.7;
/// An interval is a gap if it is this many times those around it: between no missing tooth and one.
const LEAST_GAP_RATIO: f64 = 1.6;
/// The intervals on each side that a gap is compared with.
const NEIGHBOURS: usize = 2;
/// Two whole turns must agree.
const LEAST_GAPS: usize = 3;
/// Line B of an encoder follows line A by a quarter of a line, give or take.
const QUADRATURE_LAG: RangeInclusive<f64> = 0.1..=0.4;

/// Tells rising edges in a stream of readings.
#[derive(Debug, Clone)]
pub(super) struct EdgeDetector {
    levels: [f64; 2],
    was_low: bool,
}

impl EdgeDetector {
    /// For a signal that swings as these readings do.
    pub fn new(readings: &[f64]) -> EdgeDetector {
        let [low, high] = extent(readings);
        EdgeDetector {
            levels: THRESHOLDS.map(|share| low + share * (high - low)),
            was_low: false,
        }
    }

    /// Takes the next reading.
    pub fn rises(&mut self, reading: f64) -> bool {
        if reading < self.levels[0] {
            self.was_low = true;
        } else if self.was_low && reading > self.levels[1] {
            self.was_low = false;
            return true;
        }
        false
    }
}

/// A wheel whose gap marks each turn.
#[derive(Debug, Clone, Copy)]
pub(super) struct GappedWheel {
    /// With the missing ones.
    pub teeth: usize,
    pub missing: usize,
}

/// Pulses that keep a rhythm.
#[derive(Debug, Clone)]
pub(super) struct Train {
    /// The row of each rising edge. There are at least [`LEAST_EDGES`].
    pub edges: Vec<usize>,
    intervals: Vec<f64>,
}

impl Train {
    /// `None` unless the readings are such pulses.
    pub fn find(readings: &[f64]) -> Option<Train> {
        let mut detector = EdgeDetector::new(readings);
        let mut edges = Vec::new();
        for (row, &reading) in readings.iter().enumerate() {
            if detector.rises(reading) {
                edges.push(row);
            }
        }
        if edges.len() < LEAST_EDGES {
            return None;
        }
        let intervals: Vec<f64> = edges
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) as f64)
            .collect();
        let ratios = intervals.windows(2).map(|pair| pair[1] / pair[0]);
        let like = ratios
            .filter(|ratio| LIKE_INTERVALS.contains(ratio))
            .count();
        let keeps_rhythm = like as f64 >= LEAST_LIKE_SHARE * (intervals.len() - 1) as f64;
        if !keeps_rhythm || median(intervals.clone())? < LEAST_INTERVAL_SCANS {
            return None;
        }
        Some(Train { edges, intervals })
    }

    /// The mean number of pulses in a scan.
    pub fn per_scan(&self) -> f64 {
        self.intervals.len() as f64 / self.intervals.iter().sum::<f64>()
    }

    /// The wheel, if a gap comes after the same number of pulses each time.
    pub fn gapped_wheel(&self) -> Option<GappedWheel> {
        let mut places = Vec::new();
        let mut ratios = Vec::new();
        for (place, around) in self.intervals.windows(2 * NEIGHBOURS + 1).enumerate() {
            let own = around[NEIGHBOURS];
            let usual = (around.iter().sum::<f64>() - own) / (2 * NEIGHBOURS) as f64;
            if own > LEAST_GAP_RATIO * usual {
                places.push(place);
                ratios.push(own / usual);
            }
        }
        if places.len() < LEAST_GAPS {
            return None;
        }
        let present = places[1] - places[0];
        if places.windows(2).any(|pair| pair[1] - pair[0] != present) {
            return None;
        }
        let missing = median(ratios)?.round() as usize - 1;
        Some(GappedWheel {
            teeth: present + missing,
            missing,
        })
    }

    /// Whether this is an encoder's line A, and `other` its line B.
    pub fn leads(&self, other: &Train) -> bool {
        if self.edges.len().abs_diff(other.edges.len()) > 1 {
            return false;
        }
        let mut lags = Vec::new();
        for (&edge, interval) in self.edges.iter().zip(&self.intervals) {
            if let Some(next) = other.edges.get(other.edges_before(edge)) {
                lags.push((next - edge) as f64 / interval);
            }
        }
        median(lags).is_some_and(|lag| QUADRATURE_LAG.contains(&lag))
    }

    /// Its pulses to each one of `index`, if that is the same each time and more than one.
    pub fn pulses_between(&self, index: &Train) -> Option<usize> {
        let counts: Vec<usize> = index
            .edges
            .iter()
            .map(|&row| self.edges_before(row))
            .collect();
        let total = counts.last()? - counts.first()?;
        let each = (total as f64 / index.intervals.len() as f64).round() as usize;
        // An edge that comes with the index may fall on either side of it.
        let is_steady = counts
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs_diff(each) <= 1);
        if is_steady && each > 1 {
            Some(each)
        } else {
            None
        }
    }

    fn edges_before(&self, row: usize) -> usize {
        self.edges.partition_point(|&edge| edge < row)
    }
}
