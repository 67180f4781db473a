//! Decimal numbers in bytes, quickly.

use serde::Deserialize;

/// The decimal mark of text files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Decimal {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

const POWERS: [u32; 9] = [
    1,
    10,
    100,
    1000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
];

/// The value and the count of up to eight leading digits, with no branch on how many there are.
#[inline(always)]
fn leading_digits(text: &[u8]) -> (u64, usize) {
    let padded = || {
        text.iter()
            .rev()
            .fold(0, |word, byte| word << 8 | u64::from(*byte))
    };
    let word = text
        .first_chunk()
        .map_or_else(padded, |bytes| u64::from_le_bytes(*bytes))
        ^ 0x3030_3030_3030_3030;
    // A byte's top bit is set here unless it is 0 to 9.
    let count = ((word.wrapping_add(0x7676_7676_7676_7676) | word) & 0x8080_8080_8080_8080)
        .trailing_zeros()
        / 8;
    // Neighbouring digits join into pairs, then fours, then the eight.
    let pairs = word
        .unbounded_shl(64 - 8 * count)
        .wrapping_mul(1 + (10 << 8))
        >> 8
        & 0x00FF_00FF_00FF_00FF;
    let fours = pairs.wrapping_mul(1 + (100 << 16)) >> 16 & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(1 + (10_000 << 32)) >> 32, count as usize)
}

/// The number at the start of some text, and its length. One that is not finite is NaN.
///
/// Instruments print short decimals, which are an exact integer over an exact power of ten and so divide to the
/// correctly rounded value. The general parser takes twice as long over them.
#[inline(always)]
pub fn leading_number(text: &[u8], decimal: u8) -> Option<(f64, usize)> {
    let negative = text.first() == Some(&b'-');
    let (whole, places) = leading_digits(&text[usize::from(negative)..]);
    let (mut end, mut fraction, mut decimals) = (usize::from(negative) + places, 0, 0);
    if text.get(end) == Some(&decimal) {
        (fraction, decimals) = leading_digits(&text[end + 1..]);
        end += 1 + decimals;
    }
    if !(1..=15).contains(&(places + decimals))
        || matches!(text.get(end), Some(b'e' | b'E' | b'0'..=b'9'))
    {
        return any_number(text, decimal);
    }
    let size = (whole * u64::from(POWERS[decimals]) + fraction) as i64 as f64
        / f64::from(POWERS[decimals]);
    Some((
        f64::from_bits(size.to_bits() | u64::from(negative) << 63),
        end,
    ))
}

fn any_number(text: &[u8], decimal: u8) -> Option<(f64, usize)> {
    let mut swapped = [0; 40];
    let text = if decimal == b'.' {
        text
    } else {
        swapped.iter_mut().zip(text).for_each(|(own, &byte)| {
            *own = if byte == decimal {
                b'.'
            } else if byte == b'.' {
                0
            } else {
                byte
            }
        });
        &swapped
    };
    let (value, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    Some((if value.is_finite() { value } else { f64::NAN }, length))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_standard_library_to_the_bit(text in "[-+]?[0-9]{0,12}(\\.[0-9]{0,12})?(e-?[0-9]{1,2})?") {
            let whole = super::leading_number(text.as_bytes(), b'.').filter(|(_, length)| *length == text.len());
            prop_assert_eq!(whole.map(|(value, _)| value.to_bits()), text.parse::<f64>().ok().map(f64::to_bits));
        }
    }
}
