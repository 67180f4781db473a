//! How far the rows of a cam's table are off: by their rounding, and by their scatter.

use camstand_samples::median;

use super::smoothing::TableRow;
use super::stray_rows::unit_weights;

/// With fewer rows, their high differences are the cam's own and not scatter.
pub(super) const LEAST_ROWS_FOR_SCATTER: usize = 120;
/// Neighbouring rows whose difference shows the scatter. Seven cancel any quintic.
const SCATTER_ROWS: usize = 7;
/// The median size of a normal deviate, in standard deviations.
const MEDIAN_DEVIATE: f64 = 0.6745;

/// The coarsest usual step of which every value is a multiple, or 0 if there is none down to a millionth.
pub(super) fn resolution(values: &[f64]) -> f64 {
    for decimals in 0..=6 {
        for leading in [1.0, 0.5, 0.2] {
            let step = leading / 10f64.powi(decimals);
            let is_multiple = |value: &f64| (value / step - (value / step).round()).abs() < 1e-3;
            if values.iter().all(is_multiple) {
                return step;
            }
        }
    }
    0.0
}

/// The standard deviation of the rows about any smooth curve, from their divided differences.
pub(super) fn scatter(rows: &[TableRow]) -> f64 {
    if rows.len() < LEAST_ROWS_FOR_SCATTER {
        return 0.0;
    }
    let mut sizes = Vec::new();
    for near in rows.windows(SCATTER_ROWS) {
        if near.iter().all(|row| row.position == near[0].position) {
            continue;
        }
        let weighted = near.iter().zip(unit_weights(near));
        let difference: f64 = weighted.map(|(row, weight)| weight * row.position).sum();
        sizes.push(difference.abs());
    }
    median(&mut sizes).unwrap_or(0.0) / MEDIAN_DEVIATE
}
