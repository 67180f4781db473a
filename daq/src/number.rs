/// The number at the start of some text, and its length. One that is not finite is NaN.
///
/// Instruments print short decimals, which are an exact integer over an exact power of ten and so divide to the
/// correctly rounded value. The general parser takes twice as long over them.
#[inline]
pub(crate) fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let negative = text.first() == Some(&b'-');
    let (mut end, mut digits) = (usize::from(negative), 0i64);
    let mut take_digits = |end: &mut usize| {
        let start = *end;
        while let Some(digit @ 0..=9) = text.get(*end).map(|byte| byte.wrapping_sub(b'0')) {
            (digits, *end) = (digits.wrapping_mul(10).wrapping_add(digit.into()), *end + 1);
        }
        *end - start
    };
    let (whole, mut decimals) = (take_digits(&mut end), 0);
    if text.get(end) == Some(&b'.') {
        end += 1;
        decimals = take_digits(&mut end);
    }
    if (1..POWERS.len()).contains(&(whole + decimals)) && !matches!(text.get(end), Some(b'e' | b'E')) {
        return Some((f64::from_bits((digits as f64 / POWERS[decimals]).to_bits() | u64::from(negative) << 63), end));
    }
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
            let whole = super::leading_number(text.as_bytes()).filter(|(_, length)| *length == text.len());
            prop_assert_eq!(whole.map(|(value, _)| value.to_bits()), text.parse::<f64>().ok().map(f64::to_bits));
        }
    }
}
