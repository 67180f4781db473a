//! Finds single rows of a cam's table that are out of line, as a typing error or a speck under a probe leaves.
//!
//! A sixth difference cancels any smooth curve. One wrong row shows in the seven differences that contain it, in a known
//! pattern. A real jump in the acceleration shows too, but moving one row cannot explain it away.

use super::smoothing::TableRow;

/// The rows in one difference.
const SPAN: usize = 7;
/// A row is out of line by at least this many times the table's own error. Less hardly moves the smoothed curve.
const LEAST_ERRORS: f64 = 16.0;
/// With it mended, each difference must be within this many errors,
const LEFT_ERRORS: f64 = 2.5;
/// but for this share of the power that it had.
const LEFT_SHARE: f64 = 0.02;

/// A row, and how far it lies above the curve of its neighbours.
#[derive(Debug, Clone, Copy)]
pub(super) struct StrayRow {
    pub degrees: f64,
    pub excess: f64,
}

/// `rows` ascend within a turn, and `error` is the standard deviation of a sound one.
pub(super) fn find(rows: &[TableRow], error: f64) -> Vec<StrayRow> {
    let reach = SPAN - 1;
    let first_deg = rows[0].degrees;
    // The end of a closed table is its start again.
    let turn: Vec<TableRow> = rows
        .iter()
        .copied()
        .filter(|row| row.degrees < first_deg + 360.0 - 1e-6)
        .collect();
    if turn.len() < 2 * SPAN {
        return Vec::new();
    }
    let shifted = |rows: &[TableRow], by: f64| -> Vec<TableRow> {
        rows.iter()
            .map(|row| TableRow {
                degrees: row.degrees + by,
                ..*row
            })
            .collect()
    };
    let wrapped = [
        shifted(&turn[turn.len() - reach..], -360.0),
        turn.clone(),
        shifted(&turn[..reach], 360.0),
    ]
    .concat();
    wrapped
        .windows(2 * reach + 1)
        .filter_map(|near| examine(near, error))
        .collect()
}

/// Whether the middle one of these rows is a stray.
fn examine(near: &[TableRow], error: f64) -> Option<StrayRow> {
    let middle = SPAN - 1;
    let mut differences = Vec::new();
    let mut pattern = Vec::new();
    for (first, rows) in near.windows(SPAN).enumerate() {
        let weights = unit_weights(rows);
        differences.push(
            rows.iter()
                .zip(&weights)
                .map(|(row, weight)| weight * row.position)
                .sum(),
        );
        pattern.push(weights[middle - first]);
    }
    let dot = |a: &[f64], b: &[f64]| -> f64 { a.iter().zip(b).map(|(a, b)| a * b).sum() };
    let excess = dot(&differences, &pattern) / dot(&pattern, &pattern);
    let power = dot(&differences, &differences);
    let left = power - excess * dot(&differences, &pattern);
    let tolerated = SPAN as f64 * (LEFT_ERRORS * error).powi(2) + LEFT_SHARE * power;
    if excess.abs() > LEAST_ERRORS * error && left < tolerated {
        Some(StrayRow {
            degrees: near[middle].degrees,
            excess,
        })
    } else {
        None
    }
}

/// The weights of the rows' divided difference, scaled so that it has the standard deviation of one row.
pub(super) fn unit_weights(rows: &[TableRow]) -> Vec<f64> {
    let weight = |row: &TableRow| {
        let distances = rows.iter().map(|other| row.degrees - other.degrees);
        1.0 / distances.filter(|&apart| apart != 0.0).product::<f64>()
    };
    let weights: Vec<f64> = rows.iter().map(weight).collect();
    let size = weights
        .iter()
        .map(|weight| weight * weight)
        .sum::<f64>()
        .sqrt();
    weights.iter().map(|weight| weight / size).collect()
}
