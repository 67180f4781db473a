//! Searches along one variable.

/// Narrows the bracket to 2e-7 of its width. A smooth minimum is too flat to place much closer.
const GOLDEN_STEPS: usize = 32;
/// Narrows the range to 1e-12 of its width.
const BISECTIONS: usize = 40;

/// The argument of the lowest value on an interval: a scan of `scans` steps, then a golden-section search.
///
/// A valley narrower than a step of the scan can be missed.
pub fn minimise(low: f64, high: f64, scans: usize, function: impl Fn(f64) -> f64) -> f64 {
    let step = (high - low) / scans as f64;
    let scanned = (0..=scans)
        .map(|i| low + step * i as f64)
        .map(|x| (x, function(x)));
    let lowest = scanned.min_by(|(_, a), (_, b)| a.total_cmp(b));
    let best = lowest.map_or(low, |(x, _)| x);
    golden_section((best - step).max(low), (best + step).min(high), function)
}

/// The argument of the minimum of a function that has only one between `low` and `high`.
fn golden_section(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let ratio = (5f64.sqrt() - 1.0) / 2.0;
    let mut left = high - ratio * (high - low);
    let mut right = low + ratio * (high - low);
    let mut at_left = function(left);
    let mut at_right = function(right);
    for _ in 0..GOLDEN_STEPS {
        if at_left <= at_right {
            high = right;
            right = left;
            at_right = at_left;
            left = high - ratio * (high - low);
            at_left = function(left);
        } else {
            low = left;
            left = right;
            at_left = at_right;
            right = low + ratio * (high - low);
            at_right = function(right);
        }
    }
    (low + high) / 2.0
}

/// The smallest x in a range at which `holds` does, given that it holds for all larger ones.
pub(crate) fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if holds(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}
