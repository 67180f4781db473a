//! Finds where a signal turns back by more than a swing. Every sample of a pulse channel passes through here.

/// Samples that are passed over together, where none of them can be the turn.
const GROUP: usize = 4;

/// The first sample more than `swing` above the trough, which sinks with the samples before it.
#[inline]
pub(super) fn find_rise(samples: &[f64], trough: &mut f64, swing: f64) -> Option<usize> {
    find_turn(samples, trough, lesser, greater, |sample, trough| {
        sample > trough + swing
    })
}

/// The first sample more than `swing` below the peak, which climbs with the samples before it.
#[inline]
pub(super) fn find_fall(samples: &[f64], peak: &mut f64, swing: f64) -> Option<usize> {
    find_turn(samples, peak, greater, lesser, |sample, peak| {
        sample < peak - swing
    })
}

/// The first sample that `has_turned` from the extreme so far. Of two samples, one is `further` and the other `nearer`.
#[inline(always)]
fn find_turn(
    samples: &[f64],
    extreme: &mut f64,
    further: impl Fn(f64, f64) -> f64,
    nearer: impl Fn(f64, f64) -> f64,
    has_turned: impl Fn(f64, f64) -> bool,
) -> Option<usize> {
    let one_by_one = |samples: &[f64], extreme: &mut f64| {
        samples.iter().position(|&sample| {
            *extreme = further(sample, *extreme);
            has_turned(sample, *extreme)
        })
    };
    let (groups, rest) = samples.as_chunks::<GROUP>();
    for (place, group) in groups.iter().enumerate() {
        let [a, b, c, d] = *group;
        let reached = further(further(further(a, c), further(b, d)), *extreme);
        let nearest = nearer(nearer(a, c), nearer(b, d));
        let has_invalid = ((a + c) + (b + d)).is_nan();
        if !has_invalid && !has_turned(nearest, reached) {
            *extreme = reached;
        } else if let Some(offset) = one_by_one(group, extreme) {
            return Some(place * GROUP + offset);
        }
    }
    Some(groups.len() * GROUP + one_by_one(rest, extreme)?)
}

/// Unlike `min`, this is one instruction. It gives the second if either is NaN.
fn lesser(first: f64, second: f64) -> f64 {
    if first < second { first } else { second }
}

/// The same for `max`.
fn greater(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plain_rise(samples: &[f64], trough: &mut f64, swing: f64) -> Option<usize> {
        for (i, &sample) in samples.iter().enumerate() {
            if sample < *trough {
                *trough = sample;
            }
            if sample > *trough + swing {
                return Some(i);
            }
        }
        None
    }

    fn plain_fall(samples: &[f64], peak: &mut f64, swing: f64) -> Option<usize> {
        for (i, &sample) in samples.iter().enumerate() {
            if sample > *peak {
                *peak = sample;
            }
            if sample < *peak - swing {
                return Some(i);
            }
        }
        None
    }

    /// Whole numbers, so that a sample often lies exactly one swing from the extreme, and now and then an invalid one.
    fn sample(code: i32) -> f64 {
        match code {
            0 | 1 => f64::NAN,
            2 => f64::INFINITY,
            3 => f64::NEG_INFINITY,
            _ => f64::from(code % 21 - 10),
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn four_at_a_time_finds_what_one_at_a_time_does(
            codes in prop::collection::vec(0_i32..100, 0..40),
            extreme_code in 2_i32..25,
            whole_swing in 0_i32..23
        ) {
            let samples: Vec<f64> = codes.into_iter().map(sample).collect();
            let swing = f64::from(whole_swing);

            let mut trough = sample(extreme_code);
            let mut plain_trough = trough;
            prop_assert_eq!(find_rise(&samples, &mut trough, swing), plain_rise(&samples, &mut plain_trough, swing));
            prop_assert_eq!(trough, plain_trough);

            let mut peak = sample(extreme_code);
            let mut plain_peak = peak;
            prop_assert_eq!(find_fall(&samples, &mut peak, swing), plain_fall(&samples, &mut plain_peak, swing));
            prop_assert_eq!(peak, plain_peak);
        }
    }
}
