//! The middle of some values, and any other place among them.

/// The value nearest to the place that this share of the others lie below. It reorders them. `None` if there are none.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let last = values.len().checked_sub(1)?;
    let place = (share * last as f64).round() as usize;
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// The middle value, or the upper of the middle two. It reorders them. `None` if there are none.
pub fn median(values: &mut [f64]) -> Option<f64> {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantile_is_one_of_the_values() {
        assert_eq!(median(&mut []), None);
        assert_eq!(median(&mut [3.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median(&mut [4.0, 1.0, 3.0, 2.0]), Some(3.0));
        for (share, wanted) in [(0.0, 1.0), (0.25, 2.0), (0.9, 5.0), (1.0, 5.0)] {
            let mut values = [5.0, 3.0, 1.0, 4.0, 2.0];
            assert_eq!(quantile(&mut values, share), Some(wanted));
        }
    }
}
