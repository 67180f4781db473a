//! Nonlinearity, hysteresis and repeatability, from the points in the order taken.
//!
//! Nobody says which points were taken while unloading, so that is inferred from each load's
//! neighbours. Loads taken in no order give sides, and so a hysteresis, that mean little.

use serde::Serialize;

use crate::CalibrationPoint;
use crate::point::{levels, mean, readings, references};
use crate::regression::{Regression, extent};

/// A line passes through any two loads, and so shows nothing.
const FEWEST_LOADS_FOR_LINEARITY: usize = 3;

/// A sensor's errors as shares of full scale. Each is null if the points cannot show it.
#[derive(Debug, Clone, Serialize)]
pub struct Quality {
    /// The furthest that a load's mean reading lies from the best straight line.
    pub nonlinearity_pct: Option<f64>,
    /// The largest difference between loading and unloading at one load.
    pub hysteresis_pct: Option<f64>,
    /// The largest spread at one load, approached from one side.
    pub repeatability_pct: Option<f64>,
}

impl Quality {
    /// There must be two or more distinct loads.
    pub(crate) fn of(points: &[CalibrationPoint]) -> Quality {
        let levels = levels(points);
        let [low, high] = extent(levels.iter().map(|level| level.reading));
        let full_scale = high - low;
        let mut differences = Vec::new();
        let mut spreads = Vec::new();
        for load in readings_by_side(points, &references(&levels)) {
            if !load.loading.is_empty() && !load.unloading.is_empty() {
                differences.push(mean(&load.loading) - mean(&load.unloading));
            }
            for side in [load.loading, load.unloading] {
                if side.len() > 1 {
                    let [least, most] = extent(side.into_iter());
                    spreads.push(most - least);
                }
            }
        }
        Quality {
            nonlinearity_pct: worst_pct(&departures_from_line(&levels), full_scale),
            hysteresis_pct: worst_pct(&differences, full_scale),
            repeatability_pct: worst_pct(&spreads, full_scale),
        }
    }
}

/// `None` if there are no errors to choose from.
fn worst_pct(errors: &[f64], full_scale: f64) -> Option<f64> {
    let worst = errors.iter().map(|error| error.abs()).reduce(f64::max)?;
    Some(100.0 * worst / full_scale)
}

/// How far each load's mean reading is from the best line; empty if there are too few to tell.
fn departures_from_line(levels: &[CalibrationPoint]) -> Vec<f64> {
    if levels.len() < FEWEST_LOADS_FOR_LINEARITY {
        return Vec::new();
    }
    match Regression::new(&references(levels), &readings(levels), 1) {
        Some(line) => line.residuals,
        None => Vec::new(),
    }
}

/// The readings at one load, by the side from which it was approached.
#[derive(Clone, Default)]
struct SidedReadings {
    loading: Vec<f64>,
    unloading: Vec<f64>,
}

/// One entry for each of `loads`, which are the points' distinct loads, ascending.
fn readings_by_side(points: &[CalibrationPoint], loads: &[f64]) -> Vec<SidedReadings> {
    let ranks: Vec<usize> = points
        .iter()
        .map(|point| loads.partition_point(|&load| load < point.reference))
        .collect();
    let mut sides = vec![SidedReadings::default(); loads.len()];
    let mut unloading = false;
    for (index, point) in points.iter().enumerate() {
        unloading = is_unloading(&ranks, index, unloading);
        let load = &mut sides[ranks[index]];
        if unloading {
            load.unloading.push(point.reading);
        } else {
            load.loading.push(point.reading);
        }
    }
    sides
}

/// Whether a point was taken on the way down. `ranks` has each point's place among the loads.
fn is_unloading(ranks: &[usize], index: usize, was_unloading: bool) -> bool {
    let rank = ranks[index];
    let next = ranks.get(index + 1).copied().unwrap_or(rank);
    if index == 0 {
        return next < rank;
    }
    let previous = ranks[index - 1];
    let rises_next = next > rank;
    if previous == rank {
        return was_unloading && !rises_next;
    }
    // A drop past other loads and then a rise is a new series, not an unloading.
    let starts_series = previous > rank + 1 && rises_next;
    rank < previous && !starts_series
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quality(table: &[(f64, f64)]) -> Quality {
        let points: Vec<_> = table
            .iter()
            .map(|&(reference, reading)| CalibrationPoint { reference, reading })
            .collect();
        Quality::of(&points)
    }

    #[test]
    fn up_and_down_shows_hysteresis() {
        let up_and_down = quality(&[
            (0.0, 0.0),
            (1.0, 49.0),
            (2.0, 100.0),
            (1.0, 51.0),
            (0.0, 0.0),
        ]);
        assert_eq!(up_and_down.hysteresis_pct, Some(2.0));
        assert_eq!(up_and_down.repeatability_pct, None);
    }

    #[test]
    fn two_series_show_repeatability() {
        let twice = quality(&[
            (0.0, 0.0),
            (1.0, 52.5),
            (2.0, 100.0),
            (0.0, 0.0),
            (1.0, 53.5),
            (2.0, 100.0),
        ]);
        assert_eq!(twice.hysteresis_pct, None);
        assert_eq!(twice.repeatability_pct, Some(1.0));
        // The middle load is 3 off the chord, and so exactly 2 off the best line, but for rounding.
        assert!((twice.nonlinearity_pct.unwrap() - 2.0).abs() < 1e-12);
    }
}
