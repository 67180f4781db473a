use serde::Serialize;

use crate::CalibrationPoint;
use crate::fit::{extent, regress};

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

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// Each distinct load, ascending, with its mean reading.
pub(crate) fn levels(points: &[CalibrationPoint]) -> Vec<CalibrationPoint> {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a.reference.total_cmp(&b.reference));
    let level = |same: &[CalibrationPoint]| CalibrationPoint {
        reading: same.iter().map(|p| p.reading).sum::<f64>() / same.len() as f64,
        ..same[0]
    };
    sorted
        .chunk_by(|a, b| a.reference == b.reference)
        .map(level)
        .collect()
}

impl Quality {
    pub(crate) fn of(points: &[CalibrationPoint]) -> Quality {
        let levels = levels(points);
        let (references, readings): (Vec<_>, Vec<_>) = levels
            .iter()
            .map(|level| (level.reference, level.reading))
            .unzip();
        let ranks: Vec<_> = points
            .iter()
            .map(|point| references.partition_point(|&load| load < point.reference))
            .collect();
        let mut sides = vec![[Vec::new(), Vec::new()]; levels.len()];
        let mut falling = false;
        for (i, point) in points.iter().enumerate() {
            let (rank, next) = (ranks[i], ranks.get(i + 1).copied().unwrap_or(ranks[i]));
            falling = match i.checked_sub(1).map(|before| ranks[before]) {
                None => next < rank,
                Some(before) if before == rank => falling && next <= rank,
                // A drop past other loads and then a rise is a new series, not an unloading.
                Some(before) => rank < before && !(before - rank > 1 && next > rank),
            };
            sides[rank][usize::from(falling)].push(point.reading);
        }
        let [low, high] = extent(readings.iter().copied());
        let worst = |errors: &mut dyn Iterator<Item = f64>| {
            errors
                .map(f64::abs)
                .reduce(f64::max)
                .map(|e| 100.0 * e / (high - low))
        };
        let line = regress(&references, &readings, 1).filter(|_| levels.len() > 2);
        let repeated = sides
            .iter()
            .flatten()
            .filter(|side| side.len() > 1)
            .map(|side| extent(side.iter().copied()));
        Quality {
            nonlinearity_pct: line.and_then(|line| worst(&mut line.residuals.into_iter())),
            hysteresis_pct: worst(
                &mut sides
                    .iter()
                    .filter_map(|[up, down]| Some(mean(up)? - mean(down)?)),
            ),
            repeatability_pct: worst(&mut repeated.map(|[low, high]| high - low)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quality(table: &[(f64, f64)]) -> Quality {
        Quality::of(
            &table
                .iter()
                .map(|&(reference, reading)| CalibrationPoint { reference, reading })
                .collect::<Vec<_>>(),
        )
    }

    #[test]
    fn up_and_down_shows_hysteresis_and_two_series_show_repeatability() {
        let loop_ = quality(&[
            (0.0, 0.0),
            (1.0, 49.0),
            (2.0, 100.0),
            (1.0, 51.0),
            (0.0, 0.0),
        ]);
        assert_eq!(
            (loop_.hysteresis_pct, loop_.repeatability_pct),
            (Some(2.0), None)
        );
        let twice = quality(&[
            (0.0, 0.0),
            (1.0, 52.5),
            (2.0, 100.0),
            (0.0, 0.0),
            (1.0, 53.5),
            (2.0, 100.0),
        ]);
        assert_eq!(
            (twice.hysteresis_pct, twice.repeatability_pct),
            (None, Some(1.0))
        );
        assert!((twice.nonlinearity_pct.unwrap() - 2.0).abs() < 1e-12);
    }
}
