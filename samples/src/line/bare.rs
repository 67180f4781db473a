//! The quick way through the commonest lines, such as `12,-3.5,410`, straight from a stream's bytes.
//!
//! It reads nothing that [`Fields::parse`](super::Fields::parse) would read otherwise, and leaves every other line to that.

use crate::leading_number;

/// Fills `values` from a line of just so many numbers, with decimal points and one separator between each two.
///
/// Returns the length of the line with its end. `None` if `bytes` do not begin with such a line.
#[inline]
pub fn bare_line(bytes: &[u8], values: &mut [f64]) -> Option<usize> {
    let (last, others) = values.split_last_mut()?;
    let mut rest = bytes;
    for value in others {
        let (number, [b',' | b';' | b'\t' | b' ', after @ ..]) = bare_number(rest)? else {
            return None;
        };
        *value = number;
        rest = after;
    }
    let (number, [b'\r', b'\n', after @ ..] | [b'\r' | b'\n', after @ ..]) = bare_number(rest)?
    else {
        return None;
    };
    *last = number;
    let length = bytes.len() - after.len();
    (length <= super::LONGEST_LINE_BYTES).then_some(length)
}

/// The number at the start, and what follows it.
#[inline(always)]
fn bare_number(bytes: &[u8]) -> Option<(f64, &[u8])> {
    if !matches!(bytes.first()?, b'0'..=b'9' | b'-') {
        return None;
    }
    let (value, length) = leading_number(bytes, b'.')?;
    value.is_finite().then(|| (value, &bytes[length..]))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Decimal, Fields};

    #[test]
    fn the_usual_lines_are_read_and_an_unfinished_one_is_not() {
        let mut values = [0.0; 3];
        assert_eq!(bare_line(b"12,-3.5;410\r\n7", &mut values), Some(13));
        assert_eq!(values, [12.0, -3.5, 410.0]);
        for other in ["1,2,3", "1,2\n", "1,2,3,4\n", "1, 2,3\n", "1,2,3 V\n"] {
            assert_eq!(bare_line(other.as_bytes(), &mut values), None, "{other}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn whatever_it_reads_the_grammar_reads_alike(line in "(-?[0-9]{1,4}[-.:/e]?[0-9]{0,3}[,; \t]){0,3}-?[0-9.]{1,3}") {
            let mut values = vec![0.0; line.split([',', ';', ' ', '\t']).count()];
            if bare_line(format!("{line}\n").as_bytes(), &mut values).is_some() {
                let mut fields = Fields::default();
                prop_assert!(fields.parse(line.as_bytes(), Decimal::Point));
                prop_assert!(fields.is_bare());
                prop_assert_eq!(fields.values, values);
            }
        }
    }
}
