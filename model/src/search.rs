/// The argument of the lowest value on an interval: a scan of `scans` steps, then a golden-section search.
pub fn minimise(low: f64, high: f64, scans: usize, function: impl Fn(f64) -> f64) -> f64 {
    let step = (high - low) / scans as f64;
    let scanned = (0..=scans)
        .map(|i| low + step * i as f64)
        .map(|x| (x, function(x)));
    let best = scanned
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(low, |(x, _)| x);
    let (mut a, mut b) = ((best - step).max(low), (best + step).min(high));
    let ratio = (5f64.sqrt() - 1.0) / 2.0;
    let (mut left, mut right) = (b - ratio * (b - a), a + ratio * (b - a));
    let (mut at_left, mut at_right) = (function(left), function(right));
    for _ in 0..32 {
        if at_left <= at_right {
            (b, right, at_right) = (right, left, at_left);
            left = b - ratio * (b - a);
            at_left = function(left);
        } else {
            (a, left, at_left) = (left, right, at_right);
            right = a + ratio * (b - a);
            at_right = function(right);
        }
    }
    (a + b) / 2.0
}
