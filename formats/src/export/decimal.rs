//! A value as decimal text, quickly.
//!
//! It is rounded to a whole number of its last decimal place, and the point is put among that number's digits. The
//! text is just what printing [`rounded`] gives, and the tests hold it to that.

use super::{DIGITS, MOST_DECIMALS, rounded};

/// 10⁰ to 10²², each exact.
const POWERS_OF_TEN: [f64; MOST_DECIMALS as usize + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];
/// From here on, an `f64` may not hold every digit of a whole number.
const TOO_MANY_DIGITS: f64 = 1e15;
/// log₁₀2 in 4096ths, which is near enough for the exponents that have any decimals to choose.
const LOG_OF_TWO_4096THS: i32 = 1233;

/// Adds a finite value to `text`, with no exponent and no zeros after its last decimal.
pub(super) fn push_decimal(text: &mut Vec<u8>, value: f64) {
    let size = value.abs();
    if size >= TOO_MANY_DIGITS {
        text.extend_from_slice(rounded(value).to_string().as_bytes());
        return;
    }
    let mut decimals = decimals_for(size);
    let whole = nearest_whole(size * POWERS_OF_TEN[decimals]);
    if whole == 0 {
        text.push(b'0');
        return;
    }
    let mut buffer = itoa::Buffer::new();
    let mut digits = buffer.format(whole).as_bytes();
    while decimals > 0
        && let [before @ .., b'0'] = digits
    {
        digits = before;
        decimals -= 1;
    }
    if value < 0.0 {
        text.push(b'-');
    }
    if decimals >= digits.len() {
        text.extend_from_slice(b"0.");
        text.resize(text.len() + decimals - digits.len(), b'0');
        text.extend_from_slice(digits);
        return;
    }
    let (units, fraction) = digits.split_at(digits.len() - decimals);
    text.extend_from_slice(units);
    if !fraction.is_empty() {
        text.push(b'.');
        text.extend_from_slice(fraction);
    }
}

/// The decimals that leave [`DIGITS`] significant digits. The binary exponent gives that many, or one more.
fn decimals_for(size: f64) -> usize {
    let biased = (size.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32;
    let binary_exponent = biased - (f64::MAX_EXP - 1);
    let exponent = (binary_exponent * LOG_OF_TWO_4096THS).div_euclid(4096);
    let decimals = (DIGITS as i32 - 1 - exponent).clamp(0, MOST_DECIMALS as i32) as usize;
    let is_one_more = size * POWERS_OF_TEN[decimals] >= POWERS_OF_TEN[DIGITS as usize];
    decimals.saturating_sub(usize::from(is_one_more))
}

/// As `f64::round`, without its call into the maths library.
fn nearest_whole(size: f64) -> i64 {
    let below = size as i64;
    below + i64::from(size - below as f64 >= 0.5)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn assert_as_printed(value: f64) {
        let mut text = Vec::new();
        push_decimal(&mut text, value);
        let printed = rounded(value).to_string();
        assert_eq!(String::from_utf8_lossy(&text), printed, "{value:e}");
    }

    #[test]
    fn values_beside_round_numbers_are_as_printed() {
        for exponent in -80..80 {
            let ten = 10f64.powi(exponent / 3);
            let halfway = 0.999_999_999_999_5 * ten;
            for round in [2f64.powi(exponent), ten, ten / 2.0, halfway] {
                for bits in round.to_bits() - 40..round.to_bits() + 40 {
                    assert_as_printed(f64::from_bits(bits));
                    assert_as_printed(-f64::from_bits(bits));
                }
            }
        }
        for value in [0.0, -0.0, f64::MAX, f64::MIN, 5e-324] {
            assert_as_printed(value);
        }
    }

    proptest! {
        #[test]
        fn any_value_is_as_printed(share in -1.0..1.0f64, counts in -40_000..40_000i32) {
            for exponent in -25..20 {
                assert_as_printed(share * 10f64.powi(exponent));
                assert_as_printed(f64::from(counts) * 10f64.powi(exponent));
            }
        }
    }
}
