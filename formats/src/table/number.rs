//! Numbers as people and spreadsheets write them.

use camstand_samples::Decimal;

/// The hyphen, the true minus sign and the en dash.
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];

/// What may stand between thousands. The last three are the no-break, narrow and thin spaces.
const THOUSANDS_MARKS: [char; 8] = [',', '.', '\'', '’', ' ', '\u{a0}', '\u{202f}', '\u{2009}'];

/// Only groups of this many digits are thousands, so that `1,5` is never read as 15.
pub(super) const GROUP_DIGITS: usize = 3;

/// Reads `1,234.5`, `−7`, `7-` or `(7)`. `None` if the text is no number with this decimal mark.
pub(super) fn written_number(text: &str, decimal: char) -> Option<f64> {
    match without_minus(text) {
        Some(size) => Some(-unsigned_number(size, decimal)?),
        None => unsigned_number(text, decimal),
    }
}

/// The rest of a text that has a minus before or after it, or an accountant's brackets around it.
fn without_minus(text: &str) -> Option<&str> {
    if let Some(rest) = text.strip_prefix(MINUS_SIGNS) {
        return Some(rest);
    }
    if let Some(rest) = text.strip_suffix('-') {
        return Some(rest);
    }
    text.strip_prefix('(')?.strip_suffix(')')
}

fn unsigned_number(text: &str, decimal: char) -> Option<f64> {
    if text.starts_with('-') {
        return None;
    }
    let plain = match text.split_once(decimal) {
        Some((whole, fraction)) => format!("{}.{fraction}", without_thousands_marks(whole)?),
        None => without_thousands_marks(text)?,
    };
    // An exponent may have a true minus sign too.
    fast_float2::parse(plain.replace('−', "-")).ok()
}

/// `None` if there are marks, and they do not set thousands apart.
fn without_thousands_marks(whole: &str) -> Option<String> {
    let groups: Vec<&str> = whole.split(THOUSANDS_MARKS).collect();
    if groups.len() > 1 && !are_thousands(&groups) {
        return None;
    }
    Some(groups.concat())
}

fn are_thousands(groups: &[&str]) -> bool {
    let [first, rest @ ..] = groups else {
        return false;
    };
    let only_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=GROUP_DIGITS).contains(&first.len())
        && !first.starts_with('0')
        && rest.iter().all(|group| group.len() == GROUP_DIGITS)
        && groups.iter().all(only_digits)
}

/// The decimal mark, as the digits after the comma in lines such as `7,05` show it. `None` if they do not.
///
/// Whole numbers are not padded with zeros. Fractions have one length, or else no zeros at their end.
pub(super) fn mark_by_digits(after_commas: &[&[u8]]) -> Option<Decimal> {
    let mut long = after_commas.iter().filter(|digits| digits.len() > 1);
    if long.clone().any(|digits| digits.starts_with(b"0")) {
        return Some(Decimal::Comma);
    }
    let lengths_vary = after_commas
        .windows(2)
        .any(|pair| pair[0].len() != pair[1].len());
    if lengths_vary && long.any(|digits| digits.ends_with(b"0")) {
        return Some(Decimal::Point);
    }
    None
}
