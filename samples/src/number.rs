//! Decimal numbers in bytes, quickly.
//!
//! Instruments print short decimals such as `-12.345`. That is an exact integer over an exact power
//! of ten, so one division gives the correctly rounded value, in half the time of a general parser.
//! The digits on each side of the mark are read at once, as the eight bytes of a `u64`.
//!
//! Anything else goes to the general parser: an exponent, a plus sign, `nan`, more than eight digits on
//! a side or fifteen in all. With a decimal comma, that reads no further than `LONGEST_NUMBER_BYTES`.

use serde::Deserialize;

use crate::field;

/// The decimal mark of text files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Decimal {
    /// As in `1.5`.
    #[serde(rename = ".")]
    Point,
    /// As in `1,5`.
    #[serde(rename = ",")]
    Comma,
}

impl Decimal {
    /// The byte that it is written as.
    pub fn mark(self) -> u8 {
        match self {
            Decimal::Point => b'.',
            Decimal::Comma => b',',
        }
    }
}

/// Every integer of this many digits is exact in an `f64`.
const MOST_EXACT_DIGITS: usize = 15;
/// Room for every digit of an `f64`, its sign and its exponent, with plenty to spare.
const LONGEST_NUMBER_BYTES: usize = 40;
/// The quick way looks at a sign, eight digits on each side of the mark, and the byte after them.
const SHORT_NUMBER_BYTES: usize = 19;
/// Times a byte, gives that byte in all eight places of a word.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

const POWERS_OF_TEN: [u32; 9] = [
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

/// A run of decimal digits.
#[derive(Default)]
struct Digits {
    value: u64,
    count: usize,
}

/// The first eight bytes, the first of them lowest. Zeros stand for any that are missing.
#[inline(always)]
fn first_word(text: &[u8]) -> u64 {
    match text.first_chunk() {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => field(text, false),
    }
}

/// Up to eight leading digits, with no branch on how many there are.
#[inline(always)]
fn leading_digits(text: &[u8]) -> Digits {
    // Each digit's byte becomes its value, and every other byte more than 9.
    let word = first_word(text) ^ (EACH_BYTE * u64::from(b'0'));
    // A byte's top bit is set here if it is 10 or more.
    let not_digits = (word.wrapping_add(EACH_BYTE * (0x80 - 10)) | word) & (EACH_BYTE * 0x80);
    let count = not_digits.trailing_zeros() / 8;
    // What follows the digits is pushed out, and leading zeros come in.
    let digits = word.unbounded_shl(64 - 8 * count);
    // Neighbouring digits join into pairs, then fours, then the eight.
    let pairs = (digits.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_FFFF_0000_FFFF;
    Digits {
        value: fours.wrapping_mul(1 + (10_000 << 32)) >> 32,
        count: count as usize,
    }
}

/// The number at the start of some text, and its length. One that is not finite is NaN.
///
/// `decimal` is the decimal mark.
#[inline(always)]
pub fn leading_number(text: &[u8], decimal: u8) -> Option<(f64, usize)> {
    // Given a fixed length, the compiler drops every check of bounds, which are a fifth of the work.
    let short = match text.first_chunk::<SHORT_NUMBER_BYTES>() {
        Some(start) => short_number(start, decimal),
        None => short_number(text, decimal),
    };
    short.or_else(|| any_number(text, decimal))
}

/// `leading_number`, the quick way. `None` for what that cannot read.
#[inline(always)]
fn short_number(text: &[u8], decimal: u8) -> Option<(f64, usize)> {
    let negative = text.first() == Some(&b'-');
    let mut length = usize::from(negative);
    let whole = leading_digits(&text[length..]);
    length += whole.count;
    let mut fraction = Digits::default();
    if text.get(length) == Some(&decimal) {
        fraction = leading_digits(&text[length + 1..]);
        length += 1 + fraction.count;
    }
    let is_exact = (1..=MOST_EXACT_DIGITS).contains(&(whole.count + fraction.count));
    if !is_exact || matches!(text.get(length), Some(b'e' | b'E' | b'0'..=b'9')) {
        return None;
    }
    let denominator = POWERS_OF_TEN[fraction.count];
    let numerator = whole.value * u64::from(denominator) + fraction.value;
    // A signed integer converts in one instruction, and an unsigned one does not.
    let magnitude = numerator as i64 as f64 / f64::from(denominator);
    // A branch on the sign of a noisy signal would often be mispredicted.
    let sign_bit = u64::from(negative) << 63;
    Some((f64::from_bits(magnitude.to_bits() | sign_bit), length))
}

/// `leading_number`, by the general parser.
fn any_number(text: &[u8], decimal: u8) -> Option<(f64, usize)> {
    let parsed = if decimal == b'.' {
        fast_float2::parse_partial::<f64, _>(text)
    } else {
        fast_float2::parse_partial::<f64, _>(with_decimal_point(text, decimal))
    };
    let (value, length) = parsed.ok()?;
    if value.is_finite() {
        Some((value, length))
    } else {
        Some((f64::NAN, length))
    }
}

/// The start of some text, with a point for its decimal mark. A point of its own ends the number.
fn with_decimal_point(text: &[u8], decimal: u8) -> [u8; LONGEST_NUMBER_BYTES] {
    let mut copy = [0; LONGEST_NUMBER_BYTES];
    for (copied, &byte) in copy.iter_mut().zip(text) {
        if byte == decimal {
            *copied = b'.';
        } else if byte != b'.' {
            *copied = byte;
        }
    }
    copy
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_standard_library_to_the_bit(text in "[-+]?[0-9]{0,12}(\\.[0-9]{0,12})?(e-?[0-9]{1,2})?") {
            let ours = match super::leading_number(text.as_bytes(), b'.') {
                Some((value, length)) if length == text.len() => Some(value.to_bits()),
                _ => None,
            };
            prop_assert_eq!(ours, text.parse::<f64>().ok().map(f64::to_bits));
        }
    }
}
